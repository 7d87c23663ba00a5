"""One solve: what is asked, and what comes of it."""

from dataclasses import dataclass
from math import fsum, inf
from typing import Any

from plantc.core.goal import Goal, Scores, margin
from plantc.core.window import Window
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.plant.work import Plan, deadline_of
from plantc.schedule.assembly import relative_gap
from plantc.verifier.figures import overdue, scores


@dataclass(frozen=True)
class Point:
    """A plan for one window."""

    plan: Plan
    scores: Scores
    proven: bool = False
    bound: float | None = None  # on the cost of the goal that it was found for


def point_of(plant: Plant, window: Window, plan: Plan) -> Point:
    arrivals = (*window.arrivals, *window.finishing)
    found: dict[Any, float] = scores(plant, arrivals, plan, window.start, window.end)
    if missed := overdue(plant, window.arrivals, plan, window.end):
        found["overdue"] = sum(t - deadline_of(plant, plant.orders[i]) for i, t in missed.items())
    if plant.objective.preset:
        steps = {recipe: len(steps) for recipe, steps in plant.recipes.items()}
        found["finished"] = fsum(
            p.quantity for p in plan if p.step == steps[plant.orders[p.order].recipe]
        )
    return Point(plan, found)


@dataclass(frozen=True)
class Task:
    plant: Plant
    window: Window
    goal: Goal
    events: int | None  # None in discrete time
    start: Point  # feasible, unless it misses a deadline
    solves_left: int | None  # that share the window's time, this one included; None: it has its own

    @property
    def label(self) -> str:
        label, makespan = self.goal.label, self.plant.objective.makespan
        if makespan and makespan in BY_FINISH:
            label = label.replace("makespan", makespan)
        return f"{label}, {self.events} events" if self.events else label

    def point(self, plan: Plan) -> Point:
        return point_of(self.plant, self.window, plan)

    def cost(self, point: Point) -> float:
        return self.goal.cost(point.scores)

    def gap(self, cost: float, bound: float | None) -> float | None:
        if cost == inf:
            return None
        if bound is not None and abs(cost - bound) <= margin(cost):
            return 0.0
        return relative_gap(
            self.goal.shown(cost), None if bound is None else self.goal.shown(bound)
        )

    def within_gap(self, cost: float, bound: float | None, leeway: float = 1e-12) -> bool:
        return (gap := self.gap(cost, bound)) is not None and gap <= self.plant.solver.gap + leeway
