"""Keeping close to the earlier plan, which staff are about to work from.

One search plans what follows that plan. A second mends it with as few changes as it can. A third
may reshuffle it, and its plan is taken only if that gains enough.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from plantc.core.goal import margin
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import BROKEN, Score
from plantc.core.window import window_from
from plantc.engine.compiling import clock
from plantc.engine.forecast import Forecast, going_on
from plantc.engine.search import Budget, Search
from plantc.engine.shop import Shop
from plantc.plant.amounts import DUST

WORTH_A_RESHUFFLE = 0.005  # a gain, as a share of an objective

# What it costs to move every load, as a share of an objective. Between these, each load has to be
# worth a reshuffle: a plan of a few loads is soon read again, and one of a whole shift is not.
_LEAST_TO_MEND, _MOST = 0.1, 0.2


def is_worth_a_reshuffle(new: Score, old: Score) -> bool:
    if new.breaches < old.breaches or old.breaches < new.breaches:
        return new.breaches < old.breaches
    for value, before in zip(new.objectives, old.objectives, strict=True):
        if value > before + margin(before):
            return False
        if value < before - WORTH_A_RESHUFFLE * abs(before) - margin(before):
            return True
    return False


def earlier_plan(shop: Shop) -> Plan:
    """What is left of it for this window, each run delayed as little as the facts need."""
    plant, window = shop.plant, shop.window
    plan = (
        Plan.earlier_in(plant).after(window.start - 1).until(window.end)
        if plant.earlier
        else Plan.of()
    )
    if not plan:
        return plan
    instance, loads = Instance.of(plant), plan.loads
    held = np.bincount(loads["run"], loads["quantity"], len(plan))
    is_together = np.array([bool(order.together) for order in plant.orders])[loads["order"]]
    is_split = is_together & (loads["quantity"] != instance.orders.quantity[loads["order"]])
    plan = plan.where(
        (held <= instance.modes.capacity[plan.runs["mode"]] + DUST) & ~plan.by_run(is_split)
    )
    within = Shop(plant, window, (), shop.spacing, stop=window.end)
    within.replay(plan, is_trusted=False)
    if within.score.levels[
        BROKEN
    ]:  # a delay has overrun a waiting limit, so those are planned anew
        sets_a_clock = np.isin(
            instance.step_of(plan.loads["order"], plan.loads["step"]), instance.steps.since
        )
        within.replay(plan.where(~plan.by_run(sets_a_clock)), is_trusted=False)
    return Plan.of() if within.score.levels[BROKEN] else within.plan()


def steadily(
    shop: Shop, earlier: Plan, known: list[Plan], budget: Budget, watch: Callable[[Score], None]
) -> tuple[Forecast, bool]:
    """The plan, and whether Ctrl-C ended the search."""
    by_rule = Search(shop, budget, known).best
    best, is_interrupted = going_on(shop, earlier), False
    watch(best.score)
    try:
        followed, is_interrupted = _followed(shop, earlier, best, _part(budget, 1 / 3))
        best = min(best, followed, key=lambda forecast: forecast.score)
        if not is_interrupted:
            mended, is_interrupted = _at_a_price(
                shop, earlier, best, True, _part(budget, 0.5), watch
            )
            best = min(best, mended, key=lambda forecast: forecast.score)
        if not is_interrupted:
            other, is_interrupted = _at_a_price(shop, earlier, best, False, _part(budget, 1), watch)
            best = other if is_worth_a_reshuffle(other.score, best.score) else best
    except KeyboardInterrupt:
        is_interrupted = True
    # No rule may keep the promises better, by however little.
    is_later = Score(by_rule.score.levels[:-1]) < Score(best.score.levels[:-1])
    if is_later or is_worth_a_reshuffle(by_rule.score, best.score):
        best = by_rule
    watch(best.score)
    return best, is_interrupted


def _part(budget: Budget, share: float) -> Budget:
    """For one of the three searches: that share of the time that is left."""
    now = clock()
    return replace(budget, deadline=now + share * (budget.deadline - now), effort=budget.effort / 3)


def _followed(shop: Shop, earlier: Plan, start: Forecast, budget: Budget) -> tuple[Forecast, bool]:
    """The earlier plan ends with its horizon. A rule alone would go on worse than was forecast."""
    window, last = shop.window, int(earlier.runs["start"].max())
    kept = start.plan.until(last)
    if any(shop.spacing or ()) or len(kept) == len(start.plan):  # a grid begins with its window
        return start, False
    rest = window_from(shop.plant, window.past + kept, last, window.known_until)
    later = Shop(shop.plant, replace(rest, end=max(last, window.end)), shop.preference)
    search = Search(later, budget)
    return going_on(shop, kept + search.run(lambda _: False).plan), search.is_interrupted


def _at_a_price(
    shop: Shop,
    earlier: Plan,
    start: Forecast,
    is_mending: bool,
    budget: Budget,
    watch: Callable[[Score], None],
) -> tuple[Forecast, bool]:
    """A search in which a change costs something. What it shows includes that cost."""
    price = min(_MOST, max(WORTH_A_RESHUFFLE * len(earlier.loads), _LEAST_TO_MEND * is_mending))
    preference = [dict(level) for level in shop.preference]
    levels = list(zip(preference, start.score.objectives, strict=True))
    # Only the last objective has a price for a reshuffle, as lateness must not be paid with it.
    for level, value in levels if is_mending else levels[-1:]:
        level |= {"change": price * abs(value)} if value else {}
    priced = Shop(
        shop.plant, shop.window, tuple(preference), shop.spacing, shop.stop, room=shop.room
    )
    priced.measure_change_from(earlier)
    search = Search(priced, budget, [start.plan])
    found = search.run(lambda _: False, lambda score: watch(min(score, start.score)))
    return going_on(shop, found.plan), search.is_interrupted
