"""Going from one window to the next."""

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import goes_by_forecast
from plantc.core.window import Window, make_window, window_from
from plantc.engine.priorities import policies
from plantc.engine.shop import Shop
from plantc.engine.tightening import Spacing
from plantc.errors import InputError
from plantc.plant.schema import Plant
from plantc.plant.values import MOST_PERIODS
from plantc.plant.work import NEVER


def last_final_start(plant: Plant, period: int, leaves_the_edge: bool = False) -> int:
    """Runs that start later are planned again by the next window.

    A plan that is made by its forecast leaves to that window the moment which they share.
    """
    periods = Instance.of(plant).periods
    end = periods.end(period)
    is_shared = end == periods.start(period + 1) and period + 1 != periods.count
    return end - (
        periods.looks_ahead or (is_shared and (leaves_the_edge or goes_by_forecast(plant)))
    )


def next_window(plant: Plant, past: Plan, period: int) -> tuple[int, Window] | None:
    """The first from `period` on in which anything can start."""
    periods = Instance.of(plant).periods
    while period != periods.count and (
        left := window_from(plant, past, periods.start(period), NEVER).arrivals
    ):
        known_from = Instance.of(plant).orders.known_from
        soonest = min(max(arrival.tick, int(known_from[arrival.order])) for arrival in left)
        period = max(period, periods.at(soonest - periods.length) - bool(periods.clock))
        if periods.count and period >= periods.count:
            break
        if period >= MOST_PERIODS:
            raise InputError(
                f"rolling: the orders need more than {MOST_PERIODS:,} periods. "
                "Give a number of periods, or longer ones."
            )
        if (window := make_window(plant, period, past)).has_work:
            return period, window
        period += 1
    return None


def is_at_a_standstill(plant: Plant, past: Plan, period: int, spacing: Spacing) -> bool:
    """With `periods: all`: whether nothing can ever start again, as when too few items are left."""
    periods = Instance.of(plant).periods
    if periods.count:
        return False
    shop = Shop(plant, window_from(plant, past, periods.start(period), NEVER), (), spacing)
    shop.dispatch(next(policies(shop, "oldest"))[1])
    return not shop.plan()


def schedule_end(plant: Plant, plan: Plan) -> int:
    periods = Instance.of(plant).periods
    if periods.count:
        return periods.end(periods.count - 1)
    return periods.end(periods.holding(int(plan.runs["start"].max(initial=0)), 0))
