"""`objective: balanced`: finish orders soon, and finish no fewer items than the best rule.

Each window looks ahead through the work that it knows. A search improves on the best rule, and a
MILP on an adaptive grid then improves on the search.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from math import fsum

from plantc.core.goal import Goal
from plantc.core.window import Window
from plantc.dispatch.floor import Floor
from plantc.dispatch.search import PolicySearch
from plantc.jobs.first_plan import plan_by_rules
from plantc.jobs.task import Point
from plantc.model.objectives import step_weights, time_left
from plantc.model.openings import Openings
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.plant.work import Periods, Plan, has_deadlines

# Chosen by trials on the two fabs and the laboratory. benchmarks/ablation.py uses other demands.
_WAYS_AHEAD = 2
_MOST_PERIODS_AHEAD = 14
_EARLY_WEIGHT = 1.0  # against flow time
_FINISHED_WEIGHT = 2.0  # periods of flow time that an average order's items are worth

# Beyond this many columns, a window's model pools its orders and leaves flow time to the search.
MOST_COLUMNS = 150_000
_OTHER_POINTS = 12  # that a unit's grid usually has, beside the plan's starts


def looking_ahead(plant: Plant, window: Window) -> Window:
    """The window, lengthened by twice the longest way that an item has to go, in whole periods.

    It does not look beyond the last period.
    """
    periods = Periods.of(plant)
    left = {recipe: time_left(plant, recipe) for recipe in plant.recipes}
    longest = max(
        (left[plant.orders[a.order].recipe][a.step - 1] for a in window.arrivals), default=0
    )
    ahead = min(-(-int(longest) * _WAYS_AHEAD // periods.every), _MOST_PERIODS_AHEAD)
    last = window.start // periods.every + ahead
    end = min(max(window.end, periods.end(last)), periods.last_tick)
    longer = replace(window, end=max(end, window.start + 1))
    # An order may need later ones to make up a minimum load, and then only seems to be late.
    needs_others = plant.has_minimum_loads and has_deadlines(plant) and longer.end > window.end
    if needs_others and plan_by_rules(plant, longer, Openings.of(plant, longer)).scores.get(
        "overdue"
    ):
        return window
    return longer


def balance(plant: Plant, window: Window) -> Goal:
    """Flow time, plus what `early` throughput and the finished quantity lack of their most.

    The weights turn both into minutes, in proportion to the plant's own times and order sizes.
    """
    orders, minutes = plant.orders, (window.end - window.start) / TICKS_PER_MINUTE
    if not window.arrivals:
        return Goal("balance", makespan=1)
    weights = {recipe: step_weights(plant, recipe) for recipe in plant.recipes}
    to_earn = {recipe: steps[::-1].cumsum()[::-1] for recipe, steps in weights.items()}
    whole_way = {recipe: steps.sum() for recipe, steps in weights.items()}
    known = {arrival.order for arrival in window.arrivals}
    items = fsum(arrival.quantity for arrival in window.arrivals)
    # With this weight, moving every item's steps a minute earlier is worth a minute for each order.
    per_minute = fsum(a.quantity * whole_way[orders[a.order].recipe] for a in window.arrivals)
    early = _EARLY_WEIGHT * len(known) * 2 * minutes / per_minute
    periods = Periods.of(plant)
    finished = 0.0
    if periods.count and window.end >= periods.last_tick:
        priorities = fsum(orders[order].priority for order in known)
        finished = _FINISHED_WEIGHT * periods.every / TICKS_PER_MINUTE * priorities / items
    most_early = fsum(
        a.quantity * orders[a.order].priority * to_earn[orders[a.order].recipe][a.step - 1]
        for a in window.arrivals
    )
    constant = early * most_early + finished * items
    return Goal("balance", early, 1, constant=constant, finished=finished)


def goal_from(plant: Plant, window: Window, first: Point) -> Goal:
    """Where finished items count, no plan may finish fewer than the first."""
    goal = balance(plant, window)
    if goal.finished and not first.scores.get("overdue"):
        return replace(goal, least_finished=first.scores["finished"])
    return goal


def pooled(goal: Goal) -> Goal:
    """Without flow time, so that like orders share their columns."""
    return replace(goal, makespan=0, least_finished=0)


def about_so_many_columns(plant: Plant, window: Window, plan: Plan, are_pooled: bool) -> int:
    """Those of a model on the grid around `plan`, without building it."""
    orders = plant.orders
    starts = {(plant.recipes[orders[p.order].recipe][p.step - 1].unit, p.tick) for p in plan}
    points = Counter(unit for unit, _ in starts)
    first: dict[tuple[str, float], int] = {}
    for _, order, step, _ in window.arrivals:
        pool = orders[order].recipe, orders[order].priority if are_pooled else order
        first[pool] = min(step, first.get(pool, step))
    return sum(
        2 * (points[step.unit] + _OTHER_POINTS)
        for (recipe, _), entry in first.items()
        for step in plant.recipes[recipe][entry - 1 :]
    )


def searched(
    plant: Plant,
    window: Window,
    known: Plan | None,
    goes_on: Callable[[PolicySearch], bool],
) -> tuple[Plan, bool]:
    """The best plan of a search that runs while `goes_on`, and whether Ctrl-C ended it.

    A `known` plan is kept if it is better.
    """
    if not window.arrivals:
        return [], False
    floor = Floor(plant, window, Openings.of(plant, window))
    search, interrupted = PolicySearch(floor, balance(plant, window)), False
    try:
        while not search.is_stuck and goes_on(search):
            search.step()
    except KeyboardInterrupt:
        interrupted = True
    if known is not None and search.judge.score(floor.starts(known)) < search.score:
        return known, interrupted
    return search.plan, interrupted
