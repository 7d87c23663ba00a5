"""The discrete-time model: the rows that every plant has, each rule's own, and the objective.

Each dimension is flat, and holds only the slots that exist.
"""

from collections.abc import Iterator

import numpy as np

from plantc.core.plan import Plan
from plantc.model.aims import add_goal, give, left_over
from plantc.model.algebra import Expression, Model
from plantc.model.discrete import finish
from plantc.model.discrete.layout import Layout
from plantc.model.discrete.parts import Parts
from plantc.model.objectives import LEFT_OVER, OF_EFFORT
from plantc.plant.objective import MAXIMISED
from plantc.rules import from_every_rule
from plantc.rules.modelling import Rows, Terms


def flow(m: Parts) -> Rows:
    """start + wait - the wait before - what just finished the step before = what just arrived"""
    waited = Terms(m.wait, m.links.next_point(), -1)
    finished = Terms(m.start, m.links.next_step(m.starts.stage, m.links.ends), -1)
    terms = [waited, finished, Terms(m.start, m.starts.slot), Terms(m.wait)]
    return Rows("flow", m.each_stage_slot, terms, "=", m.arriving())


def load(m: Parts) -> Rows:
    """the starts of all steps that need this unit and mode - capacity * runs <= 0"""
    terms = [Terms(m.start, m.starts.run), Terms(m.runs, None, -m.bounds.capacity)]
    return Rows("load", m.each_run_slot, terms, "<=")


def busy(m: Parts) -> Rows:
    """runs of any mode begun by now and not yet over <= machines that are free then"""
    (begun, held), slots = m.links.holding(), m.layout.unit_slots
    free = m.free_machines(slots.owner, slots.tick)
    return Rows("busy", m.each_unit_slot, [Terms(m.runs[begun], held)], "<=", free)


def keep_up(m: Parts, plan: Plan) -> Rows:
    """the starts of a pool's step >= those in the plan"""
    stage = m.stages.first[plan.loads["order"]] + plan.loads["step"] - 1
    begun = np.bincount(stage, plan.loads["quantity"], len(m.stages.step))
    least = [amount - give(m.work, amount) * (not m.work.whole) for amount in begun.tolist()]
    each_stage, right = m.dimension("stage", np.arange(len(begun))), np.array(least)
    terms = [Terms(m.start, m.starts.stage)]
    return Rows("keep_up", each_stage, terms, ">=", np.where(right > 0, right, -np.inf))


def all_rows(m: Parts) -> Iterator[Rows]:
    yield from (basic(m) for basic in (flow, load, busy))
    # A rule that the plant does not use gives no rows.
    yield from from_every_rule("rows", m)
    if m.around and any(name in OF_EFFORT for name in m.goal.names):
        yield keep_up(m, m.around)
    yield from finish.rows(m)


def formulate(model: Model, layout: Layout, around: Plan | None) -> None:
    m = Parts(model, layout, around)
    model.add_sums(all_rows(m))
    m.count("runs", m.runs, np.ones(len(m.runs)))
    add_goal(model, m.work, lambda name: _objective(m, name))


def _objective(m: Parts, name: str) -> Expression:
    if name in LEFT_OVER:
        return _left_over(m, name)
    if name in MAXIMISED:
        columns, factor = m.start, m.work.weights(name)[m.starts.stage]
        if name == "early":  # a start at the window's end earns half of what one at its start does
            into = m.run_slots.tick[m.starts.run] - m.window.start
            factor = factor * (1 - into / (2 * (m.window.end - m.window.start)))
    else:
        counted = m.counted.get(name, [(m.start[:1], np.zeros(1))])
        columns, factor = map(np.concatenate, zip(*counted, strict=True))
    return m.model.listed(columns, factor).sum()


def _left_over(m: Parts, name: str) -> Expression:
    stages = m.dimension("stage", np.arange(len(m.stages.step)))

    def waiting() -> Expression:
        at_the_end = np.where(m.links.next_point() < 0, m.stage_slots.owner, -1)
        return m.model.total([Terms(m.wait, at_the_end)], stages)

    def unfinished() -> Expression:
        ready = m.links.ends + m.stages.wait_after[m.starts.stage]
        outlasts = np.where(ready > m.window.end, m.starts.stage, -1)
        return m.model.total([Terms(m.start, outlasts)], stages)

    return left_over(m.model, m.work, name, stages, waiting, unfinished)
