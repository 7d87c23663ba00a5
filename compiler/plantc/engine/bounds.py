"""Bounds that hold for any start times, from each order's own path and each unit's load."""

import numpy as np

from plantc.core.arrays import Floats
from plantc.engine.laying_out import first_modes, least_runs, machine_time, passing
from plantc.engine.shop import Shop
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.earliest import Earliest
from plantc.plant.work import NEVER

_FEW_STAGES = 5000  # up to which each order is followed through the calendar


def lower_bounds(shop: Shop) -> dict[str, float]:
    """For the objectives that are measured on the forecast."""
    orders, stages, modes = (shop.tables[name] for name in ("orders", "stages", "modes"))
    steps, mode, order = (
        shop.tables["steps"][stages["step"]],
        first_modes(shop.tables),
        stages["order"],
    )
    unit, is_alone = modes["unit"][mode], steps["places"] == 1
    machines = np.array(shop.instance.machines, dtype=float)[unit]
    least_time = np.append(shop.instance.steps.least_time, 0)[stages["step"]]
    # No item can begin a stage before its `head`, and its order goes on for `tail` after it.
    roots = shop.tables["lots"][: shop.setting["roots"]]
    first = np.full(len(orders), np.inf)
    np.minimum.at(first, order[roots["stage"]], roots["ready"] + steps["time_left"][roots["stage"]])
    head = np.maximum(first[order] - steps["time_left"], shop.window.start)
    tail = steps["time_left"] - least_time

    finish = _without_queues(shop).astype(float)
    rounds = np.ceil(least_runs(shop.tables) / machines)
    np.maximum.at(finish, order[is_alone], (head + rounds * least_time + tail)[is_alone])
    weight, since = orders["priority"], orders["since"]
    due = np.where(orders["due"] == NEVER, np.inf, orders["due"])
    flow, late, last = (
        weight * (finish - since),
        weight * np.maximum(0, finish - due),
        finish.max(initial=0),
    )
    flow_gain = late_gain = 0.0

    # A unit's machines as one quick machine, whose runs are always full.
    capacity = np.maximum(modes["capacity"][mode], 1e-9)
    work = machine_time(shop.tables) / machines
    by_unit = np.flatnonzero(is_alone & (work > 0))
    by_unit = by_unit[np.argsort(unit[by_unit], kind="stable")]
    for here in (
        np.split(by_unit, np.flatnonzero(np.diff(unit[by_unit])) + 1) if len(by_unit) else ()
    ):
        users, user = np.unique(order[here], return_inverse=True)
        needs, begin, after = (
            np.bincount(user, work[here]),
            head[here].min(),
            np.full(len(users), np.inf),
        )
        np.minimum.at(after, user, tail[here])
        last = max(last, begin + needs.sum() + after.min())
        by_weight = np.argsort(-weight[users] / needs, kind="stable")
        ends = begin + needs[by_weight].cumsum() + (after - since[users])[by_weight]
        flow_gain = max(flow_gain, float(weight[users][by_weight] @ ends - flow[users].sum()))
        if (dated := np.isfinite(due[users])).any():
            over = begin + np.sort(needs[dated]).cumsum() - np.sort((due[users] - after)[dated])
            late_gain = max(
                late_gain,
                weight[users][dated].min() * np.maximum(0, over).sum() - late[users].sum(),
            )
    return {
        "flow_time": (flow.sum() + flow_gain) / TICKS_PER_MINUTE,
        "tardiness": (late.sum() + late_gain) / TICKS_PER_MINUTE,
        "last_finish": last / TICKS_PER_MINUTE,
        "late_orders": float(weight[finish > due].sum()),
        "runs": float(
            np.ceil(np.bincount(mode, passing(shop.tables) * is_alone / capacity) - 1e-9).sum()
        ),
        "changeover_time": 0.0,
    }


def _without_queues(shop: Shop) -> Floats:
    orders, plant = shop.tables["orders"], shop.plant
    finish = orders["soonest"].copy()
    if len(shop.tables["stages"]) <= _FEW_STAGES:
        earliest = Earliest(plant)
        for tick, number, step, _ in shop.window.arrivals:
            row = np.searchsorted(orders["number"], number)
            finish[row] = max(finish[row], earliest.finish(plant.orders[number].recipe, step, tick))
    return finish
