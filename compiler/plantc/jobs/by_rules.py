"""What the simple rules make of a whole plant, with no grid.

Each window follows the rule that is best by what that window knows.
"""

from collections import Counter
from dataclasses import dataclass

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import goes_by_forecast
from plantc.core.window import Window, make_window
from plantc.engine import compiling
from plantc.engine.forecast import best_policy
from plantc.engine.priorities import policies
from plantc.engine.shop import Shop
from plantc.jobs.first_plan import shop_for
from plantc.jobs.windows import is_at_a_standstill, last_final_start, next_window
from plantc.plant.schema import Plant, Rule
from plantc.plant.values import MOST_PERIODS
from plantc.plant.work import NEVER


@dataclass(frozen=True)
class Dispatched:
    rule: Rule  # that most windows followed
    plan: Plan
    ahead: Plan


def by_rules(plant: Plant, only: Rule | None = None) -> Dispatched:
    periods, followed = Instance.of(plant).periods, Counter[Rule]()
    past, booked, ahead = Plan.fixed_in(plant), Plan.of(), Plan.of()
    coming: tuple[int, Window] | None = 0, make_window(plant, 0, past)
    while coming:
        period, window = coming
        shop = shop_for(plant, window, None)
        tried = list(policies(shop, only))
        compiling.is_compiled(len(tried) * shop.effort)
        rule, policy, _ = best_policy(shop, tried, booked)
        # A forecast stays as it is until another order becomes known.
        last = (
            _last_without_news(plant, period)
            if goes_by_forecast(plant) or (only and len(tried) == 1)
            else period
        )
        followed[rule] += 1
        cut = NEVER if last is None else last_final_start(plant, last, leaves_the_edge=True)
        ahead = shop.plan().after(cut) if shop.stop == NEVER else Plan.of()
        if shop.stop != cut and (last is None or last + 1 != periods.count or shop.stop < cut):
            shop = Shop(plant, window, (), None, stop=cut) if cut < NEVER else _to_the_end(shop)
            shop.dispatch(policy, booked)
        plan = shop.plan()
        past, booked = past + plan.until(cut), plan.after(cut)
        if last is None or (not plan and is_at_a_standstill(plant, past, period, None)):
            break
        coming = next_window(plant, past, last + 1)
    return Dispatched(followed.most_common(1)[0][0], past, ahead or booked)


def _to_the_end(shop: Shop) -> Shop:
    """With a stop, however late, a plan that is too long is refused and not cut short."""
    return Shop(shop.plant, shop.window, (), None, stop=Instance.of(shop.plant).periods.last_tick)


def _last_without_news(plant: Plant, period: int) -> int | None:
    """The last period that knows no more orders than this one. None if they go on for ever."""
    instance = Instance.of(plant)
    periods, known_from = instance.periods, instance.orders.known_from
    last = periods.count - 1 if periods.count else None
    if not len(later := known_from[known_from >= periods.end(period)]):
        return last
    news = periods.at(periods.open_at(int(later.min())))
    return min(news - 1, MOST_PERIODS if last is None else last)
