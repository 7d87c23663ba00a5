"""Crews: people or tools that runs take besides their machines."""

from collections.abc import Iterator

from plantc.errors import suggest
from plantc.plant.calendar import usual_spans
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import as_minutes, ticks
from plantc.plant.earliest import least_ticks
from plantc.plant.paths import setting_path, units_and_modes
from plantc.plant.schema import Plant
from plantc.plant.shifts import Crew, Need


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
