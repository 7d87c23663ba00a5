"""Fitting one more order into a plan, so that the others keep their dates.

A search seldom finds its way there, as nearly every change makes some order miss its date. So all
is dispatched again by those dates, and any order that then misses its own gets its old runs back,
until none does. At worst all have their old runs, and the new order takes what they leave.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from plantc.core.arrays import Floats
from plantc.core.plan import Plan
from plantc.core.score import Score
from plantc.engine.compiling import clock
from plantc.engine.priorities import Stages, ranks
from plantc.engine.shop import Policy, Shop

# When the new order is treated as due: as a share of the way from its soonest finish to its latest.
_SHARES = (0, 1 / 2, 1 / 4, 1 / 8, 3 / 8, 1 / 16, 3 / 16, 5 / 16, 3 / 4, 1 / 32, 7 / 16, 5 / 8)
_LEADS = (2, 0, 4, 1)  # an order is urgent this many times its remaining run time before its date


def fitted_in(shop: Shop, old: Plan, new: int, soonest: int, first: Plan, until: float) -> Plan:
    """The best that is found by `until`, on the clock. The runs in `first` go before all others."""
    stages, release = Stages(shop), int(shop.instance.orders.release[new])
    # To be free in time for `first`, a machine may have to do without a run that begins before.
    longest = int((old.runs["end"] - old.runs["start"]).max(initial=0))
    since = release - longest if first else release
    dates = np.minimum(stages.due, stages.deadline).astype(float)
    best = shop.dispatch(Policy(ranks([dates, stages.by_age])), first + old), shop.plan()
    latest = float(shop.tables["orders"]["outcome"][-1])
    for lead, share in product(_LEADS, _SHARES):
        dates[stages.order == new] = soonest + share * (latest - soonest)
        rank = ranks([dates - lead * stages.time_left, stages.by_age])
        for score in _tries(shop, rank, old, first, new, since):
            if score < best[0]:
                best = score, shop.plan()
            if clock() > until:
                return best[1]
    return best[1]


def _tries(
    shop: Shop, rank: Floats, old: Plan, first: Plan, new: int, since: int
) -> Iterator[Score]:
    """Each leaves its plan on the shop. Nothing changes before `since`."""
    is_pinned, is_before = np.arange(new + 1) == new, old.by_load("start") < since
    while True:
        kept = is_pinned[old.loads["order"]] | is_before
        pinned = Plan(old.runs, old.loads[kept]).where(old.by_run(kept))
        yield shop.dispatch(Policy(rank), _one_after_another(first, pinned), since)
        orders = shop.tables["orders"]
        missed = orders["number"][orders["outcome"] > np.minimum(orders["due"], orders["deadline"])]
        if is_pinned[missed].all():
            return
        is_pinned[missed] = True


def _one_after_another(first: Plan, second: Plan) -> Plan:
    """Not in order of start, as runs are placed in the order in which they are given."""
    loads = second.loads.copy()
    loads["run"] += len(first)
    return Plan(np.append(first.runs, second.runs), np.append(first.loads, loads))
