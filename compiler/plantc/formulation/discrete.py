"""The discrete-time model: its columns, one function a rule, and its objective."""

from collections.abc import Callable
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd

from plantc.files.matrix import Families, Matrix
from plantc.formulation import links
from plantc.formulation.algebra import (
    Rows,
    add_rows,
    along,
    dimension,
    picked,
    sparse_model,
    summed,
    to_matrix,
)
from plantc.formulation.bounds import Bounds, make_bounds
from plantc.formulation.layout import Layout
from plantc.formulation.objectives import Floats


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
    return m.start + m.wait - (waited + finished), "=", links.arriving(m.layout)


def load(m: Parts) -> Rows:
    """the starts of all steps that need this unit and mode - capacity * runs <= 0"""
    items = summed(m.start, links.carrier(m.layout), m.mode_slots)
    room = m.runs * along(m.mode_slots, m.bounds.capacity)
    return items - room, "<=", np.zeros(len(m.mode_slots))


def busy(m: Parts) -> Rows:
    """runs of any mode begun by now and not yet over <= machines free of earlier windows"""
    begun, held = links.holding(m.layout)
    return summed(picked(m.runs, begun), held, m.unit_slots), "<=", links.free_machines(m.layout)


RULES: list[Callable[[Parts], Rows]] = [flow, load, busy]


def formulate(layout: Layout, columns: Families, rows: Families) -> Matrix:
    with sparse_model() as model:
        m = _add_columns(model, layout)
        for rule in RULES:
            add_rows(model, rule.__name__, rule(m), rows[rule.__name__]["name"])
        weight = along(m.stage_slots, layout.stage_slots.spread(layout.stages.weight))
        model.add_objective((m.start * weight).sum(), sense="max")
        return to_matrix(model, columns, rows)


def _add_columns(model: linopy.Model, layout: Layout) -> Parts:
    bounds = make_bounds(layout)
    stage_slots = dimension("stage_slot", len(layout.stage_slots))
    mode_slots = dimension("mode_slot", len(layout.mode_slots))
    whole = layout.plant.quantities == "integer"

    def add(family: str, slots: pd.Index, upper: Floats | float, whole: bool) -> linopy.Variable:
        return model.add_variables(0, along(slots, upper), name=family, integer=whole)

    return Parts(
        layout,
        bounds,
        stage_slots,
        mode_slots,
        unit_slots=dimension("unit_slot", len(layout.unit_slots)),
        start=add("start", stage_slots, bounds.start, whole),
        # What waits is whole whenever what starts is, so the solver need not be told.
        wait=add("wait", stage_slots, bounds.wait, whole and layout.literal),
        runs=add("runs", mode_slots, bounds.runs, whole=True),
    )
