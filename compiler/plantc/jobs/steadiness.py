"""Keeping close to the earlier plan, which staff are about to work from.

One search mends that plan with as few changes as it can. A second may reshuffle it, and its plan
is taken only if that gains enough.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from plantc.core.goal import margin
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import BROKEN, Score
from plantc.engine.compiling import clock
from plantc.engine.forecast import Forecast, going_on
from plantc.engine.search import Budget, Search
from plantc.engine.shop import Shop
from plantc.plant.amounts import DUST

WORTH_A_RESHUFFLE = 0.005  # a gain, as a share of an objective

# What it costs to move every load, as a share of an objective: to mend, and to reshuffle.
_MENDING, _RESHUFFLING = 0.1, 0.02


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
        halfway = replace(budget, deadline=(clock() + budget.deadline) / 2)
        mended, is_interrupted = _at_a_price(shop, earlier, best, _MENDING, halfway, watch)
        best = min(best, mended, key=lambda forecast: forecast.score)
        if not is_interrupted:
            other, is_interrupted = _at_a_price(shop, earlier, best, _RESHUFFLING, budget, watch)
            best = other if is_worth_a_reshuffle(other.score, best.score) else best
    except KeyboardInterrupt:
        is_interrupted = True
    # No rule may keep the promises better, by however little.
    is_later = Score(by_rule.score.levels[:-1]) < Score(best.score.levels[:-1])
    if is_later or is_worth_a_reshuffle(by_rule.score, best.score):
        best = by_rule
    watch(best.score)
    return best, is_interrupted


def _at_a_price(
    shop: Shop,
    earlier: Plan,
    start: Forecast,
    price: float,
    budget: Budget,
    watch: Callable[[Score], None],
) -> tuple[Forecast, bool]:
    """A search in which a change costs something. What it shows includes that cost."""
    preference = [dict(level) for level in shop.preference]
    levels = list(zip(preference, start.score.objectives, strict=True))
    # Only the last objective has a price for a reshuffle, as lateness must not be paid with it.
    for level, value in levels[-1:] if price == _RESHUFFLING else levels:
        level |= {"change": price * abs(value)} if value else {}
    priced = Shop(
        shop.plant, shop.window, tuple(preference), shop.spacing, shop.stop, room=shop.room
    )
    priced.measure_change_from(earlier)
    search = Search(priced, replace(budget, effort=budget.effort / 2), [start.plan])
    found = search.run(lambda _: False, lambda score: watch(min(score, start.score)))
    return going_on(shop, found.plan), search.is_interrupted
