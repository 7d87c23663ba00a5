"""Replaying runs against the plant. It knows nothing of grids, pools or models."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from plantc.plant.schema import Plant
from plantc.schedule.schema import Run
from plantc.verifier import crews, fixed, items, machines, orders
from plantc.verifier.record import Replay


@dataclass(frozen=True)
class Violation:
    """A broken rule."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


RULES: list[Callable[[Replay], Iterator[str]]] = [
    machines.unit,
    machines.machine,
    machines.mode,
    machines.duration,
    machines.horizon,
    machines.overlap,
    machines.changeover,
    machines.shift,
    machines.shift_end,
    machines.down,
    crews.crew,
    machines.capacity,
    machines.min_load,
    items.empty,
    items.whole,
    items.order,
    items.step,
    items.route,
    items.release,
    items.quantity,
    items.sequence,
    items.min_wait,
    items.max_wait,
    items.together,
    fixed.fixed,
    orders.after,
    orders.deadline,
    orders.unfinished,
]


def violations(
    plant: Plant, runs: Sequence[Run], endless: bool = False, partial: bool = False
) -> list[Violation]:
    """With `endless`, periods go on in the same pattern, as they do for a forecast.

    A `partial` schedule has more runs to come, so it is not judged on what it has yet to do.
    """
    replay = Replay(plant, runs, endless, partial)
    return [Violation(rule.__name__, message) for rule in RULES for message in rule(replay)]


def inherited_waits_not_kept(plant: Plant, runs: Sequence[Run]) -> list[str]:
    """The waiting limits from the state at minute 0 that the runs miss. They break no rule."""
    if not (plant.running or plant.fixed or any(order.start_by for order in plant.orders)):
        return []
    found = items.overdue_waits(Replay(plant, runs))
    return [message for message, is_inherited in found if is_inherited]
