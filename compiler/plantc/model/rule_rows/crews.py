from collections.abc import Iterator

import numpy as np

from plantc.core.arrays import Ints, spanned
from plantc.core.hours import Hours
from plantc.core.instance import Instance
from plantc.core.window import Window
from plantc.plant.calendar import crew_sizes
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER
from plantc.rules.modelling import Model, Rows, Terms


def needs(plant: Plant, crew: str) -> tuple[Ints, Ints]:
    """By mode: how many of the crew a run takes, and for how much of its working time."""
    specs = [spec for unit in plant.units.values() for spec in unit.mode_specs.values()]
    wanted = [spec.needs.get(crew) for spec in specs]
    count = [need.count if need else 0 for need in wanted]
    time = [ticks(need.time) if need and need.time else NEVER for need in wanted]
    return np.array(count), np.array(time)


def _needed_until(hours: Hours, unit: int, start: Ints, end: Ints, time: Ints) -> Ints:
    return hours.end_of(unit, start, np.minimum(time, hours.worked(unit, start, end)))


def left_of(plant: Plant, window: Window, hours: Hours, crew: str, last: int) -> tuple[Ints, Ints]:
    """When what earlier runs leave of a crew changes, up to `last`, and how many that then is."""
    times, sizes = crew_sizes(plant, crew, last)
    changes = [*zip(times, np.diff(sizes, prepend=0).tolist(), strict=True)]
    count, time = needs(plant, crew)
    for run in window.busy:
        if run.mode < 0 or not count[run.mode] or run.until <= window.start:
            continue
        # Before minute 0, `since` counts working time only.
        begin, to_go = max(0, run.since), int(time[run.mode]) + min(0, run.since)
        asked = (np.array([tick]) for tick in (begin, run.until, max(0, to_go)))
        end = int(_needed_until(hours, run.unit, *asked)[0])
        edges = [begin, end]
        if run.unit in hours.pausing:
            edges = hours.edges(run.unit, begin, end).clip(begin, end).tolist()
        changes += [(edge, int(count[run.mode]) * (i % 2 * 2 - 1)) for i, edge in enumerate(edges)]
    when, position = np.unique([tick for tick, _ in changes], return_inverse=True)
    return when, np.bincount(position, [change for _, change in changes]).cumsum().astype(np.int64)


def shortages(plant: Plant, window: Window, hours: Hours, crew: str, last: int) -> Ints:
    """When a crew can fall short though no run starts: it shrinks, or paused runs go on."""
    when, left = left_of(plant, window, hours, crew, last)
    units = Instance.of(plant).modes.unit[needs(plant, crew)[0] > 0]
    resumed = [hours.edges(u, window.start, last)[::2] for u in hours.pausing if u in units]
    moments = np.concatenate([when[1:][np.diff(left) < 0], *resumed])
    return np.unique(moments[(moments > window.start) & (moments <= last)])


def rows(m: Model) -> Iterator[Rows]:
    """what the runs that are at work need of a crew <= what there is of it

    That is at each time at which a need can begin, or the crew shrinks.
    """
    runs, names = m.run_slots, list(m.plant.facility.crews or ())
    terms, found, size = [], [], 0
    for number, crew in enumerate(names):
        count, time = (by_mode[runs.mode] for by_mode in needs(m.plant, crew))
        if not count.any():
            continue
        last = int(runs.end[count > 0].max())
        moments = np.union1d(
            runs.tick[count > 0], shortages(m.plant, m.window, m.hours, crew, last)
        )
        for unit in np.unique(runs.unit[count > 0]).tolist():
            own = np.flatnonzero((runs.unit == unit) & (count > 0))
            until = _needed_until(m.hours, unit, runs.tick[own], runs.end[own], time[own])
            which, moment = spanned(*np.searchsorted(moments, [runs.tick[own], until]))
            works = m.hours.are_open(unit, moments) | (unit not in m.hours.pausing)
            run, row = own[which], np.where(works[moment], size + moment, -1)
            terms.append(Terms(m.runs[run], row, count[run].astype(float)))
        when, left = left_of(m.plant, m.window, m.hours, crew, last)
        there = left[np.searchsorted(when, moments, side="right") - 1]
        found.append(np.stack([np.full_like(moments, number), moments, np.maximum(there, 0)]))
        size += len(moments)
    if found:
        which, tick, there = np.hstack(found)
        each_moment = m.dimension(None, which, (names, which), tick=tick)
        yield Rows("crew", each_moment, terms, "<=", there.astype(float))
