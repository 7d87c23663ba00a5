"""Upper bounds on the columns, and the most that one run can hold."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from plantc.core.arrays import Floats, by_step
from plantc.model.discrete.links import Links
from plantc.rules import changeovers


@dataclass(frozen=True)
class Bounds:
    start: Floats | float
    wait: Floats | float
    runs: Floats | float
    capacity: Floats  # for each run slot


def make_bounds(links: Links) -> Bounds:
    work, runs, starts = links.work, links.run_slots, links.starts
    if work.literal:
        return Bounds(np.inf, np.inf, np.inf, runs.most)
    supply = _supply(links)
    machines = links.free_machines(runs.unit, runs.tick)
    offered = np.bincount(starts.run, supply[starts.slot], minlength=len(runs.tick))
    needed = np.ceil(offered / np.maximum(runs.most, 1e-300))
    # More runs than the items need can pay, to set machines up or to keep orders whole.
    stage, mode = work.places
    may_spread = changeovers.least_loads(work.plant) > 0
    may_spread[mode[work.stages.together[stage] > 0]] = True
    needed[may_spread[runs.mode] & (offered > 0)] = np.inf
    return Bounds(
        start=np.minimum(supply[starts.slot], (machines * runs.most)[starts.run]),
        wait=supply,
        runs=np.minimum(machines, needed),
        # A run cannot hold more than can have come. Saying so tightens the LP, and keeps a huge
        # capacity from letting items through on a run that the solver takes for zero.
        capacity=np.minimum(runs.most, offered),
    )


def _supply(links: Links) -> Floats:
    """For each stage slot, all that could have reached the stage by then if nothing ever waited."""
    slots, work = links.layout.stage_slots, links.work
    quickest = slots.spread(work.instance.steps.least_time[work.stages.number])
    inflow, following = links.arriving(), links.next_step(slots.owner, slots.tick + quickest)
    for slot in by_step(slots.spread(work.stages.step)):
        moving = slot[following[slot] >= 0]
        np.add.at(inflow, following[moving], inflow[moving])
    frame = pl.DataFrame({"stage": slots.owner, "inflow": inflow})
    return frame.select(pl.col("inflow").cum_sum().over("stage")).to_series().to_numpy()
