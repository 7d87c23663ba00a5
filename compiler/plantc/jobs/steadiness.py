"""Keeping close to the earlier plan, which staff are about to work from.

Searches take turns, each free to change more than the last: what follows that plan; all but its
next hours; as little as mends it; and anything, which is taken only if that gains enough.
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
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.work import NEVER

WORTH_A_RESHUFFLE = 0.005  # a gain, as a share of an objective

# What it costs to move every load, as a share of an objective. Between these, each load has to be
# worth a reshuffle: a plan of a few loads is soon read again, and one of a whole shift is not.
_LEAST_TO_MEND, _MOST = 0.1, 0.2
_NEXT_HOURS = 4 * 60 * TICKS_PER_MINUTE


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
    turns = _Turns(shop, earlier, budget, watch)
    try:
        turns.take()
    except KeyboardInterrupt:
        turns.is_interrupted = True
    best = turns.best
    # No rule may keep the promises better, by however little.
    is_later = Score(by_rule.score.levels[:-1]) < Score(best.score.levels[:-1])
    if is_later or is_worth_a_reshuffle(by_rule.score, best.score):
        best = by_rule
    watch(best.score)
    return best, turns.is_interrupted


class _Turns:
    """`best` is always the best so far. After Ctrl-C no other search begins."""

    def __init__(
        self, shop: Shop, earlier: Plan, budget: Budget, watch: Callable[[Score], None]
    ) -> None:
        self._shop, self._earlier, self._budget, self._watch = shop, earlier, budget, watch
        self.best, self.is_interrupted, self._left = going_on(shop, earlier), False, 4
        watch(self.best.score)

    def take(self) -> None:
        # The earlier plan ends with its horizon. A rule alone would go on worse than was forecast.
        last, soon = int(self._earlier.runs["start"].max()), self._shop.window.start + _NEXT_HOURS
        self._offer(self._anew_after(last))
        from_soon = self._anew_after(soon if soon < last else NEVER)
        self._offer(self._at_a_price([self.best.plan, from_soon.plan], is_mending=True))
        other = self._at_a_price([self.best.plan], is_mending=False)
        if is_worth_a_reshuffle(other.score, self.best.score):
            self.best = other

    def _offer(self, other: Forecast) -> None:
        self.best = min(self.best, other, key=lambda forecast: forecast.score)

    def _search(self, shop: Shop, known: list[Plan], watch: Callable[[Score], None]) -> Plan:
        """With its share of the time that is left."""
        now, budget = clock(), self._budget
        deadline = now + (budget.deadline - now) / (self._left + 1)
        search = Search(shop, replace(budget, deadline=deadline, effort=budget.effort / 4), known)
        found = search.run(lambda _: False, watch)
        self.is_interrupted = search.is_interrupted
        return found.plan

    def _anew_after(self, tick: int) -> Forecast:
        """The runs that start by then stay as they are."""
        self._left -= 1
        shop, window, kept = self._shop, self._shop.window, self.best.plan.until(tick)
        # A grid begins with its window, so a later window would have another.
        if self.is_interrupted or any(shop.spacing or ()) or len(kept) == len(self.best.plan):
            return self.best
        rest = window_from(shop.plant, window.past + kept, tick, window.known_until)
        later = Shop(shop.plant, replace(rest, end=max(tick, window.end)), shop.preference)
        return going_on(shop, kept + self._search(later, [], lambda _: None))

    def _at_a_price(self, known: list[Plan], is_mending: bool) -> Forecast:
        """A search in which a change costs something. What it shows includes that cost."""
        self._left -= 1
        if self.is_interrupted:
            return self.best
        shop, score, loads = self._shop, self.best.score, len(self._earlier.loads)
        price = min(_MOST, max(WORTH_A_RESHUFFLE * loads, _LEAST_TO_MEND * is_mending))
        preference = [dict(level) for level in shop.preference]
        levels = list(zip(preference, score.objectives, strict=True))
        # Only the last objective has a price for a reshuffle, as lateness must not be paid with it.
        for level, value in levels if is_mending else levels[-1:]:
            level |= {"change": price * abs(value)} if value else {}
        priced = Shop(
            shop.plant, shop.window, tuple(preference), shop.spacing, shop.stop, room=shop.room
        )
        priced.measure_change_from(self._earlier)
        return going_on(shop, self._search(priced, known, lambda s: self._watch(min(s, score))))
