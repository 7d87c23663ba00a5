"""Shifts and holidays: when a unit's runs may start, and what the end of a shift does to them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core.floor import Floor, Slot
from plantc.core.records import Tables, dtype_of, inlined, kernel, record, table
from plantc.core.window import Window
from plantc.plant.calendar import longest_run, shifts_by_unit
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import TICKS_PER_MINUTE, as_minutes
from plantc.plant.earliest import least_ticks
from plantc.plant.paths import setting_path, unit_path
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Periods
from plantc.rules.modelling import Model, Rows, Terms
from plantc.rules.time_per_item import fit_loads

_FIVE_WEEKS = 35 * 1440 * TICKS_PER_MINUTE  # shifts repeat, so there is no need to look further


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    if plant.facility.shifts:
        yield ("facility", "shifts"), "shifts"
    for name, unit in plant.units.items():
        if unit.shifts:
            yield unit_path(name, "shifts"), "shifts"
    if plant.facility.holidays:
        yield ("facility", "holidays"), "holidays"


def check(plant: Plant) -> Iterator[Finding]:
    for path, what in used(plant) if plant.start is None else ():
        message = f"{what} go by the clock. Add 'start', the clock time of minute 0."
        yield Finding(path, message, about_key=True)
    for i, holiday in enumerate(plant.facility.holidays or ()):
        if holiday.last < holiday.first:
            message = "this is before 'from'. Give the last day off."
            yield Finding(("facility", "holidays", i, "to"), message)
    for name, unit in plant.units.items():
        if not (longest := longest_run(plant, name)):
            continue
        for mode in unit.mode_specs:
            if (time := least_ticks(plant, name, mode)) > longest:
                yield Finding(
                    setting_path(plant, name, mode, "time"),
                    f"a run takes {as_minutes(time)} min and must finish within a shift, but the "
                    f"longest has {as_minutes(longest)}. Give the unit 'at_shift_end: pause' or "
                    "'continue', or a longer shift.",
                )


def advise(plant: Plant) -> Iterator[Finding]:
    yield from _units_out_of_shift(plant)
    facility, on_shifts = plant.facility, [name for name in plant.units if plant.shifts_of(name)]
    for name, unit in plant.units.items():
        if unit.at_shift_end not in (None, "continue") and name not in on_shifts:
            message = "the unit has no shifts, so this has no effect."
            yield Finding(unit_path(name, "at_shift_end"), message)
    if facility.at_shift_end not in (None, "continue") and not on_shifts:
        yield Finding(("facility", "at_shift_end"), "no unit has shifts, so this has no effect.")
    crews = (facility.crews or {}).values()
    if facility.holidays and not (on_shifts or any(crew.shifts for crew in crews)):
        yield Finding(
            ("facility", "holidays"),
            "holidays stop only shifts, and there are none. For a plant that works round the "
            "clock, add 'shifts: [{days: daily}]'.",
            about_key=True,
        )


def _units_out_of_shift(plant: Plant) -> Iterator[Finding]:
    periods = Periods.of(plant)
    has_grid = not plant.objective.preset and plant.solver.name not in ("dispatch", "search")
    for name, shifts in shifts_by_unit(plant).items():
        unit = plant.units[name]
        every = has_grid and unit.spacing(unit.grid or plant.horizon.grid)
        spans = list(shifts.spans(0, min(periods.last_tick, shifts.next_open(0) + _FIVE_WEEKS)))
        points = ((_next_point(periods, every or 1, max(0, begin)), end) for begin, end in spans)
        if not any(point < end and point <= periods.last_tick for point, end in points):
            message = "no point of its grid is in a shift" if spans else "it has no shift"
            message += " within the horizon, so it never runs."
            yield Finding(unit_path(name), message, about_key=True)


def _next_point(periods: Periods, every: int, tick: int) -> int:
    period = periods.at(tick := periods.next_open(tick))
    return min(tick + (periods.start(period) - tick) % every, periods.end(period))


@record
class Hours:
    """A unit's spans. One more follows them, which begins NEVER."""

    first: int
    count: int
    finishes: bool
    pauses: bool


@record
class Span:
    begin: int
    end: int


TABLES = {"hours": list[Hours], "spans": list[Span]}


def fill(tables: Tables, plant: Plant, window: Window) -> NDArray[np.bool_]:
    hours, modes = table(Hours, len(plant.units)), tables["modes"]
    spans: list[Any] = []
    since = max(0, min([window.start, *(b.since for b in window.busy if b.until > window.start)]))
    by_unit, listed = shifts_by_unit(plant, since), {}
    for number, name in enumerate(plant.units):
        if shifts := by_unit.get(name):
            if shifts not in listed:
                own = list(shifts.spans(since, int(tables["setting"]["calendar_end"][0])))
                listed[shifts] = len(spans), len(own)
                spans += [*own, (NEVER, NEVER)]
            at_end = plant.at_shift_end(name)
            hours[number] = *listed[shifts], at_end == "finish", at_end == "pause"
            if longest := longest_run(plant, name):
                fit_loads(modes, modes["unit"] == number, longest, plant)
    tables["hours"], tables["spans"] = hours, np.array(spans, dtype_of(Span))
    return np.array([name in by_unit for name in plant.units])[modes["unit"]]


@inlined
def _span_at(floor: Floor, unit: int, tick: int) -> int:
    """The first that ends after `tick`."""
    low = floor.hours[unit].first
    high = low + floor.hours[unit].count
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if floor.spans[middle].end > tick else (middle + 1, high)
    return low


@kernel
def delay(floor: Floor, slot: Slot) -> int:
    unit = floor.modes[slot.mode].unit
    hours, span = floor.hours[unit], floor.spans[_span_at(floor, unit, slot.start)]
    if hours.pauses and slot.start >= span.begin:
        slot.end = worked_until(floor, unit, slot.start, slot.length)
    if max(span.begin, slot.end) > floor.setting.calendar_end:
        floor.tally.needs_calendar = True
        return NEVER
    if slot.start < span.begin:
        return span.begin
    return span.end if hours.finishes and slot.end > span.end else slot.start


@kernel
def worked_until(floor: Floor, unit: int, start: int, time: int) -> int:
    """When a run has worked for `time`."""
    while start < NEVER:
        start, rests = stretch(floor, unit, start)
        if time <= rests - start:
            return start + time
        start, time = rests, time - (rests - start)
    return NEVER


@kernel
def stretch(floor: Floor, unit: int, tick: int) -> tuple[int, int]:
    """From when to when a run works next without a pause."""
    if not floor.hours[unit].pauses or tick < 0:
        return tick, 0 if floor.hours[unit].pauses else NEVER
    span = floor.spans[_span_at(floor, unit, tick)]
    return max(tick, span.begin), span.end


def rows(m: Model) -> Iterator[Rows]:
    """runs that start out of shift, or that must finish within their shift and do not, <= 0"""
    runs = m.run_slots
    is_closed, overruns = np.zeros((2, len(runs.tick)), dtype=bool)
    for unit in m.hours.with_shifts:
        own = runs.unit == unit
        start, end = runs.tick[own], runs.end[own]
        is_closed[own] = ~m.hours.are_open(unit, start)
        if unit in m.hours.finishing:
            overruns[own] = m.hours.in_shift(unit, start, end) < end - start
    for family, barred in [("shift", is_closed), ("finish", overruns & ~is_closed)]:
        if barred.any():
            yield Rows(family, m.each_run_slot, [Terms(m.runs)], "<=", np.where(barred, 0, np.inf))
