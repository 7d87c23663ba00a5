"""How the slots of a layout bear on each other, found by index arithmetic. -1 is no slot."""

import numpy as np

from plantc.formulation.grids import Ints
from plantc.formulation.layout import Layout, counting
from plantc.formulation.objectives import Floats


def next_point(layout: Layout) -> Ints:
    """For each stage slot, the same stage one point later."""
    slots = layout.stage_slots
    following = np.arange(1, len(slots) + 1)
    following[slots.lengths.cumsum()[slots.lengths > 0] - 1] = -1
    return following


def next_step(layout: Layout) -> Ints:
    """For each stage slot, the slot at which the items that start there can begin their next step."""
    slots, stages = layout.stage_slots, layout.stages
    finish = slots.tick + slots.spread(layout.modes.duration[stages.mode])
    following = slots.from_tick(slots.spread(np.arange(len(stages.step)) + ~stages.is_last), finish)
    following[slots.spread(stages.is_last)] = -1
    return following


def carrier(layout: Layout) -> Ints:
    """For each stage slot, the mode slot whose runs carry the items that start there."""
    slots = layout.stage_slots
    return layout.mode_slots.at(slots.spread(layout.stages.mode), slots.point)


def holding(layout: Layout) -> tuple[Ints, Ints]:
    """Pairs of a mode slot and a unit slot at which its runs hold their machines."""
    slots = layout.mode_slots
    unit, point = slots.unit, slots.point
    free = layout.grids.point_from(unit, slots.tick + slots.spread(layout.modes.duration))
    span = free - point
    held = np.repeat(layout.unit_slots.at(unit, point), span) + counting(span)
    return np.repeat(np.arange(len(slots)), span), held


def arriving(layout: Layout) -> Floats:
    """For each stage slot, what comes from outside the model since the point before."""
    slots, arrivals = layout.stage_slots, layout.arrivals
    slot = slots.from_tick(arrivals.stage, arrivals.tick)
    return np.bincount(slot, arrivals.quantity, minlength=len(slots)).astype(float, copy=False)


def free_machines(layout: Layout) -> Floats:
    """For each unit slot, the machines that no earlier window still holds."""
    slots, units = layout.unit_slots, layout.plant.units
    free = slots.spread(np.array([unit.machines for unit in units.values()], dtype=float))
    number = {name: i for i, name in enumerate(units)}
    busy = [(number[machine.unit], machine.until) for machine in layout.window.busy]
    unit, until = np.array(busy, dtype=np.int64).reshape(-1, 2).T
    span = np.maximum(layout.grids.point_from(unit, until) - slots.first[unit], 0)
    np.subtract.at(free, np.repeat(slots.at(unit, slots.first[unit]), span) + counting(span), 1)
    return free
