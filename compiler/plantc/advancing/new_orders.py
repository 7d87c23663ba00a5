"""Joining an export of orders to the work in progress."""

from collections import Counter
from pathlib import Path
from typing import Any

from plantc.advancing.tomorrow import Keys, Times, dates_of
from plantc.errors import warn
from plantc.loading.document import Items, Table, from_python
from plantc.loading.loader import orders_in, with_orders
from plantc.plant.diagnostics import Place
from plantc.plant.durations import parse_duration, ticks
from plantc.plant.schema import Order

_MOST_NAMED = 5


def add_orders(data: Keys, path: Path) -> Counter[str]:
    """Change a plant's keys. Returns how many were added, known, done, cancelled or completed."""
    listed, closed = orders_in(path, data)
    known, done = {order["id"]: order for order in data["orders"]}, set(data["done"])
    counts = Counter[str](closed[id_] for id_ in closed if id_ in known)
    gone = {id_ for id_ in closed if id_ in known}
    _remove(data, gone)
    data["done"] += [id_ for id_ in known if closed.get(id_) == "completed"]

    # The export is checked as a plant's orders are, so that a mistake is named by its row.
    checked, over = Items(), done | closed.keys()
    for order, place in zip(listed, listed.places, strict=True):
        if _id_of(order) in done:
            counts["done"] += 1
        else:
            checked.add(_less_leaders(order, over), place)
    named, count = set(map(_id_of, checked)), len(checked)
    for order in (order for order in data["orders"] if order["id"] not in named):
        stub = {key: order[key] for key in ("id", "recipe", "quantity")}  # others may follow it
        checked.add(from_python(stub, here := Place(str(path))), here)
    plant = with_orders(data | {"running": []}, checked)

    times, differing, held, alike = Times(plant.clock, 0), [], [], []
    missing = {_loosely(id_): id_ for id_ in (known.keys() | done) - {*map(_id_of, listed)}}
    for order in plant.orders[:count]:
        counts["known" if order.id in known else "added"] += 1
        if (own := known.get(order.id)) is None:
            data["orders"].append(_written(order, times))
            if twin := missing.get(_loosely(order.id)):
                alike.append(f"{order.id!r} beside {twin!r}")
            continue
        own |= dates_of(order, times)
        own |= {"priority": order.priority} if "priority" in order.model_fields_set else {}
        own |= {"notes": own.get("notes", {}) | order.notes} if order.notes else {}
        is_as_many = own["quantity"] <= order.quantity <= own.get("ordered", own["quantity"])
        if order.recipe != own["recipe"] or not is_as_many:
            differing.append(repr(order.id))
        if order.release > 0 and order.release != parse_duration(str(own.get("release", 0))):
            held.append(repr(order.id))
    if differing:
        warn(
            f"{path}: the quantity or the recipe differs for {_some(differing)}. "
            "A known order keeps its own. For more items, add an order with a new id."
        )
    if held:
        warn(
            f"{path}: the release differs for {_some(held)}. "
            "A known order keeps its own. Change it in the new plant file."
        )
    if alike:
        warn(f"{path}: added as new: {_some(alike)}. If that is one order, mend its id.")
    return counts


def _loosely(id_: str) -> str:
    """A spreadsheet that saves an export again makes 7 of 007."""
    return id_.casefold().lstrip("0")


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def _id_of(order: Any) -> str | None:
    id_ = order.get("id") if isinstance(order, Table) else None
    return id_ if isinstance(id_, str) else None


def _less_leaders(order: Any, over: set[str]) -> Any:
    if isinstance(order, Table) and isinstance(after := order.get("after"), str | list):
        leaders = [after] if isinstance(after, str) else after
        left = [id_ for id_ in leaders if not (isinstance(id_, str) and id_ in over)]
        if len(left) < len(leaders):
            order["after"] = from_python(left or None, order.place("after"))
    return order


def _remove(data: Keys, gone: set[str]) -> None:
    """A run that held only such orders still keeps its machine."""
    data["orders"] = [order for order in data["orders"] if order["id"] not in gone]
    for order in data["orders"]:
        if after := [id_ for id_ in order.pop("after", ()) if id_ not in gone]:
            order["after"] = after
    for run in data["running"]:
        if "loads" in run:
            run["loads"] = [load for load in run["loads"] if load["order"] not in gone]


def _written(order: Order, times: Times) -> Keys:
    data = order.model_dump(mode="json", exclude_defaults=True) | dates_of(order, times)
    return data | ({"release": times.moment(ticks(order.release))} if order.release else {})
