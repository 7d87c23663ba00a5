"""Deadlines: an order's last run ends by then. A due time is only a wish."""

from collections.abc import Iterator

from plantc.plant.diagnostics import Finding, KeyPath, first_few
from plantc.plant.durations import ticks
from plantc.plant.earliest import Earliest
from plantc.plant.paths import first_order_with
from plantc.plant.schema import Plant


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path in first_order_with(plant, "deadline"):
        yield path, "deadlines"


def advise(plant: Plant) -> Iterator[Finding]:
    if not (first_order_with(plant, "deadline") or first_order_with(plant, "due")):
        return
    earliest = Earliest(plant).finishes()
    for key, outcome in [("deadline", "There is no schedule"), ("due", "It will be late")]:
        yield from first_few(
            Finding(
                ("orders", i, key),
                f"order {order.id!r} cannot finish before {plant.time_text(earliest[i])}, even "
                f"if it never queues, and this is {plant.time_text(ticks(time))}. {outcome}.",
            )
            for i, order in enumerate(plant.orders)
            if (time := getattr(order, key)) is not None and ticks(time) < earliest[i]
        )
