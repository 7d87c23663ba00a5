"""Crews: people or tools that runs take besides their machines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import plantc.rules.shifts as shifts
from plantc.core.arrays import Ints, spanned
from plantc.core.floor import Cell, Floor, Slot
from plantc.core.hours import Hours
from plantc.core.instance import Instance
from plantc.core.records import Tables, dtype_of, inlined, kernel, record, table
from plantc.core.window import Window
from plantc.errors import suggest
from plantc.plant.calendar import crew_sizes, usual_spans
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import as_minutes, ticks
from plantc.plant.earliest import least_ticks
from plantc.plant.paths import setting_path, units_and_modes
from plantc.plant.schema import Plant
from plantc.plant.shifts import Crew, Need
from plantc.plant.work import NEVER
from plantc.rules.modelling import Model, Rows, Terms
from plantc.rules.time_per_item import fit_loads


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path, holder in units_and_modes(plant):
        if holder.needs:
            yield (*path, "needs"), "crews"


def check(plant: Plant) -> Iterator[Finding]:
    crews = plant.facility.crews or {}
    if malformed := [f for name, crew in crews.items() for f in _check_crew(plant, name, crew)]:
        yield from malformed
    for path, holder in units_and_modes(plant):
        for name in holder.needs or ():
            if name not in crews:
                mend = suggest(name, crews, "crews") if crews else "Add it under 'facility.crews'."
                yield Finding((*path, "needs", name), f"there is no crew {name!r}. {mend}", True)
    for unit_name, unit in () if malformed else plant.units.items():
        for mode, spec in unit.mode_specs.items():
            for name, need in spec.needs.items():
                if name in crews and (why := _never_met(plant, unit_name, mode, crews[name], need)):
                    yield Finding((*setting_path(plant, unit_name, mode, "needs"), name), why)


def _check_crew(plant: Plant, name: str, crew: Crew) -> Iterator[Finding]:
    path = ("facility", "crews", name)
    if crew.shifts and plant.start is None:
        message = "shifts go by the clock. Add 'start', the clock time of minute 0."
        yield Finding((*path, "shifts"), message, about_key=True)
    if not (crew.size or crew.shifts):
        yield Finding(path, "it has no size. Add 'size', or 'shifts' with one each.", True)
    for i, shift in enumerate(crew.shifts or ()):
        if not (shift.size or crew.size):
            yield Finding((*path, "shifts", i), "it has no size. Add 'size' here, or to the crew.")


def _never_met(plant: Plant, unit: str, mode: str, crew: Crew, need: Need) -> str | None:
    """Why no run in that mode can ever have what it needs, in a week without holidays."""
    sizes = [shift.size or crew.size or 0 for shift in crew.shifts or ()]
    there = usual_spans(crew.shifts or (), sizes, need.count)
    if not (there if crew.shifts else need.count <= (crew.size or 0)):
        return (
            f"a run needs {need.count}, and the crew never has that many. Lower this, or add some."
        )
    if not crew.shifts:
        return None
    time = least_ticks(plant, unit, mode)
    time = min(time, ticks(need.time)) if need.time else time
    if (shifts := plant.shifts_of(unit)) and plant.at_shift_end(unit) == "pause":
        time = 1  # it needs nobody between its shifts
    if time > (longest := max(end - begin for begin, end in there)):
        return (
            f"a run needs them for {as_minutes(time)} min, and they are there for at most "
            f"{as_minutes(longest)} at a stretch. Give the need a shorter 'time', or the unit "
            "shifts and 'at_shift_end: pause'."
        )
    if shifts and not any(
        max(begin, opens) < min(closes, end - time + 1)
        for begin, end in there
        for opens, closes in usual_spans(shifts)
    ):
        return "the crew is never there for a run that starts in this unit's shifts. Change either."
    return None


def advise(plant: Plant) -> Iterator[Finding]:
    specs = (spec for unit in plant.units.values() for spec in unit.mode_specs.values())
    needed = {name for spec in specs for name in spec.needs}
    for name in plant.facility.crews or ():
        if name not in needed:
            message = "no unit needs this crew. Name it in a unit's 'needs'."
            yield Finding(("facility", "crews", name), message, about_key=True)


@record
class Range:
    first: int
    count: int


@record
class Call:
    """What a mode's runs need of a crew."""

    crew: int
    count: int
    time: int  # NEVER for the whole run


@record
class Roster:
    """A crew's size from a time on."""

    tick: int
    size: int


@record
class Use:
    """How many of a crew are taken from a time on. The first rows begin each crew's chain."""

    tick: int
    taken: int
    before: int
    after: int


@record
class Uses:
    crews: int
    rows: int
    most: int
    spare: int  # the first of the rows that have been given back


TABLES = {
    "mode_calls": list[Range],
    "calls": list[Call],
    "crew_rosters": list[Range],
    "rosters": list[Roster],
    "cursors": list[Cell],
    "uses": list[Use],
    "use_tally": Uses,
}


def fill(tables: Tables, plant: Plant, window: Window) -> NDArray[np.bool_] | bool:
    if not (crews := list(plant.facility.crews or ())):
        return False
    needs = [spec.needs for unit in plant.units.values() for spec in unit.mode_specs.values()]
    calls = [
        (crews.index(crew), need.count, ticks(need.time) if need.time else NEVER)
        for own in needs
        for crew, need in own.items()
    ]
    last = int(tables["setting"]["calendar_end"][0])
    rosters = [[*zip(*crew_sizes(plant, crew, last), strict=True), (NEVER, 0)] for crew in crews]
    for name, sizes in [("mode_calls", map(len, needs)), ("crew_rosters", map(len, rosters))]:
        counts = np.array(list(sizes))
        tables[name] = table(Range, len(counts), first=counts.cumsum() - counts, count=counts)
    tables["calls"] = np.array(calls, dtype_of(Call))
    tables["rosters"] = np.array([row for own in rosters for row in own], dtype_of(Roster))
    tables["cursors"] = table(Cell, len(crews))
    most = 2 * len(calls) + 4 * (
        int(tables["setting"]["most_runs"][0]) + len(tables["rosters"])
    ) * len(crews)
    tables["uses"], tables["use_tally"] = (
        table(Use, most),
        table(Uses, 1, crews=len(crews), most=most),
    )
    tables["setting"]["units_compete"] = bool(calls)
    _fit_loads_to_shifts(tables["modes"], plant, needs)
    return tables["mode_calls"]["count"] > 0


def _fit_loads_to_shifts(modes: NDArray[Any], plant: Plant, needs: list[dict[str, Need]]) -> None:
    """A run that needs somebody all along cannot outlast their shift, unless it pauses."""
    units = list(plant.units)
    for number in np.flatnonzero(modes["time_per_item"]).tolist():
        for name, need in needs[number].items():
            crew = (plant.facility.crews or {})[name]
            if (
                crew.shifts
                and not need.time
                and plant.at_shift_end(units[modes["unit"][number]]) != "pause"
            ):
                sizes = [shift.size or crew.size or 0 for shift in crew.shifts]
                longest = max(
                    (b - a for a, b in usual_spans(crew.shifts, sizes, need.count)), default=0
                )
                fit_loads(modes, np.arange(len(modes)) == number, longest, plant)


@kernel
def clear(floor: Floor) -> None:
    tally = floor.use_tally
    tally.rows, tally.spare = tally.crews, -1
    for crew in range(tally.crews):
        use = floor.uses[crew]
        use.tick, use.taken, use.before, use.after = -NEVER, 0, -1, -1
        floor.cursors[crew].value = crew


@kernel
def _use_at(floor: Floor, crew: int, tick: int) -> int:
    uses, number = floor.uses, floor.cursors[crew].value
    while uses[number].tick > tick:
        number = uses[number].before
    while uses[number].after >= 0 and uses[uses[number].after].tick <= tick:
        number = uses[number].after
    floor.cursors[crew].value = number
    return number


@inlined
def _needed_until(floor: Floor, call: Call, unit: int, start: int, end: int) -> int:
    return (
        end if call.time == NEVER else min(end, shifts.worked_until(floor, unit, start, call.time))
    )


@kernel
def delay(floor: Floor, slot: Slot) -> int:
    own, unit = floor.mode_calls[slot.mode], floor.modes[slot.mode].unit
    for number in range(own.first, own.first + own.count):
        call = floor.calls[number]
        tick, until = slot.start, _needed_until(floor, call, unit, slot.start, slot.end)
        while tick < until:
            tick, rests = shifts.stretch(floor, unit, tick)
            later = _end_of_shortage(floor, call, tick, min(rests, until))
            if later:
                return later
            tick = rests
    return slot.start


@inlined
def _end_of_shortage(floor: Floor, call: Call, tick: int, until: int) -> int:
    """Of the first within that time, or 0 if there is none."""
    rows = floor.crew_rosters[call.crew]
    if rows.count > 2 and until > floor.setting.calendar_end:
        floor.tally.needs_calendar = True
        return NEVER
    roster, high = rows.first, rows.first + rows.count - 1
    while roster + 1 < high:
        middle = (roster + high) // 2
        roster, high = (middle, high) if floor.rosters[middle].tick <= tick else (roster, middle)
    use = floor.uses[_use_at(floor, call.crew, tick)]
    while tick < until:
        changes = floor.uses[use.after].tick if use.after >= 0 else NEVER
        tick = min(changes, floor.rosters[roster + 1].tick)
        if use.taken + call.count > floor.rosters[roster].size:
            floor.tally.needs_calendar |= tick == NEVER and rows.count > 2
            return tick
        roster += tick == floor.rosters[roster + 1].tick
        if tick == changes < NEVER:
            use = floor.uses[use.after]
    return 0


@kernel
def note(floor: Floor, number: int, sign: int) -> None:
    run = floor.runs[number]
    own, unit = floor.mode_calls[run.mode], floor.modes[run.mode].unit
    for row in range(own.first, own.first + own.count):
        call = floor.calls[row]
        tick, until = run.start, _needed_until(floor, call, unit, run.start, run.end)
        while tick < until:
            tick, rests = shifts.stretch(floor, unit, tick)
            if tick < until:
                _take(floor, call.crew, tick, min(rests, until), sign * call.count)
            tick = rests


@inlined
def _take(floor: Floor, crew: int, begin: int, end: int, count: int) -> None:
    if floor.use_tally.rows + 2 > floor.use_tally.most:
        floor.tally.is_full = True
        return
    first, last = _cut(floor, crew, begin), _cut(floor, crew, end)
    number = first
    while number != last:
        floor.uses[number].taken += count
        number = floor.uses[number].after
    _join(floor, crew, last)
    _join(floor, crew, first)


@kernel
def _cut(floor: Floor, crew: int, tick: int) -> int:
    before, tally = _use_at(floor, crew, tick), floor.use_tally
    if floor.uses[before].tick == tick:
        return before
    number = tally.spare if tally.spare >= 0 else tally.rows
    use = floor.uses[number]
    if tally.spare >= 0:
        tally.spare = use.after
    else:
        tally.rows += 1
    use.tick, use.taken, use.before, use.after = (
        tick,
        floor.uses[before].taken,
        before,
        floor.uses[before].after,
    )
    floor.uses[before].after = number
    if use.after >= 0:
        floor.uses[use.after].before = number
    return number


@kernel
def _join(floor: Floor, crew: int, number: int) -> None:
    """Give a row back if it changes nothing."""
    use = floor.uses[number]
    if use.taken == floor.uses[use.before].taken:
        floor.uses[use.before].after, floor.cursors[crew].value = use.after, use.before
        if use.after >= 0:
            floor.uses[use.after].before = use.before
        use.after, floor.use_tally.spare = floor.use_tally.spare, number


def needs_by_mode(plant: Plant, crew: str) -> tuple[Ints, Ints]:
    """By mode: how many of the crew a run takes, and for how much of its working time."""
    specs = [spec for unit in plant.units.values() for spec in unit.mode_specs.values()]
    wanted = [spec.needs.get(crew) for spec in specs]
    count = [need.count if need else 0 for need in wanted]
    time = [ticks(need.time) if need and need.time else NEVER for need in wanted]
    return np.array(count), np.array(time)


def _needs_end(hours: Hours, unit: int, start: Ints, end: Ints, time: Ints) -> Ints:
    return hours.end_of(unit, start, np.minimum(time, hours.worked(unit, start, end)))


def left_of(plant: Plant, window: Window, hours: Hours, crew: str, last: int) -> tuple[Ints, Ints]:
    """When what earlier runs leave of a crew changes, up to `last`, and how many that then is."""
    times, sizes = crew_sizes(plant, crew, last)
    changes = [*zip(times, np.diff(sizes, prepend=0).tolist(), strict=True)]
    count, time = needs_by_mode(plant, crew)
    for run in window.busy:
        if run.mode < 0 or not count[run.mode] or run.until <= window.start:
            continue
        # Before minute 0, `since` counts working time only.
        begin, to_go = max(0, run.since), int(time[run.mode]) + min(0, run.since)
        asked = (np.array([tick]) for tick in (begin, run.until, max(0, to_go)))
        end = int(_needs_end(hours, run.unit, *asked)[0])
        edges = [begin, end]
        if run.unit in hours.pausing:
            edges = hours.edges(run.unit, begin, end).clip(begin, end).tolist()
        changes += [(edge, int(count[run.mode]) * (i % 2 * 2 - 1)) for i, edge in enumerate(edges)]
    when, position = np.unique([tick for tick, _ in changes], return_inverse=True)
    return when, np.bincount(position, [change for _, change in changes]).cumsum().astype(np.int64)


def shortages(plant: Plant, window: Window, hours: Hours, crew: str, last: int) -> Ints:
    """When a crew can fall short though no run starts: it shrinks, or paused runs go on."""
    when, left = left_of(plant, window, hours, crew, last)
    units = Instance.of(plant).modes.unit[needs_by_mode(plant, crew)[0] > 0]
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
        count, time = (by_mode[runs.mode] for by_mode in needs_by_mode(m.plant, crew))
        if not count.any():
            continue
        last = int(runs.end[count > 0].max())
        moments = np.union1d(
            runs.tick[count > 0], shortages(m.plant, m.window, m.hours, crew, last)
        )
        for unit in np.unique(runs.unit[count > 0]).tolist():
            own = np.flatnonzero((runs.unit == unit) & (count > 0))
            until = _needs_end(m.hours, unit, runs.tick[own], runs.end[own], time[own])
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
