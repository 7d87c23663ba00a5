"""Orders that follow others: one starts when the last runs of those have ended."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from plantc.errors import suggest
from plantc.plant.diagnostics import Finding, KeyPath, first_few
from plantc.plant.paths import first_order_with
from plantc.plant.schema import Plant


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
