"""A window's plan before any model: the best rule's, the user's, or the search's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf

from plantc.core.goal import margin
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import (
    BROKEN,
    OVERDUE,
    STRANDED,
    Preference,
    Score,
    goes_by_forecast,
    preference_of,
)
from plantc.core.spacing import spacings
from plantc.core.window import Window, time_step
from plantc.engine import compiling
from plantc.engine.bounds import lower_bounds
from plantc.engine.forecast import best_policy, going_on
from plantc.engine.priorities import policies
from plantc.engine.search import Budget, Search
from plantc.engine.shop import Shop
from plantc.engine.tightening import fitted
from plantc.jobs.steadiness import earlier_plan, steadily
from plantc.model.grids import shared_spacing
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER

# For a search that has no clock, so that the same input gives the same bytes. It takes about a
# second in plain Python.
QUICK_EFFORT = 20_000

# A small plant is not worth a compilation. Without one, it is searched for a few seconds.
_FEW_STAGES, _PLAIN_EFFORT, _AMPLE_SECONDS = 20, 60_000, 8.0

# Takes the best plan's value in the first objective that can still gain, and a bound on that.
Watch = Callable[[str, float | None, float | None], None]


@dataclass(frozen=True)
class FirstPlan:
    plan: Plan  # it goes on beyond the window, as far as it was made
    is_unbeatable: bool = False
    is_interrupted: bool = False
    is_in_breach: bool = False


def first_events(plant: Plant) -> int | None:
    """The instants of a window's first model, or None in discrete time."""
    if plant.horizon.time == "discrete" or plant.objective.preset:
        return None
    return plant.horizon.events if isinstance(plant.horizon.events, int) else 2


def shop_for(
    plant: Plant, window: Window, spacing: Sequence[int] | None, preference: Preference = ()
) -> Shop:
    """Its plans go on for as long as anything can still tell one from another."""
    instance = Instance.of(plant)
    must_end = instance.periods.count is None and plant.has_minimum_loads
    stop = NEVER
    if not (goes_by_forecast(plant) or must_end or instance.has_waiting_limits):
        deadlines = instance.orders.deadline[[arrival.order for arrival in window.arrivals]]
        stop = int(deadlines[deadlines < NEVER].max(initial=window.end))
    minds_stranding = goes_by_forecast(plant) or must_end
    return Shop(plant, window, preference or preference_of(plant), spacing, stop, minds_stranding)


def first_plan(
    plant: Plant,
    window: Window,
    given: Plan | None,
    ahead: Plan,
    budget: Budget,
    watch: Watch | None,
) -> FirstPlan:
    """It lies on the grid of the window's first model.

    It may miss a deadline, but only if no rule and no search meets them all.
    """
    if events := first_events(plant):
        return FirstPlan(_on_instants(plant, window, events, given))
    shop, known = shop_for(plant, window, spacings(plant)), [ahead] if ahead else []
    if given is not None and (theirs := _theirs(shop, given)) is not None:
        forecast = going_on(shop, theirs, resume=window.end + 1)
        if not goes_by_forecast(plant) and _keeps_the_rules(forecast.score):
            return FirstPlan(theirs)
        known.append(theirs)
    if goes_by_forecast(plant):
        return searched(shop, known, budget, watch)
    # Solvers are quick to improve on throughput, so the search need only keep the rules.
    search = Search(shop, replace(budget, effort=min(budget.effort, 10 * QUICK_EFFORT)), known)
    return FirstPlan(search.run(_keeps_the_rules).plan, is_interrupted=search.is_interrupted)


def searched(shop: Shop, known: list[Plan], budget: Budget, watch: Watch | None) -> FirstPlan:
    is_small = len(shop.tables["stages"]) <= _FEW_STAGES and shop.effort <= 5 * _FEW_STAGES
    if is_small and budget.effort == inf and not compiling.is_compiled(compiling.WORTH_LOADING):
        # With a deadline, a search's last round takes all the time that is left.
        is_ample = budget.deadline - compiling.clock() > _AMPLE_SECONDS
        budget = replace(
            budget, effort=_PLAIN_EFFORT, deadline=inf if is_ample else budget.deadline
        )
    names = shop.plant.objective.names
    bounds = lower_bounds(shop) if goes_by_forecast(shop.plant) else {}
    is_plain = shop.preference == preference_of(shop.plant)

    def open_levels(score: Score) -> list[tuple[str, float]]:
        levels = zip(names, score.objectives, strict=False)
        return [
            (n, value)
            for n, value in levels
            if n not in bounds or value > bounds[n] + margin(value)
        ]

    def is_unbeatable(score: Score) -> bool:
        is_sound = _keeps_the_rules(score) and not score.levels[STRANDED]
        return is_plain and is_sound and not open_levels(score)

    def show(score: Score) -> None:
        if watch and is_plain:
            name, value = [*open_levels(score), (names[-1], score.objectives[len(names) - 1])][0]
            watch(name, abs(value) if _keeps_the_rules(score) else None, bounds.get(name))

    if is_plain and bounds and (earlier := earlier_plan(shop)):
        best, is_interrupted = steadily(shop, earlier, known, budget, show)
    else:
        show((search := Search(shop, budget, known)).best.score)
        best, is_interrupted = search.run(is_unbeatable, show), search.is_interrupted
    return FirstPlan(
        best.plan,
        is_unbeatable(best.score),
        is_interrupted,
        not _keeps_the_rules(best.score),
    )


def _keeps_the_rules(score: Score) -> bool:
    return not (score.levels[BROKEN] or score.levels[OVERDUE])


def _theirs(shop: Shop, given: Plan) -> Plan | None:
    """The user's runs in this window. In a rolling horizon, a rule takes over where they end."""
    plant, window = shop.plant, shop.window
    plan, last = fitted(plant, window, shop.spacing, given), given.runs["start"].max(initial=0)
    if plant.rolling and last < window.end:
        return going_on(shop, plan, resume=last).plan.until(window.end) if plan else None
    return plan


def _on_instants(plant: Plant, window: Window, events: int, given: Plan | None) -> Plan:
    """One grid for all units, with at most `events` points, unless the given runs need no more."""
    spacing = [shared_spacing(plant, window, events)] * len(plant.units)
    shop = Shop(plant, window, preference_of(plant), spacing, stop=window.end)
    resume = window.end if events == 1 else window.start
    if given is None or (plant.rolling and not given.after(window.start - 1)):
        best_policy(shop, policies(shop), None, resume)
        return shop.plan()
    free = fitted(plant, window, None, given)
    times = {*free.runs["start"].tolist(), window.end}
    if len(times) <= events and not any(
        (t - window.start) % time_step(plant, window) for t in times
    ):
        return free
    shop.replay(free, free.runs["start"].clip(resume))
    return shop.plan()
