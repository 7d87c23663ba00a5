"""Time per item: a run lasts its mode's time, and this much more for each item in it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import LONGEST
from plantc.plant.paths import setting_path, unit_path, units_and_modes
from plantc.plant.schema import Plant
from plantc.rules.modelling import Model, Rows, Terms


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


def fit_loads(modes: NDArray[Any], which: NDArray[np.bool_], longest: int, plant: Plant) -> None:
    """Lower the kernel's capacities to the loads whose runs take no longer than that."""
    which = which & (modes["time_per_item"] > 0)
    fits = (longest - modes["time"][which]) / modes["time_per_item"][which]
    fits = np.floor(fits) if plant.quantities == "integer" else np.floor(fits * 1e6) / 1e6
    modes["capacity"][which] = np.minimum(modes["capacity"][which], np.maximum(fits, 0))


def rows(m: Model) -> Iterator[Rows]:
    """the starts in a band of loads - its least load * its runs >= 0

    A lighter run would end sooner than its band says.
    """
    runs = m.run_slots
    if (applies := runs.band > 1).any():
        terms = [Terms(m.start, m.starts.run), Terms(m.runs, None, -runs.least)]
        yield Rows("band", m.each_run_slot, terms, ">=", np.where(applies, 0, -np.inf))
