"""Joining an export of orders to the work in progress."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from plantc.advancing.tomorrow import Keys, Times, dates_of
from plantc.errors import warn
from plantc.loading.document import Items, Table, from_python
from plantc.loading.loader import orders_in, with_orders
from plantc.loading.sources import Decimal
from plantc.loading.tables.cells import tidy
from plantc.loading.tables.numbers import plain_number
from plantc.loading.tables.records import Row
from plantc.plant.diagnostics import Place
from plantc.plant.durations import parse_duration, ticks
from plantc.plant.schema import Order, Plant
from plantc.plant.values import read_number

_MOST_NAMED = 5


def add_orders(data: Keys, path: Path, before: Plant) -> Counter[str]:
    """Change a plant's keys. Returns how many were added, known, done, cancelled or completed."""
    listed, closed = orders_in(path, data)
    known, done = {order["id"]: order for order in data["orders"]}, set(data["done"])
    counts = Counter[str](closed[id_] for id_ in closed if id_ in known)
    gone = {id_ for id_ in closed if id_ in known}
    _remove(data, gone)
    data["done"] += [id_ for id_ in known if closed.get(id_) == "completed"]

    # The export is checked as a plant's orders are, so that a mistake is named by its row.
    checked, over = Items(), done | closed.keys()
    totals, unmade = {_id_of(order): _with_what_is_made(order) for order in listed}, []
    was_ordered = {order.id: order.ordered or order.quantity for order in before.orders}
    for order, place in zip(listed, listed.places, strict=True):
        if (id_ := _id_of(order)) in done:
            counts["done"] += 1
            if totals[id_]:
                unmade.append(f"{order['quantity']} of {id_!r}")
            elif id_ in was_ordered:
                with suppress(ValueError):
                    if (more := read_number(order.get("quantity")) - was_ordered[id_]) > 0:
                        unmade.append(f"{more:.12g} of {id_!r}")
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
            whole = {"ordered": total} if (total := totals.get(order.id)) else {}
            data["orders"].append(_written(order, times) | whole)
            if twin := missing.get(_loosely(order.id)):
                alike.append(f"{order.id!r} beside {twin!r}")
            continue
        own |= dates_of(order, times)
        own |= {"priority": order.priority} if "priority" in order.model_fields_set else {}
        own |= {"notes": own.get("notes", {}) | order.notes} if order.notes else {}
        ordered = own.get("ordered", own["quantity"])
        is_as_many = own["quantity"] <= order.quantity <= ordered
        if total := totals.get(order.id):
            is_as_many = total == ordered or order.quantity == own["quantity"]
        if order.recipe != own["recipe"] or not is_as_many:
            differing.append(repr(order.id))
        if order.release > 0 and order.release != parse_duration(str(own.get("release", 0))):
            held.append(repr(order.id))
    if differing:
        warn(
            f"{path}: the quantity or the recipe differs for {_some(differing)}. "
            "A known order keeps its own. For more items, add an order with a new id."
        )
    if unmade:
        warn(
            f"{path}: still to be made, but done by this plant: {_some(unmade)}. "
            "For more items, add an order with a new id."
        )
    if held:
        warn(
            f"{path}: the release differs for {_some(held)}. "
            "A known order keeps its own. Change it in the new plant file."
        )
    if alike:
        warn(f"{path}: added as new: {_some(alike)}. If that is one order, mend its id.")
    return counts


def _with_what_is_made(order: Any) -> float | None:
    """The whole quantity in a table's row, if some of it was taken off as made."""
    if not (isinstance(order, Row) and "made" in order.columns):
        return None
    text, readings = tidy(order.cells[order.columns["quantity"].position], "number"), []
    for decimal in get_args(Decimal):
        with suppress(ValueError):
            readings.append(read_number(plain_number(text, decimal)))
    with suppress(ValueError):  # that is reported with the order's other keys
        left = read_number(order["quantity"])
        if (total := min(each for each in readings if each >= left)) > left:
            return total
    return None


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
