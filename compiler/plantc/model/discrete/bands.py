"""The runs that can start at each point, and when they end.

With a time per item, a mode has a run slot for each *band* of loads. Two loads share a band if no
time that matters lies between their ends. So the model is exact, though it has one end a band.
"""

import numpy as np

from plantc.core.arrays import Floats, Ints, spanned
from plantc.model.discrete.layout import Layout
from plantc.model.estimates import Estimates
from plantc.model.loads import LoadRanges
from plantc.plant.objective import BY_FINISH
from plantc.plant.work import NEVER
from plantc.rules import changeovers, crews
from plantc.rules.downtime import outages_of
from plantc.rules.modelling import RunSlots, previous


def make_run_slots(layout: Layout) -> tuple[RunSlots, Ints]:
    """Also the mode slot of each."""
    work, slots, modes = layout.work, layout.mode_slots, layout.work.modes
    mode, tick = slots.owner, slots.tick
    slot, most = np.arange(len(slots)), modes.capacity[mode]
    ranges = LoadRanges(work)
    if banded := np.flatnonzero((modes.time_per_item > 0) & (slots.lengths > 0)).tolist():
        is_plain = modes.time_per_item[mode] == 0
        found = [(slot[is_plain], most[is_plain])]
        for each in banded:
            which, top = _band_tops(layout, ranges, each, tick[mode == each])
            found.append((slot[mode == each][which], top))
        slot, most = map(np.concatenate, zip(*found, strict=True))
        slot, most = slot[order := np.argsort(slot, kind="stable")], most[order]
        mode, tick = mode[slot], tick[slot]

    unit, end = modes.unit[mode], tick + modes.time[mode]
    for each in {*banded, *np.flatnonzero(np.isin(modes.unit, work.hours.pausing)).tolist()}:
        end[mode == each] = ranges.end(each, tick[mode == each], most[mode == each])
    below = previous(slot)
    least = np.maximum(modes.min_load, changeovers.least_loads(work.plant))[mode]
    # A band begins with one more item, or else with the load that takes one more tick.
    more = 1 if work.whole else 1 / modes.time_per_item[mode].clip(1)
    least = np.where(below < 0, least, np.maximum(least, most[below] + more))
    band = (np.arange(len(slot)) - np.searchsorted(slot, slot) + 1) * np.isin(mode, banded)
    return RunSlots(unit, mode, slots.point[slot], tick, end, band, least, most), slot


def _band_tops(layout: Layout, ranges: LoadRanges, mode: int, tick: Ints) -> tuple[Ints, Floats]:
    """Pairs of a position in `tick` and the greatest load of one of its bands, in order."""
    work, modes = layout.work, layout.work.modes
    least, most = ranges.least[mode], ranges.most[mode]
    soonest, latest = (ranges.end(mode, tick, np.full(len(tick), load)) for load in (least, most))
    stage = work.places[0][work.places[1] == mode]
    times = _times_that_matter(layout, mode, stage, int(latest.max()))
    which, time = spanned(np.searchsorted(times, soonest), np.searchsorted(times, latest))
    spare = work.hours.worked(int(modes.unit[mode]), tick[which], times[time]) - modes.time[mode]
    top = spare // modes.time_per_item[mode] if work.whole else spare / modes.time_per_item[mode]
    pairs = [(which, top), (np.arange(len(tick)), np.full(len(tick), most))]

    if any(name in BY_FINISH for name in work.goal.names):
        outlasts = latest + work.stages.wait_after[stage].max(initial=0) > work.window.end
        exits = np.flatnonzero(outlasts | work.stages.is_last[stage].any())
        tops = ranges.notch_tops(mode)
        pairs.append((exits.repeat(len(tops)), np.tile(tops, len(exits))))
    which, top = np.unique(np.hstack([np.stack(pair) for pair in pairs]), axis=1)
    kept = (top >= least) & (top <= most) & ((top > 0) | (top == most))
    return which[kept].astype(np.int64), top[kept]


def _times_that_matter(layout: Layout, mode: int, stage: Ints, last: int) -> Ints:
    """Those for which some row asks whether a run in this mode is over by then."""
    work, grids, stages = layout.work, layout.grids, layout.work.stages
    plant, window, steps = work.plant, work.window, work.instance.steps
    unit, (unit_name, mode_name) = int(work.modes.unit[mode]), work.modes.names[mode]
    grid = layout.stage_slots.owner_grid

    # Pairs of a grid and how long before its points.
    asked = {(unit, 0), *((unit, gap) for gap in np.unique(changeovers.gaps(plant, unit)).tolist())}
    onward = stage[~stages.is_last[stage]]
    asked |= {*zip(grid[onward + 1].tolist(), stages.wait_after[onward].tolist(), strict=True)}
    times = [
        work.hours.edges(unit, window.start, last),
        np.array([part[0] for part in outages_of(plant.units[unit_name], window)], dtype=np.int64),
        _last_ends_in_time(layout, stage, last),
    ]
    for later in np.flatnonzero(np.isin(steps.since, stages.number[stage])).tolist():
        limit, own = int(steps.max_wait[later]), int(grid[stages.number == later][0])
        asked.add((own, limit + 1))
        times.append(np.array([window.end - limit]))
    if work.instance.orders.after and stages.is_last[stage].any():
        follows = np.isin(stages.order[work.arrivals.stage], list(work.instance.orders.after))
        asked |= {(each, 0) for each in grid[work.arrivals.stage[follows]].tolist()}
    for crew, need in plant.units[unit_name].mode_specs[mode_name].needs.items():
        if need.time is None or need.time > plant.units[unit_name].mode_times[mode_name]:
            units = work.modes.unit[crews.needs_by_mode(plant, crew)[0] > 0].tolist()
            asked |= {(each, 0) for each in units}
            times.append(crews.shortages(plant, window, work.hours, crew, last))

    for each, before in asked:
        point = np.arange(grids.count[each])
        times.append(grids.tick(np.full_like(point, each), point) - before)
    return np.unique(np.concatenate(times))


def _last_ends_in_time(layout: Layout, stage: Ints, last: int) -> Ints:
    """For those of the stages that have deadlines, the latest end that can meet them."""
    work = layout.work
    deadline = work.instance.orders.deadline[work.stages.order[stage]]
    stage, deadline = stage[deadline != NEVER], deadline[deadline != NEVER]
    estimates = Estimates(work)
    early, late = np.full_like(stage, work.window.start), np.full_like(stage, last + 1)
    while (late - early > 1).any():
        middle = (early + late) // 2
        is_in_time = estimates.from_end(stage, middle) <= deadline
        early, late = np.where(is_in_time, middle, early), np.where(is_in_time, late, middle)
    return early
