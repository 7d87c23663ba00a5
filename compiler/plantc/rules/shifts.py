"""Shifts and holidays: when a unit's runs may start, and what the end of a shift does to them."""

from collections.abc import Iterator

from plantc.plant.calendar import longest_run, shifts_by_unit
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import TICKS_PER_MINUTE, as_minutes
from plantc.plant.earliest import least_ticks
from plantc.plant.paths import setting_path, unit_path
from plantc.plant.schema import Plant
from plantc.plant.work import Periods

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
    into = tick % periods.every
    if into > periods.length:
        return tick - into + periods.every
    return tick - into + min(into + -into % every, periods.length, periods.every)
