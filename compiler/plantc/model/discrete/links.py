"""How the slots of a layout bear on each other, found by index arithmetic. -1 is no slot."""

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Floats, Ints, counting
from plantc.model.discrete.layout import Layout
from plantc.model.openings import Openings
from plantc.model.timeline import make_timelines
from plantc.plant.calendar import downtimes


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
    """For each unit slot, the machines that are neither down nor held by an earlier window."""
    slots, work = layout.unit_slots, layout.work
    free, ends = slots.spread(work.machines), slots.lengths.cumsum()
    for unit, line in enumerate(make_timelines(work.plant, work.window).values()):
        if len(line.ticks) > 1:
            own = slice(ends[unit] - slots.lengths[unit], ends[unit])
            point = np.arange(slots.first[unit], slots.grids.count[unit])
            tick = slots.grids.tick(np.full_like(point, unit), point)
            free[own] = np.array(line.free)[np.searchsorted(line.ticks, tick, side="right") - 1]
    return np.maximum(free, 0)


def out_of_shift(layout: Layout) -> NDArray[np.bool_]:
    """For each mode slot, whether no run may start then."""
    slots, work = layout.mode_slots, layout.work
    openings = Openings.of(work.plant, work.window)
    closed = np.zeros(len(slots), dtype=bool)
    if limited := [u for u in range(len(work.machines)) if not openings.is_always_open(u)]:
        of_unit, tick = slots.unit, slots.tick
        for unit in limited:
            closed[of_unit == unit] = ~openings.are_open(unit, tick[of_unit == unit])
    return closed


def outages(layout: Layout) -> tuple[Ints, Ints, Ints]:
    """The unit and the tick at which a downtime begins, and the machines that are then free."""
    work = layout.work
    timelines = make_timelines(work.plant, work.window)
    found = [
        (number, begin, max(0, timelines[name].free_during(begin, begin + 1)))
        for number, (name, unit) in enumerate(work.plant.units.items())
        for begin in sorted({down.begin for down in downtimes(unit)})
        if begin > work.window.start
    ]
    unit, tick, free = np.array(found, dtype=np.int64).reshape(-1, 3).T
    return unit, tick, free


def overlapping(layout: Layout, unit: Ints, tick: Ints) -> tuple[Ints, Ints]:
    """Pairs of a mode slot and one of the given moments of a unit, at which its runs are on."""
    slots, modes = layout.mode_slots, layout.work.modes
    moment, mode = np.nonzero(unit[:, None] == modes.unit)
    first, beyond = (
        np.maximum(slots.first[mode], layout.grids.point_from(unit[moment], bound + 1))
        for bound in (tick[moment] - modes.duration[mode], tick[moment])
    )
    span = beyond - first
    return np.repeat(slots.at(mode, first), span) + counting(span), np.repeat(moment, span)
