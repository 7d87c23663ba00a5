from collections.abc import Iterator

import numpy as np

from plantc.core.arrays import spanned
from plantc.plant.amounts import DUST
from plantc.rules.modelling import (
    Model,
    Rows,
    Terms,
    distinct,
    first_from,
    rise,
    running_totals,
)


def rows(m: Model) -> Iterator[Rows]:
    """ended(order, t) = the one before + the items whose last runs have just ended
    its quantity * complete(order, t) <= ended(order, t)
    wait(follower, t) >= all that has reached it from outside * (1 - complete(order, t))
    """
    stages, slots, finishing = m.stages, m.stage_slots, m.window.finishing
    pairs = [
        (order, other)
        for order, others in m.instance.orders.after.items()
        for other in dict.fromkeys(others)
        if stages.first[order] >= 0 and (stages.first[other] >= 0 or other in finishing)
    ]
    if not pairs:
        return
    follower, leader = np.array(pairs).T
    owner = slots.owner
    arrived = running_totals(m.arriving(), owner)
    entry = np.flatnonzero(arrived > 0)
    pool, own = stages.pool[owner[entry]], stages.pool[stages.first[follower]]
    pair, which = spanned(np.searchsorted(pool, own), np.searchsorted(pool, own, side="right"))
    slot, leader = entry[which], leader[pair]
    tick = slots.tick[slot]
    running_until = np.zeros(len(stages.first), dtype=np.int64)
    running_until[list(finishing)] = list(finishing.values())
    is_barred, is_open = tick < running_until[leader], stages.first[leader] >= 0

    asks = is_open & ~is_barred
    last = stages.first[leader[asks]] + m.instance.orders.steps[leader[asks]] - 1
    (stage, when), mark = distinct(last, tick[asks])
    each_mark = m.dimension("pool", stages.pool[stage], tick=when)
    ended = m.columns("ended", each_mark, stages.quantity[stage])
    complete = m.columns("complete", each_mark, 1, whole=True)
    start = np.flatnonzero(np.isin(m.starts.stage, stage))
    end = m.run_slots.end[m.starts.run[start]]
    counted = first_from(stage, when, m.starts.stage[start], end)
    yield Rows("ends", each_mark, [*rise(ended, stage), Terms(m.start[start], counted, -1)], "=")
    terms = [Terms(complete, None, stages.quantity[stage]), Terms(ended, None, -1)]
    yield Rows("all_ended", each_mark, terms, "<=", 0 if m.instance.is_whole else 10 * DUST)

    ids, position = np.unique(leader, return_inverse=True)
    names = [m.plant.orders[i].id for i in ids.tolist()]
    each_pair = m.dimension("stage_slot", slot, (names, position))
    terms = [Terms(m.wait[slot]), Terms(complete[mark], np.flatnonzero(asks), arrived[slot[asks]])]
    yield Rows("after", each_pair, terms, ">=", np.where(asks | is_barred, arrived[slot], -np.inf))
