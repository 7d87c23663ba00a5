"""The discrete-time model: its columns, one function a rule, and its objective.

Each dimension is flat, and holds only the slots that exist.
"""

from collections.abc import Callable
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import polars as pl

from plantc.core.arrays import Floats
from plantc.files.names import time_labels
from plantc.model.aims import add_goal, give, left_over
from plantc.model.algebra import Expression, Model, Rows, along, picked, summed
from plantc.model.discrete import links
from plantc.model.discrete.bounds import Bounds, make_bounds
from plantc.model.discrete.finish import deadline, finish_objective
from plantc.model.discrete.layout import Layout, Slots
from plantc.model.objectives import fading
from plantc.plant.objective import BY_FINISH


@dataclass(frozen=True)
class Parts:
    """What the rules are written in."""

    model: Model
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
    """runs of any mode begun by now and not yet over <= machines that are free then"""
    begun, held = links.holding(m.layout)
    running = summed(
        picked(m.runs, begun, pd.RangeIndex(len(begun), name="pair")), held, m.unit_slots
    )
    return running, "<=", along(m.unit_slots, links.free_machines(m.layout))


def min_load(m: Parts) -> Rows | None:
    """the starts of all steps that need this unit and mode - the minimum load * runs >= 0"""
    least = m.layout.mode_slots.spread(m.layout.work.modes.min_load)
    if not least.any():
        return None
    items = summed(m.start, links.carrier(m.layout), m.mode_slots)
    applies = along(m.mode_slots, np.where(least > 0, 0, -np.inf))
    return items - m.runs * along(m.mode_slots, least), ">=", applies


def shift(m: Parts) -> Rows | None:
    """runs at a point that is out of shift <= 0"""
    if not (closed := links.out_of_shift(m.layout)).any():
        return None
    return m.runs.to_linexpr(), "<=", along(m.mode_slots, np.where(closed, 0, np.inf))


def down(m: Parts) -> Rows | None:
    """runs that are on as a downtime begins, which may be between points <= machines it leaves"""
    unit, tick, free = links.outages(m.layout)
    begun, outage = links.overlapping(m.layout, unit, tick)
    if not len(begun):
        return None
    frame = m.layout.work.unit_frame()[unit]
    outages = m.model.dimension(
        "outage", frame.with_columns(label=pl.col("label") + "," + time_labels(tick))
    )
    running = summed(picked(m.runs, begun, pd.RangeIndex(len(begun), name="pair")), outage, outages)
    return running, "<=", along(outages, free)


# A rule that the plant does not use gives no rows.
RULES: list[Callable[[Parts], Rows | None]] = [flow, load, busy, min_load, shift, down, deadline]


def formulate(model: Model, layout: Layout) -> None:
    m = _add_columns(model, layout)
    for rule in RULES:
        if rows := rule(m):
            model.add_rows(rule.__name__, rows)

    work, slots = layout.work, layout.stage_slots
    stages = model.dimension("stage", work.stage_frame())

    def waiting() -> Expression:
        return summed(m.wait, np.where(links.next_point(layout) < 0, slots.owner, -1), stages)

    def unfinished() -> Expression:
        outlasts = links.finish(layout) > work.window.end
        return summed(m.start, np.where(outlasts, slots.owner, -1), stages)

    def makespan() -> Expression:
        if work.plant.objective.makespan in BY_FINISH:
            return finish_objective(m)
        return left_over(model, work, stages, waiting, unfinished)

    weight = slots.spread(work.stages.weight)
    if work.plant.objective.throughput == "early":
        weight = weight * fading(work.window, slots.tick)
    add_goal(model, work, (m.start * along(m.stage_slots, weight)).sum(), makespan)
    if work.goal.finished:
        finished = (m.start * along(m.stage_slots, slots.spread(work.stages.is_last) * 1.0)).sum()
        model.linopy.add_objective(
            model.linopy.objective.expression - finished * work.goal.finished, overwrite=True
        )
        if least := work.goal.least_finished:
            model.add_rows("least_finished", (finished, ">=", least - give(work, least)))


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
        model,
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
