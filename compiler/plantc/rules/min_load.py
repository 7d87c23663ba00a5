"""Minimum loads: a run holds at least this much."""

from collections import defaultdict
from collections.abc import Iterator

from plantc.plant.amounts import DUST
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.paths import setting_path, unit_path
from plantc.plant.schema import Plant
from plantc.plant.work import supplies


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for name, unit in plant.units.items():
        for mode, spec in unit.mode_specs.items():
            if spec.min_load:
                yield setting_path(plant, name, mode, "min_load"), "minimum loads"


def check(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        for mode, (least, most) in unit.mode_limits.items():
            if least > most:
                message = f"{least} is more than the capacity in mode {mode!r}, {most}. Lower it."
                yield Finding(setting_path(plant, name, mode, "min_load"), message)


def advise(plant: Plant) -> Iterator[Finding]:
    entering: dict[tuple[str, int], float] = defaultdict(float)
    for _, i, step, quantity in supplies(plant) if plant.has_minimum_loads else ():
        entering[plant.orders[i].recipe, step] += quantity
    # An item that visits a unit twice is still in only one run at a time.
    offered: dict[tuple[str, str], float] = defaultdict(float)
    only_way = set()
    for (recipe, first), quantity in entering.items():
        to_come = [step.places for step in plant.recipes[recipe][first - 1 :]]
        only_way |= {places[0] for places in to_come if len(places) == 1}
        for place in {place for places in to_come for place in places}:
            offered[place] += quantity
    for (name, mode), quantity in sorted(offered.items()):
        if quantity < (least := plant.units[name].mode_specs[mode].min_load) - DUST:
            outcome = "they will wait here" if (name, mode) in only_way else "it is never used"
            yield Finding(
                unit_path(name),
                f"the minimum load in mode {mode!r} is {least}, and all the orders together bring "
                f"{quantity:.12g}. It can never be reached, so {outcome}.",
                about_key=True,
            )
