"""The solves of one window: from its state and the latest answer to the next state.

The first goal also settles the adaptive grid, or the number of instants, by being solved again.
"""

from dataclasses import dataclass, replace
from math import gcd, inf
from typing import cast

from plantc.core.goal import BROKEN, Goal, margin
from plantc.core.plan import Plan
from plantc.core.spacing import spacings
from plantc.engine.priorities import policies
from plantc.engine.shop import Shop
from plantc.engine.tightening import tightened, topped_up
from plantc.files.job_state import Asked, Method, Point
from plantc.jobs.first_plan import first_events
from plantc.jobs.front import next_on_the_front
from plantc.jobs.goals import Chosen, end_goal, goal_count, next_goal
from plantc.jobs.task import Scorer, Task
from plantc.model.grids import exact_spacing
from plantc.model.limits import about_so_many_columns

# `events: auto` ends when this many added instants in a row have gained nothing. One is too few: a
# long step can need an instant at which to start before the next step gains from another.
_PATIENCE = 2
_LONGEST_LEAP = 20  # instants; a model with more is seldom solved

_MOST_GRIDS = 8  # for one goal, with `grid: adaptive`

# An adaptive grid has every point that could matter if that gives at most so many columns; or the
# second number, where it is the last hope of meeting the deadlines.
EXACT_COLUMNS, LAST_HOPE_COLUMNS = 6000, 100_000


@dataclass(frozen=True)
class Choice:
    """How a window's solves have ended."""

    chosen: Chosen
    method: Method

    @property
    def bound(self) -> float | None:
        """On the goal, as users see it, if there was only one."""
        method = self.method
        last = method.known[-1 if method.asked.events or not method.asked.exact else -2]
        is_of_this_model = self.method.proven or not self.method.refining
        if len(self.method.answers) != 1 or last.bound is None or not is_of_this_model:
            return None
        return self.method.asked.goal.shown(last.bound)


@dataclass(frozen=True)
class Solves:
    scorer: Scorer
    pareto: int | str | None

    def first(self, point: Point) -> Method:
        plant, window = self.scorer.plant, self.scorer.window
        first = end_goal(plant.objective, []) if self.pareto else next_goal(plant.objective, [])
        events, goal = first_events(plant), cast(Goal, first)
        is_adaptive = not events and not all(spacings(plant)) and window.has_work
        most = LAST_HOPE_COLUMNS if point.scores.get(BROKEN) else EXACT_COLUMNS
        exact = self._exact(most) if is_adaptive else 0
        refining = None
        if is_adaptive and not exact and not plant.objective.preset:
            refining = "grid"
        elif events and (plant.horizon.events or "auto") == "auto" and window.has_work:
            refining = "events"
        asked = Asked(goal=goal, start=0, events=events, exact=exact)
        return self._asking(Method(known=[point], asked=asked, refining=refining), goal)

    def faithful_columns(self) -> float:
        """About how many a model has if it can prove anything, without building it."""
        plant = self.scorer.plant
        if all(spacings(plant)):
            return self._columns(0)
        spacing = self._exact(EXACT_COLUMNS)
        return self._columns(spacing) if spacing else inf

    def _columns(self, exact: int) -> int:
        plant = self.scorer.plant
        goal = cast(Goal, next_goal(plant.objective, []))
        return about_so_many_columns(plant, self.scorer.window, goal, Plan.of(), exact)

    def _exact(self, most_columns: int) -> int:
        """The spacing of a grid that loses nothing, or 0 if its model would have more columns."""
        plant, window = self.scorer.plant, self.scorer.window
        if len(window.arrivals) > most_columns or not (spacing := exact_spacing(plant, window)):
            return 0
        spacing = gcd(spacing, *spacings(plant))
        return spacing if self._columns(spacing) <= most_columns else 0

    def task(self, method: Method) -> Task:
        return Task(self.scorer, method.asked, method.known[method.asked.start])

    def after(self, method: Method, point: Point) -> Method | Choice:
        task, asked, plant = self.task(method), method.asked, self.scorer.plant
        point = point if task.is_faithful else replace(point, proven=False, bound=None)
        known = [*method.known, point]
        is_adaptive = not asked.events and not all(spacings(plant))
        if is_adaptive and not method.answers:
            known.append(self._polished(point))
        method = method.model_copy(update={"known": known})
        if task.is_foreign and (self.pareto or goal_count(plant.objective) > 1):
            return self._asking(method, asked.goal)  # it is not known which goal that was for
        method = method.model_copy(update={"proven": method.proven and point.proven})
        if method.refining and not method.answers:
            again = self._finer_grid if method.refining == "grid" else self._more_instants
            method, is_refined = again(method, task, point)
            if not is_refined:
                return self._asking(method, asked.goal)
        # Of one solve, the answer that was given stands: `read` never swaps it for a better start.
        stands = (
            not (is_adaptive or method.refining or self.pareto) and goal_count(plant.objective) == 1
        )
        answer = len(method.known) - 1 if stands else _best(method, asked.goal)
        method, following = self._next(
            method.model_copy(update={"answers": [*method.answers, answer]})
        )
        return (
            self._asking(method, following)
            if isinstance(following, Goal)
            else Choice(following, method)
        )

    def _next(self, method: Method) -> tuple[Method, Goal | Chosen]:
        plant = self.scorer.plant
        if self.pareto:
            return next_on_the_front(
                plant, method, self.pareto if isinstance(self.pareto, int) else None
            )
        return method, next_goal(plant.objective, [method.known[i] for i in method.answers])

    def _asking(self, method: Method, goal: Goal) -> Method:
        left = max(1, goal_count(self.scorer.plant.objective) - len(method.answers))
        # A grid gets no more than half of the time that is left, as another may follow.
        left += method.refining == "grid" and not method.answers
        update = {"goal": goal, "start": _best(method, goal), "old_end": None}
        asked = method.asked.model_copy(
            update=update | {"solves_left": None if self.pareto else left}
        )
        return method.model_copy(update={"asked": asked})

    def _polished(self, point: Point) -> Point:
        """Without the waits that an adaptive grid forced, and with the freed time put to use."""
        plant, window = self.scorer.plant, self.scorer.window
        shop = Shop(plant, window, (), spacings(plant), stop=window.end)
        return self.scorer.point(topped_up(shop, tightened(shop, point.plan)))

    def _finer_grid(self, method: Method, task: Task, _: Point) -> tuple[Method, bool]:
        """Each grid is made around the best plan so far, until one brings nothing better."""
        gains = _gains(task.goal, method.known[_best(method, task.goal)], task.start)
        return method.model_copy(
            update={"rounds": method.rounds + 1}
        ), not gains or method.rounds + 1 >= _MOST_GRIDS

    def _more_instants(self, method: Method, task: Task, point: Point) -> tuple[Method, bool]:
        events, rounds, changes = (task.events or 0) + 1, 0, dict[str, object]()
        if len(method.known) > 2 and not _gains(task.goal, point, task.start):
            # A solve that gains nothing and proves nothing has most likely run out of time.
            rounds = method.rounds + (1 if point.proven else _PATIENCE)
        if rounds >= _PATIENCE:
            # An objective that counts orders can stay level for long. A rule may know better.
            shop = Shop(task.plant, task.window, stop=task.window.end)
            shop.dispatch(next(policies(shop, "value"))[1])
            by_rule = task.point(shop.plan())
            if method.refining == "leap" or not _gains(
                task.goal, by_rule, method.known[_best(method, task.goal)]
            ):
                return method, True
            needed = len({*by_rule.plan.runs["start"].tolist(), task.window.end})
            if not method.proven or needed > _LONGEST_LEAP:
                return method.model_copy(update={"proven": False}), True
            events, rounds = max(needed, events), 0
            changes = {"refining": "leap", "known": [*method.known, by_rule]}
        asked = method.asked.model_copy(update={"events": events})
        return method.model_copy(update=changes | {"asked": asked, "rounds": rounds}), False


def _best(method: Method, goal: Goal) -> int:
    """Of points that tie, the latest."""
    return min(reversed(range(len(method.known))), key=lambda i: goal.cost(method.known[i].scores))


def _gains(goal: Goal, point: Point, on: Point) -> bool:
    cost = goal.cost(point.scores)
    return cost + margin(cost) < goal.cost(on.scores)
