"""One solve: what is asked, and what a plan is worth to it."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

from plantc.core.goal import Goal, margin
from plantc.core.plan import Plan
from plantc.core.score import in_turn
from plantc.core.spacing import spacings
from plantc.core.window import Window
from plantc.engine.shop import Shop
from plantc.files.job_state import Asked, Point
from plantc.model.estimates import by_finish
from plantc.plant.durations import as_minutes
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.schedule.assembly import relative_gap


class NoMachineError(Exception):
    """A run of a plan cannot start when the plan says."""


class Scorer:
    """What a window's models make of a plan. Unlike a forecast, they only estimate open orders."""

    def __init__(self, plant: Plant, window: Window) -> None:
        self.plant, self.window = plant, window

    @cached_property
    def _shop(self) -> Shop:
        names = [name for name in self.plant.objective.names if name not in BY_FINISH]
        return Shop(self.plant, self.window, in_turn(*names), stop=self.window.end)

    def point(self, plan: Plan) -> Point:
        """Runs that have no machine yet get one."""
        shop = self._shop
        if (is_late := shop.replay(plan) != plan.runs["start"]).any():
            run = plan.runs[is_late.argmax()]
            name, unit = list(self.plant.units.items())[run["unit"]]
            raise NoMachineError(
                f"at {as_minutes(run['start'])} it has more runs on {name!r} than the "
                f"{unit.machines} machines allow, or one that the plant's rules forbid."
            )
        plan, names = shop.plan(), self.plant.objective.names
        needs_finishes = shop.instance.has_deadlines or any(name in BY_FINISH for name in names)
        estimates = by_finish(self.plant, self.window, plan, names) if needs_finishes else {}
        return Point(plan, shop.values() | {name: float(v) for name, v in estimates.items()})


@dataclass(frozen=True)
class Task:
    scorer: Scorer
    asked: Asked
    start: Point  # feasible, unless it misses a deadline

    @property
    def plant(self) -> Plant:
        return self.scorer.plant

    @property
    def window(self) -> Window:
        return self.scorer.window

    @property
    def goal(self) -> Goal:
        return self.asked.goal

    @property
    def events(self) -> int | None:
        return self.asked.events

    @property
    def exact(self) -> int:
        return self.asked.exact

    @property
    def is_foreign(self) -> bool:
        return self.asked.old_end is not None

    @property
    def is_faithful(self) -> bool:
        """Whether what is proven of its model is true of what the user asked for."""
        is_theirs = (
            self.events or self.exact or all(spacings(self.plant)) or not self.window.has_work
        )
        return bool(is_theirs) and not self.is_foreign

    @property
    def label(self) -> str:
        return f"{self.goal.label}, {self.events} events" if self.events else self.goal.label

    def point(self, plan: Plan) -> Point:
        return self.scorer.point(plan)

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
