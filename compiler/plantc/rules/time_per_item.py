"""Time per item: a run lasts its mode's time, and this much more for each item in it."""

from collections.abc import Iterator

from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import LONGEST
from plantc.plant.paths import setting_path, unit_path, units_and_modes
from plantc.plant.schema import Plant


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path, holder in units_and_modes(plant):
        if holder.time_per_item:
            yield (*path, "time_per_item"), "a time for each item"


def check(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        for mode, spec in unit.mode_specs.items():
            if not (spec.time or spec.time_per_item):
                path = unit_path(name, "modes", mode) if unit.modes else unit_path(name)
                message = "'time' is missing. Add how long a run takes, or 'time_per_item'."
                yield Finding(path, message, about_key=True)
            elif spec.time + spec.time_per_item * spec.capacity > LONGEST:
                message = "a full run would take more than 200 years. Check this and the capacity."
                yield Finding(setting_path(plant, name, mode, "time_per_item"), message)
