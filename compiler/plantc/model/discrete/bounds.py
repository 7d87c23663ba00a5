"""Upper bounds on the columns, and the most that one run can hold."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from plantc.core.arrays import Floats, by_step
from plantc.model.discrete import links
from plantc.model.discrete.layout import Layout


@dataclass(frozen=True)
class Bounds:
    start: Floats | float
    wait: Floats | float
    runs: Floats | float
    capacity: Floats  # for each mode slot


def make_bounds(layout: Layout) -> Bounds:
    modes = layout.mode_slots
    capacity = modes.spread(layout.work.modes.capacity)
    if layout.work.literal:
        return Bounds(np.inf, np.inf, np.inf, capacity)
    supply, carrier = _supply(layout), links.carrier(layout)
    machines = links.free_machines(layout)[layout.unit_slots.at(modes.unit, modes.point)]
    offered = np.bincount(carrier, supply, minlength=len(modes))
    return Bounds(
        start=np.minimum(supply, (machines * capacity)[carrier]),
        wait=supply,
        runs=np.minimum(machines, np.ceil(offered / capacity)),
        # A run cannot hold more than can have come. Saying so tightens the LP, and keeps a huge
        # capacity from letting items through on a run that the solver takes for zero.
        capacity=np.minimum(capacity, offered),
    )


def _supply(layout: Layout) -> Floats:
    """For each stage slot, all that could have reached the stage by then if nothing ever waited."""
    slots = layout.stage_slots
    inflow, following = links.arriving(layout), links.next_step(layout)
    for slot in by_step(slots.spread(layout.work.stages.step)):
        moving = slot[following[slot] >= 0]
        np.add.at(inflow, following[moving], inflow[moving])
    frame = pl.DataFrame({"stage": slots.owner, "inflow": inflow})
    return frame.select(pl.col("inflow").cum_sum().over("stage")).to_series().to_numpy()
