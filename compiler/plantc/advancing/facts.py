"""What has happened, as runs. All times are ticks since the old plant's minute 0."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from plantc.plant.durations import nearest_tick, ticks
from plantc.plant.runs import PlannedRun
from plantc.plant.schema import Plant
from plantc.plant.work import Periods, free_since, running_mode, running_since
from plantc.schedule.schema import Run

Span = tuple[int, int]
Machine = tuple[str, int]


class Now(NamedTuple):
    """The time to which a plant is advanced."""

    tick: int
    is_closing: bool  # a window ends then, and no other begins

    @classmethod
    def at(cls, plant: Plant, tick: int) -> "Now":
        periods = Periods.of(plant)
        is_last = periods.count is not None and tick == periods.end(periods.count - 1)
        return cls(tick, is_last or (periods.has_gaps and tick == periods.end(periods.at(tick))))

    def has_seen(self, start: int) -> bool:
        """Runs at a window's very end are part of the schedule that ends there."""
        return start < self.tick + self.is_closing


@dataclass
class Part:
    """One order's items in a run."""

    order: str
    step: int
    quantity: float
    redo: float = 0
    redo_from: int = 0  # or else the same step
    scrap: float = 0
    place: str = ""  # of its row, for messages


@dataclass(eq=False)
class Fact:
    """A run that has happened, or is taken to."""

    unit: str
    machine: int  # 0 while it has yet to get one
    mode: str | None
    start: int
    end: int
    parts: list[Part] = field(default_factory=list)
    planned: Span | None = None  # its times in the plan, if it is from one
    has_start: bool = False  # that somebody has reported
    has_end: bool = False
    is_given: bool = False  # by the plant's `running`, so it holds its items already
    cut_by: str = ""  # the place of a row which shows that it ended sooner than was assumed

    @property
    def is_assumed(self) -> bool:
        """Nobody has reported its times, so they give way to those that somebody has."""
        return not (self.has_start or self.has_end)

    @property
    def is_still_going(self) -> bool:
        return self.has_start and not self.has_end

    def cut_short(self, end: int, place: str) -> None:
        if end < self.end:
            self.end, self.cut_by = end, place

    @property
    def load(self) -> float:
        return sum(part.quantity for part in self.parts)

    @property
    def place(self) -> str:
        return next((part.place for part in self.parts if part.place), "the plant's 'running'")


def of_runs(runs: Iterable[Run | PlannedRun]) -> list[Fact]:
    facts = []
    for run in runs:
        span = nearest_tick(float(run.start)), nearest_tick(float(run.end))
        parts = [Part(load.order, load.step, load.quantity) for load in run.loads]
        facts.append(Fact(run.unit, run.machine, run.mode, *span, parts, planned=span))
    return facts


def under_way_at_first(plant: Plant) -> list[Fact]:
    """An idle machine is there too, as a run that is over, for what it is set up for."""
    return [
        Fact(
            run.unit,
            run.machine,
            running_mode(plant, run),
            running_since(plant, run) if run.since is None else ticks(run.since),
            free_since(run),
            [Part(load.order, load.step, load.quantity) for load in run.loads],
            is_given=True,
        )
        for run in plant.running
    ]
