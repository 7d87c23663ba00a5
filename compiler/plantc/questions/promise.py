"""When a new order can be done: beside the plant's own plan, and as a rush."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from plantc.core.plan import Plan
from plantc.core.score import (
    BROKEN,
    OVERDUE,
    Preference,
    Score,
    goes_by_forecast,
    in_turn,
    preference_of,
)
from plantc.core.spacing import spacings
from plantc.core.window import window_from
from plantc.engine.compiling import clock
from plantc.engine.forecast import Forecast
from plantc.engine.search import Budget, Search
from plantc.engine.shop import Shop
from plantc.errors import NoScheduleError, warn
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.objective import Objective
from plantc.plant.schema import Order, Plant
from plantc.plant.work import NEVER
from plantc.questions.fitting import fitted_in
from plantc.questions.promise_result import Promise
from plantc.schedule.assembly import BreachError, make_runs
from plantc.schedule.schema import Run
from plantc.verifier.replay import violations

Ticks = Mapping[int, int]  # by order

_BY_DUE_TIMES = in_turn("tardiness", "flow_time")

# A small plant is searched for a count of moves, so that it gets the same answer each time.
_FEW_STEPS = 100  # of all its orders
_EFFORT_A_SECOND = 1.5e6  # well under what one core does, so that the clock seldom has a say
_TRIES_A_SECOND, _MOST_TRIES = 3, 20  # for the new order alone


def find_promise(plant: Plant, seconds: float) -> Promise:
    """For the last of the plant's orders, which is the new one."""
    finder, new, orders = _Finder(plant, seconds), len(plant.orders) - 1, plant.orders
    as_it_is = finder.without_the_new()
    before = as_it_is.finishes
    # No order may end after its deadline or due time, unless it does so already.
    hard, soft = (
        {
            i: max(ticks(limit), finish)
            for i, finish in before.items()
            if (limit := getattr(orders[i], key)) is not None
        }
        for key in ("deadline", "due")
    )
    if missed := [i for i in hard if hard[i] > ticks(orders[i].deadline or Fraction(0))]:
        warn(f"Even without the new order, the deadline of {orders[missed[0]].id!r} is missed.")
    both = hard | {i: min(limit, hard.get(i, NEVER)) for i, limit in soft.items()}

    alone = finder.alone()
    rush = finder.soonest(hard, as_it_is.plan, [alone.plan], alone.finishes.get(new, 0), 0.2)
    if new not in rush.finishes:
        raise NoScheduleError(f"The new order cannot be finished: {rush.unfinished[new].cause}.")
    if not _keeps(rush, hard):
        raise NoScheduleError("No plan was found for the new order that keeps every deadline.")
    if not _keeps(rush, both):
        gentler = finder.gentlest(hard, soft, as_it_is.plan, rush)
        rush = gentler if _keeps(gentler, hard | {new: rush.finishes[new]}) else rush
    fair = rush
    if not _keeps(rush, both):
        fair = finder.soonest(both, as_it_is.plan, [rush.plan], rush.finishes[new], 1)
    is_fair = new in fair.finishes and _keeps(fair, both)
    if is_fair and fair.finishes[new] <= rush.finishes[new]:
        rush = fair

    runs = finder.verified(fair, both) if is_fair else []
    hurt = [i for i, limit in soft.items() if rush.finishes.get(i, NEVER) > limit]
    were_late = {i for i in hurt if before[i] > ticks(orders[i].due or Fraction(0))}
    return Promise(
        finish=fair.finishes[new] / TICKS_PER_MINUTE if is_fair else None,
        rush_finish=rush.finishes[new] / TICKS_PER_MINUTE,
        made_late=tuple(orders[i].id for i in hurt if i not in were_late),
        made_later=tuple(orders[i].id for i in hurt if i in were_late),
        plant=plant,
        runs=runs,
        rush_runs=runs if is_fair and rush is fair else finder.verified(rush, hard),
    )


def _keeps(forecast: Forecast, limits: Ticks) -> bool:
    return not forecast.score.levels[BROKEN] and all(
        forecast.finishes.get(i, NEVER) <= limit for i, limit in limits.items()
    )


class _Finder:
    """Each search has a share of the time or effort that is left, and its own dates."""

    def __init__(self, plant: Plant, seconds: float) -> None:
        self._plant, self._deadline = plant, clock() + seconds
        self._new, self._spacing = len(plant.orders) - 1, spacings(plant)
        self._fixed = Plan.fixed_in(plant)
        self._window = window_from(plant, self._fixed, 0, known_until=NEVER)
        self._release = ticks(plant.orders[-1].release)
        steps = sum(len(plant.recipes[order.recipe]) for order in plant.orders)
        self._effort = seconds * _EFFORT_A_SECOND if steps <= _FEW_STEPS else None
        self._tries = int(min(_MOST_TRIES, seconds * _TRIES_A_SECOND)) if self._effort else 1

    def without_the_new(self) -> Forecast:
        plant = self._plant
        preference = preference_of(plant) if goes_by_forecast(plant) else _BY_DUE_TIMES
        others = self._with_orders(plant.orders[:-1])
        return self._search(self._shop(others, preference), [Plan.earlier_in(plant)], 0.35)

    def alone(self) -> Forecast:
        """The new order, beside nothing but the runs under way."""
        own = tuple(arrival for arrival in self._window.arrivals if arrival.order == self._new)
        window = replace(self._window, arrivals=own, clocks=(), finishing={})
        shop = Shop(self._dated({}, {}), window, _BY_DUE_TIMES, self._spacing)
        best = self._search(shop, [], 0.02)
        # Later searches stop at this finish. With no time to fill, one try gives up too soon.
        for seed in range(1, self._tries):
            if clock() < self._deadline:
                best = self._search(shop, [best.plan], 0.004, seed=seed)
        return best

    def soonest(
        self, deadlines: Ticks, old: Plan, known: list[Plan], enough: int, share: float
    ) -> Forecast:
        """The new order is the only one with a due time, so the least tardiness is its soonest."""
        shop = self._shop(self._dated(deadlines, {self._new: self._release}), _BY_DUE_TIMES)
        least = (enough - self._release) / TICKS_PER_MINUTE + 1e-6
        until = self._after(share / 2) if deadlines else 0
        known = [*known, old, fitted_in(shop, old, self._new, enough, Plan.of(), until)]
        return self._search(shop, known, share, lambda score: score.objectives[0] <= least)

    def gentlest(self, deadlines: Ticks, due: Ticks, old: Plan, rush: Forecast) -> Forecast:
        """As soon as `rush`, and with the fewest other orders beyond their `due`."""
        finish, is_own = rush.finishes[self._new], rush.plan.loads["order"] == self._new
        plant = self._dated({**deadlines, self._new: finish}, due)
        shop = self._shop(plant, in_turn("late_orders", "tardiness"))
        own = Plan(rush.plan.runs, rush.plan.loads[is_own]).where(rush.plan.by_run(is_own))
        known = [rush.plan, fitted_in(shop, old, self._new, finish, own, self._after(0.15))]
        return self._search(shop, known, 0.25, lambda score: not score.objectives[0])

    def _after(self, share: float) -> float:
        """When that share of the time that is left will be over."""
        if self._effort is not None:
            share = max(share, 0.5)  # then the clock is only a guard
        return clock() + share * max(0, self._deadline - clock())

    def verified(self, forecast: Forecast, deadlines: Ticks) -> list[Run]:
        """The verifier holds the runs against every rule, and against the promised dates."""
        plant = self._dated({**deadlines, self._new: forecast.finishes[self._new]}, {})
        runs = make_runs(self._plant, self._fixed + forecast.plan)
        if broken := violations(plant, runs, endless=True):
            raise BreachError(broken)
        return runs

    def _search(
        self,
        shop: Shop,
        known: list[Plan],
        share: float,
        is_enough: Callable[[Score], bool] = lambda _: False,
        seed: int = 0,
    ) -> Forecast:
        settings = self._plant.solver
        seed += settings.seed or 0
        budget = Budget(self._after(share), threads=settings.threads, seed=seed)
        if self._effort is not None:
            budget = Budget(effort=share * self._effort, seed=seed)
            self._effort -= budget.effort

        def is_over(score: Score) -> bool:
            is_sound = not (score.levels[BROKEN] or score.levels[OVERDUE])
            return (is_sound and is_enough(score)) or clock() > self._deadline

        search = Search(shop, budget, [plan for plan in known if plan])
        best = search.run(is_over)
        if search.is_interrupted:
            raise KeyboardInterrupt
        return best

    def _shop(self, plant: Plant, preference: Preference) -> Shop:
        known = tuple(a for a in self._window.arrivals if a.order < len(plant.orders))
        return Shop(plant, replace(self._window, arrivals=known), preference, self._spacing)

    def _dated(self, deadlines: Ticks, due: Ticks) -> Plant:
        def minutes(tick: int | None) -> Fraction | None:
            return None if tick is None else Fraction(tick, TICKS_PER_MINUTE)

        orders = [
            order.model_copy(
                update={"deadline": minutes(deadlines.get(i)), "due": minutes(due.get(i))}
            )
            for i, order in enumerate(self._plant.orders)
        ]
        return self._with_orders(orders)

    def _with_orders(self, orders: Sequence[Order]) -> Plant:
        """Without its own objective, as `last_finish` would end every order at the horizon."""
        changes = {"orders": tuple(orders), "objective": Objective(makespan="flow_time")}
        return self._plant.model_copy(update=changes)
