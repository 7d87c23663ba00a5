"""How a job stands, for whoever is watching."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from plantc.jobs.task import Task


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
    began, goal = time.monotonic(), task.goal

    def report(stage: str, cost: float, bound: float | None) -> None:
        if watch:
            figures = (
                None if cost == inf else goal.shown(cost),
                None if bound is None else goal.shown(bound),
                task.gap(cost, bound),
            )
            watch(
                Progress(period + 1, periods, task.label, stage, time.monotonic() - began, *figures)
            )

    return report
