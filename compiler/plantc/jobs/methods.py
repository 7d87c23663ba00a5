"""The solves that one window needs, written as generators.

A method yields a `Task`, is sent the `Point` that was found, and in the end returns its `Choice`.
It depends on nothing else, so sending it the stored points again brings it back to where it was.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeVar

from plantc.core.goal import Goal, best_in, margin
from plantc.core.window import Window
from plantc.dispatch.polish import tightened, topped_up
from plantc.jobs import balanced
from plantc.jobs.first_plan import first_events, openings_of, plan_by_value
from plantc.jobs.task import Point, Task, point_of
from plantc.model.grids import spacings
from plantc.model.openings import Openings
from plantc.plant.objective import Side
from plantc.plant.schema import Plant
from plantc.plant.work import Plan

T = TypeVar("T")
Solves = Generator[Task, Point, T]

# `events: auto` ends when this many added instants in a row have gained nothing. One is too few: a
# long step can need an instant at which to start before the next step gains from another.
_PATIENCE = 2
_LONGEST_LEAP = 20  # instants; a model with more is seldom solved

_MOST_GRIDS = 8  # for one goal, with `grid: adaptive`


@dataclass(frozen=True)
class Choice:
    point: Point
    proven: bool
    blend: Goal | None = None  # where the objective is not simply one of the plant's two
    is_ideal: bool = False  # a compromise was asked for, and one point is best in both
    bound: float | None = None
    events: int | None = None
    front: tuple[Point, ...] = ()


class Search:
    """The solves of one window. Each starts from the best plan that is known for its goal."""

    def __init__(self, plant: Plant, window: Window, first: Plan) -> None:
        self.plant, self.window = plant, window
        self.events = first_events(plant)
        self.grows = bool(self.events) and (plant.horizon.events or "auto") == "auto"
        self.adapts = not self.events and not all(spacings(plant))
        self.known = [point_of(plant, window, first)]
        self.proven = True
        self.solves_left: int | None = 1

    def best(self, goal: Goal) -> Point:
        return min(reversed(self.known), key=lambda point: goal.cost(point.scores))

    def solve(self, goal: Goal) -> Solves[Point]:
        """The best point for `goal`. The first call also settles the instants or the grid."""
        if self.adapts and self.window.has_work:
            self.adapts = False
            yield from self._refine_grid(goal)
        else:
            yield from self.solve_once(goal)
        if self.grows and self.events and self.window.has_work:
            self.grows = False
            yield from self._add_instants(goal, self.events + 1)
            # An objective that counts orders can stay level for long. A rule may know better.
            plan = plan_by_value(self.plant, self.window, Openings.of(self.plant, self.window))
            if self._gains(goal, by_rule := point_of(self.plant, self.window, plan)):
                needed = len({start.tick for start in plan} | {self.window.end})
                if self.proven and needed <= _LONGEST_LEAP:
                    self.known.append(by_rule)
                    yield from self._add_instants(goal, max(needed, self.events + 1))
                else:
                    self.proven = False
        self.solves_left = self.solves_left and max(1, self.solves_left - 1)
        return self.best(goal)

    def _refine_grid(self, goal: Goal) -> Solves[None]:
        """Each grid is made around the best plan so far, until one brings nothing better."""
        others = self.solves_left
        for _ in range(_MOST_GRIDS):
            # A grid gets no more than half of the time that is left, as another may follow.
            self.solves_left, self.proven = others and others + 1, True
            before = self.best(goal)
            point = yield from self.solve_once(goal)
            self.known.append(polished(self.plant, self.window, point))
            if not self._gains(goal, self.best(goal), before):
                break
        else:
            self.proven = False
        self.solves_left = others

    def _add_instants(self, goal: Goal, first: int) -> Solves[None]:
        stale = 0
        for events in count(first):
            self.events = events
            before = goal.cost(self.best(goal).scores)
            point = yield from self.solve_once(goal)
            gained = goal.cost(point.scores) < before - margin(before)
            # A solve that gains nothing and proves nothing has most likely run out of time.
            stale = 0 if gained else stale + (1 if point.proven else _PATIENCE)
            if stale >= _PATIENCE:
                return

    def _gains(self, goal: Goal, point: Point, on: Point | None = None) -> bool:
        before = goal.cost((on or self.best(goal)).scores)
        cost = goal.cost(point.scores)
        return cost + margin(cost) < before

    def solve_once(self, goal: Goal) -> Solves[Point]:
        point = yield Task(
            self.plant, self.window, goal, self.events, self.best(goal), self.solves_left
        )
        self.known.append(point)
        self.proven &= point.proven
        return point

    def choose(self, point: Point, blend: Goal | None = None, is_ideal: bool = False) -> Choice:
        return Choice(point, self.proven, blend, is_ideal, events=self.events)


def polished(plant: Plant, window: Window, point: Point) -> Point:
    """Without the waits that an adaptive grid forced, and with the time this frees put to use."""
    openings = openings_of(plant, window)
    plan = topped_up(plant, window, tightened(plant, window, point.plan, openings), openings)
    return replace(point_of(plant, window, plan), bound=point.bound)


def choose(search: Search) -> Solves[Choice]:
    """The plan that the plant's objective asks for."""
    objective = search.plant.objective
    if objective.preset:
        return (yield from _balanced(search))
    if len(objective.sides) == 1:
        return (yield from _single(search, best_in(objective.sides[0])))
    if ranges := objective.ranges:
        return (yield from _single(search, compromise(*ranges.throughput, *ranges.makespan), True))
    if objective.method == "lexicographic":
        search.solves_left = 2
        return search.choose((yield from lexicographic(search, objective.favour)))

    # Four solves find the ends and one the compromise. The counts only share out the time limit.
    search.solves_left = {"compromise": 5, "compromise_epsilon": 6}.get(objective.method, 7)
    low, high = yield from ends(search)
    if low is high:
        return search.choose(low, is_ideal=objective.method != "mod_epsilon")
    (l1, l2), (u1, u2) = f1_f2(low), f1_f2(high)
    goal = compromise(l1, u1, l2, u2)
    point = yield from search.solve(goal)
    if objective.method != "compromise":
        # The favoured end meets this limit, so there is always a plan to start from.
        c1, c2 = f1_f2(point)
        limit = {"least_throughput": c1 + objective.preference * (u1 - c1)}
        if objective.favour == "makespan":
            limit = {"most_makespan": c2 - objective.preference * (c2 - l2)}
        if objective.method == "mod_epsilon":
            other: Side = "makespan" if objective.favour == "throughput" else "throughput"
            return search.choose((yield from lexicographic(search, other, **limit)))
        point = yield from search.solve(compromise(l1, u1, l2, u2, **limit))
    return search.choose(point, goal)


def _single(search: Search, goal: Goal, is_blend: bool = False) -> Solves[Choice]:
    """Of one solve, the answer that was given stands: `read` never swaps it for a better start."""
    grows = search.grows or search.adapts
    best = yield from search.solve(goal)
    last = search.known[-1]
    point = best if grows else last
    bound = None if last.bound is None or (grows and not search.proven) else goal.shown(last.bound)
    return replace(search.choose(point, goal if is_blend else None), bound=bound)


def _balanced(search: Search) -> Solves[Choice]:
    plant, window, first = search.plant, search.window, search.known[0]
    goal = balanced.goal_from(plant, window, first)
    is_whole = (
        balanced.about_so_many_columns(plant, window, first.plan, False) <= balanced.MOST_COLUMNS
    )
    point = yield from search.solve_once(goal if is_whole else balanced.pooled(goal))
    search.known.append(polished(plant, window, point))
    search.proven &= is_whole
    bound = goal.shown(point.bound) if is_whole and point.bound is not None else None
    return replace(search.choose(search.best(goal), goal), bound=bound)


def f1_f2(point: Point) -> tuple[float, float]:
    return point.scores["throughput"], point.scores["makespan"]


def lexicographic(search: Search, first: Side, **limits: float) -> Solves[Point]:
    """The best in `first` within the limits, then the best in the other that keeps it."""
    f1, f2 = f1_f2((yield from search.solve(best_in(first, **limits))))
    if first == "throughput":
        return (yield from search.solve(best_in("makespan", **limits | {"least_throughput": f1})))
    return (yield from search.solve(best_in("throughput", **limits | {"most_makespan": f2})))


def ends(search: Search) -> Solves[tuple[Point, Point]]:
    """The point of least makespan and that of most throughput. One point twice if it is both."""
    high = yield from lexicographic(search, "throughput")
    low = yield from lexicographic(search, "makespan")
    (l1, l2), (u1, u2) = f1_f2(low), f1_f2(high)
    if u1 - l1 <= 10 * margin(u1):
        return low, low
    return (high, high) if u2 - l2 <= 10 * margin(u2) else (low, high)


def compromise(l1: float, u1: float, l2: float, u2: float, **limits: float) -> Goal:
    """(U1 - f1) / (U1 - L1) + (f2 - L2) / (U2 - L2), scaled so that its smaller weight is 1."""
    r1, r2 = u1 - l1, u2 - l2
    widest = max(r1, r2)
    goal = Goal(
        "compromise", widest / r1, widest / r2, scale=1 / widest, constant=u1 / r1 - l2 / r2
    )
    return replace(goal, **limits)  # type: ignore[arg-type]
