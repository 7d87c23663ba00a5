"""Checks on work in progress. They add amounts up, so they need a plant that is valid otherwise."""

from collections import defaultdict
from collections.abc import Iterator

from plantc.errors import suggest
from plantc.plant.amounts import LEAST, overfill
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.runs import Running
from plantc.plant.schema import Order, Plant


def check_work_in_progress(plant: Plant) -> Iterator[Finding]:
    orders = {order.id: order for order in plant.orders}
    under_way: dict[str, float] = defaultdict(float)
    first_on: dict[tuple[str, int], int] = {}
    for i, run in enumerate(plant.running):
        if (first := first_on.setdefault((run.unit, run.machine), i)) != i:
            message = f"running[{first}] is on this machine already. Give another 'machine'."
            yield Finding(("running", i), message)
        yield from _check_run(plant, orders, run, ("running", i))
        for load in run.loads:
            under_way[load.order] += load.quantity

    for i, order in enumerate(plant.orders):
        if not (order.waiting or order.ready or order.age or order.id in under_way):
            continue
        path = ("orders", i)
        for step, amount in (order.waiting or {}).items():
            yield from _check_portion(plant, order, step, amount, (*path, "waiting", str(step)))
        placed = under_way[order.id] + sum((order.waiting or {}).values())
        for n, part in enumerate(order.ready or ()):
            yield from _check_portion(plant, order, part.step, part.quantity, (*path, "ready", n))
            placed += part.quantity
        if placed > order.quantity + LEAST / 2 + 1e-14 * order.quantity:
            message = f"{placed:.12g} are waiting or in runs under way. Give at least that."
            yield Finding((*path, "quantity"), message)
        if order.release and (order.age or under_way[order.id]):
            message = "the order has an age or is in a run, so it is released already. Remove this."
            yield Finding((*path, "release"), message)


def _check_run(
    plant: Plant, orders: dict[str, Order], run: Running, path: KeyPath
) -> Iterator[Finding]:
    if not (unit := plant.units.get(run.unit)):
        mend = suggest(run.unit, plant.units, "units")
        yield Finding((*path, "unit"), f"there is no unit {run.unit!r}. {mend}")
        return
    if run.machine > unit.machines:
        yield Finding((*path, "machine"), f"there is no such machine. Give 1 to {unit.machines}.")
    if run.since is not None and run.since > 0:
        yield Finding((*path, "since"), "the run is under way at minute 0. Give 0 or earlier.")
    modes = set(unit.mode_specs)
    if run.mode and run.mode not in modes:
        mend = suggest(run.mode, unit.mode_specs, "modes")
        yield Finding((*path, "mode"), f"unit {run.unit!r} has no mode {run.mode!r}. {mend}")
        return
    for i, load in enumerate(run.loads):
        here = (*path, "loads", i)
        if not (order := orders.get(load.order)):
            mend = suggest(load.order, orders, "orders")
            yield Finding((*here, "order"), f"there is no order {load.order!r}. {mend}")
            continue
        yield from _check_portion(plant, order, load.step, load.quantity, here)
        for step in () if run.actual else plant.recipes[order.recipe][load.step - 1 : load.step]:
            if suited := {mode for name, mode in step.places if name == run.unit}:
                modes &= suited
            else:
                units = " or ".join(dict.fromkeys(repr(name) for name, _ in step.places))
                message = f"that step is on {units}. Give a step that is on {run.unit!r}."
                yield Finding((*here, "step"), message)
    if run.actual:
        return
    if not modes:
        yield Finding((*path, "loads"), "they need different modes. Put them in separate runs.")
    elif run.mode and run.mode not in modes:
        yield Finding((*path, "mode"), f"its loads need {min(modes)!r}. Give that mode.")
    elif run.mode:
        modes = {run.mode}
    most = max(unit.mode_specs[mode].capacity for mode in modes or unit.mode_specs)
    if (held := sum(load.quantity for load in run.loads)) > most + overfill(most):
        message = f"they add up to {held:.12g}. Give at most the capacity, {most}."
        yield Finding((*path, "loads"), message)


def _check_portion(
    plant: Plant, order: Order, step: int, amount: float, path: KeyPath
) -> Iterator[Finding]:
    if step > (last := len(plant.recipes[order.recipe])):
        yield Finding(path, f"recipe {order.recipe!r} has no step {step}. Give 1 to {last}.")
    if plant.quantities == "integer" and amount % 1:
        yield Finding(path, f"{amount} is not whole. Round it, or set 'quantities: continuous'.")
