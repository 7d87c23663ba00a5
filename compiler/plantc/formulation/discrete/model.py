"""The discrete-time model: its columns, one function a rule, and its objective.

Each dimension is flat, and holds only the slots that exist.
"""

from collections.abc import Callable
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import polars as pl

from plantc.files.names import time_labels
from plantc.formulation.aims import add_goal
from plantc.formulation.algebra import Expression, Model, Rows, along, picked, summed
from plantc.formulation.arrays import Floats
from plantc.formulation.discrete import links
from plantc.formulation.discrete.bounds import Bounds, make_bounds
from plantc.formulation.discrete.layout import Layout, Slots


@dataclass(frozen=True)
class Parts:
    """What the rules are written in."""

    layout: Layout
    bounds: Bounds
    stage_slots: pd.Index
    mode_slots: pd.Index
    unit_slots: pd.Index
    start: linopy.Variable  # items of a pool that begin a step at a point
    wait: linopy.Variable  # items left waiting there
    runs: linopy.Variable  # machines of a unit started in a mode at a point


def flow(m: Parts) -> Rows:
    """start + wait - the wait before - what just finished the step before = what just arrived"""
    waited = summed(m.wait, links.next_point(m.layout), m.stage_slots)
    finished = summed(m.start, links.next_step(m.layout), m.stage_slots)
    arriving = along(m.stage_slots, links.arriving(m.layout))
    # One merge is a third quicker than three sums, each of which copies all the terms.
    parts = [-waited, -finished, m.start.to_linexpr(), m.wait.to_linexpr()]
    return linopy.merge(parts, cls=Expression), "=", arriving


def load(m: Parts) -> Rows:
    """the starts of all steps that need this unit and mode - capacity * runs <= 0"""
    items = summed(m.start, links.carrier(m.layout), m.mode_slots)
    return items - m.runs * along(m.mode_slots, m.bounds.capacity), "<=", 0


def busy(m: Parts) -> Rows:
    """runs of any mode begun by now and not yet over <= machines free of earlier windows"""
    begun, held = links.holding(m.layout)
    running = summed(
        picked(m.runs, begun, pd.RangeIndex(len(begun), name="pair")), held, m.unit_slots
    )
    return running, "<=", along(m.unit_slots, links.free_machines(m.layout))


RULES: list[Callable[[Parts], Rows]] = [flow, load, busy]


def formulate(model: Model, layout: Layout) -> None:
    m = _add_columns(model, layout)
    for rule in RULES:
        model.add_rows(rule.__name__, rule(m))

    work, slots = layout.work, layout.stage_slots
    stages = model.dimension("stage", work.stage_frame())

    def waiting() -> Expression:
        return summed(m.wait, np.where(links.next_point(layout) < 0, slots.owner, -1), stages)

    def unfinished() -> Expression:
        outlasts = links.finish(layout) > work.window.end
        return summed(m.start, np.where(outlasts, slots.owner, -1), stages)

    throughput = (m.start * along(m.stage_slots, slots.spread(work.stages.weight))).sum()
    add_goal(model, work, stages, throughput, waiting, unfinished)


def _add_columns(model: Model, layout: Layout) -> Parts:
    work, bounds = layout.work, make_bounds(layout)
    # Every slot of a unit lies on one of the unit's own slots, so each time is spelt only once.
    times = "," + time_labels(layout.unit_slots.tick)

    def dimension(name: str, owners: pl.DataFrame, slots: Slots) -> pd.Index:
        unit, point = slots.unit, slots.point
        frame = owners[slots.owner].with_columns(
            label=pl.col("label") + times.gather(layout.unit_slots.at(unit, point)),
            tick=pl.Series(layout.grids.tick(unit, point)),
        )
        return model.dimension(name, frame)

    stage_slots = dimension("stage_slot", work.stage_frame(), layout.stage_slots)
    mode_slots = dimension("mode_slot", work.mode_frame(), layout.mode_slots)

    def add(family: str, slots: pd.Index, upper: Floats | float, whole: bool) -> linopy.Variable:
        return model.add_columns(family, [slots], along(slots, upper), whole)

    return Parts(
        layout,
        bounds,
        stage_slots,
        mode_slots,
        unit_slots=dimension("unit_slot", work.unit_frame(), layout.unit_slots),
        start=add("start", stage_slots, bounds.start, work.whole),
        # What waits is whole whenever what starts is, so the solver need not be told.
        wait=add("wait", stage_slots, bounds.wait, work.whole and work.literal),
        runs=add("runs", mode_slots, bounds.runs, whole=True),
    )
