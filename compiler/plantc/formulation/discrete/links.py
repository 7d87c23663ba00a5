"""How the slots of a layout bear on each other, found by index arithmetic. -1 is no slot."""

import numpy as np

from plantc.formulation.arrays import Floats, Ints, counting
from plantc.formulation.discrete.layout import Layout


def next_point(layout: Layout) -> Ints:
    """For each stage slot, the same stage one point later."""
    slots = layout.stage_slots
    following = np.arange(1, len(slots) + 1)
    following[slots.lengths.cumsum()[slots.lengths > 0] - 1] = -1
    return following


def finish(layout: Layout) -> Ints:
    """For each stage slot, the tick at which what starts there is done."""
    slots, work = layout.stage_slots, layout.work
    return np.add(slots.tick, slots.spread(work.modes.duration[work.stages.mode]))


def next_step(layout: Layout) -> Ints:
    """For each stage slot, the slot at which what starts there can begin its next step."""
    slots, stages = layout.stage_slots, layout.work.stages
    onward = slots.spread(np.arange(len(stages.step)) + ~stages.is_last)
    following = slots.from_tick(onward, finish(layout))
    following[slots.spread(stages.is_last)] = -1
    return following


def carrier(layout: Layout) -> Ints:
    """For each stage slot, the mode slot whose runs carry the items that start there."""
    slots = layout.stage_slots
    return layout.mode_slots.at(slots.spread(layout.work.stages.mode), slots.point)


def holding(layout: Layout) -> tuple[Ints, Ints]:
    """Pairs of a mode slot and a unit slot at which its runs hold their machines."""
    slots = layout.mode_slots
    unit, point = slots.unit, slots.point
    free = layout.grids.point_from(unit, slots.tick + slots.spread(layout.work.modes.duration))
    span = free - point
    held = np.repeat(layout.unit_slots.at(unit, point), span) + counting(span)
    return np.repeat(np.arange(len(slots)), span), held


def arriving(layout: Layout) -> Floats:
    """For each stage slot, what comes from outside the model since the point before."""
    slots, arrivals = layout.stage_slots, layout.work.arrivals
    slot = slots.from_tick(arrivals.stage, arrivals.tick)
    return np.bincount(slot, arrivals.quantity, minlength=len(slots)).astype(float, copy=False)


def free_machines(layout: Layout) -> Floats:
    """For each unit slot, the machines that no earlier window still holds."""
    slots = layout.unit_slots
    free = slots.spread(layout.work.machines)
    unit, machines, until = layout.work.busy()
    span = np.maximum(layout.grids.point_from(unit, until) - slots.first[unit], 0)
    held = np.repeat(slots.at(unit, slots.first[unit]), span) + counting(span)
    np.subtract.at(free, held, np.repeat(machines, span))
    return free
