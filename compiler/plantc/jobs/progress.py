"""How a job stands, for whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from plantc.core.goal import best_in
from plantc.engine.compiling import clock
from plantc.jobs.first_plan import Watch
from plantc.jobs.task import Task
from plantc.schedule.assembly import relative_gap


@dataclass(frozen=True)
class Progress:
    """Figures are in the plant's own sense, and None until they are known."""

    period: int  # from 1
    periods: int | None  # None with `periods: all`
    goal: str
    stage: str
    seconds: float  # since this solve began
    objective: float | None
    bound: float | None
    gap: float | None


# Takes the stage, and the cost and the bound of the goal.
Reporter = Callable[[str, float, float | None], None]


def reporter(
    task: Task, period: int, periods: int | None, watch: Callable[[Progress], None] | None
) -> Reporter:
    began, goal = clock(), task.goal

    def report(stage: str, cost: float, bound: float | None) -> None:
        if watch:
            bound = bound if task.is_faithful else None
            figures = (
                None if cost == inf else goal.shown(cost),
                None if bound is None else goal.shown(bound),
                task.gap(cost, bound),
            )
            watch(Progress(period + 1, periods, task.label, stage, clock() - began, *figures))

    return report


def search_reporter(
    period: int, periods: int | None, watch: Callable[[Progress], None] | None
) -> Watch:
    began = clock()

    def report(name: str, value: float | None, bound: float | None) -> None:
        if watch:
            gap = None if value is None else relative_gap(value, bound)
            watch(
                Progress(
                    period + 1,
                    periods,
                    best_in(name).label,
                    "search",
                    clock() - began,
                    value,
                    bound,
                    gap,
                )
            )

    return report
