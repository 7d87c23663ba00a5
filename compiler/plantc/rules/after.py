"""Orders that follow others: one starts when the last runs of those have ended."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from plantc.core.arrays import spanned
from plantc.core.floor import Cell, Floor
from plantc.core.instance import Instance
from plantc.core.records import Tables, inlined, record, table
from plantc.core.window import Window
from plantc.errors import suggest
from plantc.plant.amounts import DUST
from plantc.plant.diagnostics import Finding, KeyPath, first_few
from plantc.plant.paths import first_order_with
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER
from plantc.rules.modelling import (
    Model,
    Rows,
    Terms,
    distinct,
    first_from,
    rise,
    running_totals,
)


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path in first_order_with(plant, "after"):
        yield path, "orders that follow others"


def check(plant: Plant) -> Iterator[Finding]:
    if not (follows := {order.id: order.after for order in plant.orders if order.after}):
        return
    number = {order.id: i for i, order in enumerate(plant.orders)}
    unknown = [
        (id_, n, other)
        for id_, others in follows.items()
        for n, other in enumerate(others)
        if other not in number
    ]
    for count, (id_, n, other) in enumerate(unknown):
        # Looking for a near name is slow among many orders.
        mend = suggest(other, number, "orders") if count < 20 else ""
        message = f"there is no order {other!r}. If it is finished, remove it here. {mend}"
        yield Finding(("orders", number[id_], "after", n), message.strip())
    try:
        TopologicalSorter(follows).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        chain = " after ".join(map(repr, cycle[:10])) + " ..." * (len(cycle) > 10)
        message = f"this is a cycle, so none of them can start: {chain}. Remove one link."
        yield Finding(("orders", number[cycle[0]], "after"), message)


def advise(plant: Plant) -> Iterator[Finding]:
    under_way = {load.order for run in plant.running for load in run.loads}
    yield from first_few(
        Finding(
            ("orders", i, "after"),
            f"order {order.id!r} is in a run already. Its further runs wait for these orders.",
        )
        for i, order in enumerate(plant.orders)
        if order.after and order.id in under_way
    )


@record
class Leaders:
    first: int
    count: int


TABLES = {"order_leaders": list[Leaders], "leaders": list[Cell]}


def fill(tables: Tables, plant: Plant, window: Window) -> bool:
    """An order that is not on the floor has finished: its follower would be unknown otherwise."""
    orders, leaders = tables["orders"], list[int]()
    row = (
        dict(zip(orders["number"].tolist(), range(len(orders)), strict=True))
        if Instance.of(plant).orders.after
        else {}
    )
    by_order = table(Leaders, len(orders))
    for follower, followed in Instance.of(plant).orders.after.items():
        if follower in row and (own := [row[number] for number in followed if number in row]):
            by_order[row[follower]] = len(leaders), len(own)
            leaders += own
    orders["is_gated"] = by_order["count"] > 0
    tables["order_leaders"], tables["leaders"] = by_order, table(Cell, len(leaders), value=leaders)
    return bool(leaders)


@inlined
def free_from(floor: Floor, order: int) -> int:
    """When the orders that it follows have ended, or NEVER while one is open."""
    free = 0
    if floor.orders[order].is_gated:
        own = floor.order_leaders[order]
        for number in range(own.first, own.first + own.count):
            leader = floor.orders[floor.leaders[number].value]
            free = max(free, NEVER if leader.open_lots else leader.finish)
    return free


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
