"""Orders that stay together: all their items share one run at every step."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from plantc.core.arrays import spanned
from plantc.core.records import Tables
from plantc.core.window import Window
from plantc.plant.amounts import DUST, overfill
from plantc.plant.calendar import longest_run
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import as_minutes
from plantc.plant.earliest import least_ticks
from plantc.plant.paths import first_order_with
from plantc.plant.recipes import Step
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, supplies
from plantc.rules.modelling import Model, Rows, Terms, lane_names


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path in first_order_with(plant, "together"):
        yield path, "orders that stay together"


def check(plant: Plant) -> Iterator[Finding]:
    if not first_order_with(plant, "together"):
        return
    steps_now: dict[int, set[int]] = defaultdict(set)
    for part in supplies(plant):
        steps_now[part.order].add(part.step)
    runs, under_way = Counter[str](), defaultdict[str, float](float)
    for run in plant.running:
        runs.update({load.order for load in run.loads})
        for load in run.loads:
            under_way[load.order] += load.quantity
    longest = {name: longest_run(plant, name) or NEVER for name in plant.units}
    for i, order in enumerate(plant.orders):
        if not order.together:
            continue
        is_partly_in = 0 < under_way[order.id] < order.quantity - overfill(order.quantity)
        if len(steps_now[i]) > 1 or runs[order.id] > 1 or is_partly_in:
            message = "its items are in several places already. Remove this, or split the order."
            yield Finding(("orders", i, "together"), message)
            continue
        first = min(steps_now[i])
        for number, step in enumerate(plant.recipes[order.recipe][first - 1 :], first):
            if why := _does_not_fit(plant, step, order.quantity, longest):
                message = f"at step {number} {why}. Remove this, or split the order."
                yield Finding(("orders", i, "together"), message)
                break


def _does_not_fit(plant: Plant, step: Step, quantity: float, longest: dict[str, int]) -> str | None:
    holds = {
        (name, mode): plant.units[name].mode_specs[mode].capacity for name, mode in step.places
    }
    if not (roomy := [place for place, most in holds.items() if quantity <= most + overfill(most)]):
        return f"a run holds at most {max(holds.values())}, and the order has {quantity}"
    times = {place: least_ticks(plant, *place, quantity) for place in roomy}
    if all(time > longest[name] for (name, _), time in times.items()):
        return f"its run takes {as_minutes(min(times.values()))} min, which fits in no shift"
    return None


def fill(tables: Tables, plant: Plant, window: Window) -> bool:
    orders = tables["orders"]
    orders["is_together"] = [bool(plant.orders[i].together) for i in orders["number"].tolist()]
    return bool(orders["is_together"].any())


def rows(m: Model) -> Iterator[Rows]:
    """start = the order's quantity * the sum of its seats

    A seat puts a whole order in one run. With several machines, a sum of capacities does not show
    that the orders fit. So each run that holds any is a *lane*, and other items fill what is left:

    the seats in a lane * their quantities <= capacity * lane
    the lanes <= runs
    the seats in a lane * their quantities - the minimum load <= surplus
    all the starts >= the minimum load * runs + the lanes' surpluses
    """
    stages, starts, runs = m.stages, m.starts, m.run_slots
    if not len(start := np.flatnonzero(stages.together[starts.stage] > 0)):
        return
    stage, run = starts.stage[start], starts.run[start]
    size = stages.together[stage]
    orders = np.rint(stages.quantity[stage] / size)
    each_holds = np.minimum(orders, np.floor((runs.most[run] + 10 * DUST) / size))
    machines = np.array(m.instance.machines)[runs.unit]
    seatable = np.bincount(run, orders * (each_holds > 0), len(machines))
    lanes = np.minimum(machines, seatable).astype(np.int64)

    which, lane = spanned(np.zeros_like(run), lanes[run] * (each_holds > 0))
    names = lane_names(lanes.max())
    each_seat = m.dimension("start", start[which], (names, lane), lane=lane)
    seat = m.columns("seat", each_seat, each_holds[which], whole=True)
    terms = [Terms(m.start[start]), Terms(seat, which, -size[which])]
    yield Rows("together", m.dimension("start", start), terms, "=")

    lanes[machines == 1] = 0
    row = np.where(lanes[run[which]] > 0, (lanes.cumsum() - lanes)[run[which]] + lane, -1)
    seated = Terms(seat, row, size[which])
    run, lane = spanned(np.zeros_like(lanes), lanes)
    if not len(run):
        return
    each_lane = m.dimension("run_slot", run, (names, lane), lane=lane)
    used = m.columns("lane", each_lane, 1, whole=True)
    # No lane holds more than all the orders that could sit in it, and saying so tightens the LP.
    offered = np.bincount(starts.run[start], stages.quantity[stage], len(lanes))
    room = np.minimum(runs.most, offered)[run]
    yield Rows("fits", each_lane, [seated, Terms(used, None, -room)], "<=")
    terms = [Terms(used, run), Terms(m.runs, None, -1)]
    yield Rows("lanes", m.each_run_slot, terms, "<=", np.where(lanes > 0, 0, np.inf))

    if len(kept := np.flatnonzero(runs.least[run] > 0)):
        each_kept = m.dimension("run_slot", run[kept], (names, lane[kept]), lane=lane[kept])
        surplus, least = m.columns("surplus", each_kept, room[kept]), runs.least[run]
        terms = [seated, Terms(surplus, kept, -1)]
        yield Rows("over_least", each_lane, terms, "<=", np.where(least > 0, least, np.inf))
        terms = [Terms(m.start, starts.run), Terms(m.runs, None, -runs.least)]
        terms.append(Terms(surplus, run[kept], -1))
        applies = (lanes > 0) & (runs.least > 0)
        yield Rows("lane_min_load", m.each_run_slot, terms, ">=", np.where(applies, 0, -np.inf))
