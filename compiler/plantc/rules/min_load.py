"""Minimum loads: a run holds at least this much."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from plantc.core.floor import SOMETHING, Floor, Worth
from plantc.core.records import Tables, inlined, kernel, table
from plantc.core.score import BROKEN
from plantc.core.window import Window
from plantc.plant.amounts import DUST
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.paths import setting_path, unit_path
from plantc.plant.schema import Plant
from plantc.plant.work import supplies
from plantc.rules.modelling import Model, Rows, Terms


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


TABLES = {"expected": list[Worth]}  # by mode: all that the window's items will bring to it


def fill(tables: Tables, plant: Plant, window: Window) -> NDArray[np.bool_]:
    least, steps, stages, lots = (
        tables["modes"]["min_load"],
        tables["steps"],
        tables["stages"],
        tables["lots"],
    )
    expected = np.zeros(len(least))
    if least.any():
        step, roots = steps[stages["step"]], lots[lots["stage"] >= 0]
        mode = tables["places"]["mode"][step["first_place"]]
        first = tables["orders"]["first_stage"][stages["order"]]
        is_doomed = np.zeros(len(stages), dtype=bool)
        for _ in range(3):  # nothing comes through a step whose minimum is out of reach
            barriers = is_doomed.cumsum()
            begins = np.maximum(
                first, np.searchsorted(barriers, barriers - is_doomed) + (barriers > is_doomed)
            )
            entering = np.append(
                0, np.bincount(roots["stage"], roots["quantity"], len(stages)).cumsum()
            )
            passing = (entering[1:] - entering[begins]).round(7) * (step["places"] == 1)
            expected[:] = np.bincount(mode, passing, len(least))
            is_doomed = (step["places"] == 1) & (expected < least - DUST)[mode]
    tables["expected"] = table(Worth, len(least), value=expected)
    return least > 0


@inlined
def leaving_enough(floor: Floor, number: int, load: float, rest: float) -> float:
    """The load, or a little less if that leaves the runs of the `rest` their minimum."""
    mode = floor.modes[number]
    lacking = _lacking(mode.min_load, mode.capacity, rest)
    return load - lacking if load - lacking >= mode.min_load - DUST else load


@inlined
def _lacking(least: float, capacity: float, rest: float) -> float:
    if rest < SOMETHING:
        return 0.0
    runs = 1 + int((rest * (1 - 1e-13) - 10 * DUST) / capacity)
    return runs * least - rest if runs * least > rest + DUST else 0.0


@kernel
def trim(floor: Floor, number: int, load: float, may_wait: bool) -> float:
    """Nothing, if the load is too small, or if it would strand items that are still to come."""
    mode = floor.modes[number]
    if load < mode.min_load - DUST:
        return 0.0
    rest = floor.expected[number].value - mode.taken - load
    trimmed = leaving_enough(floor, number, load, rest)
    strands = trimmed == load and _lacking(mode.min_load, mode.capacity, rest) > 0
    if strands and may_wait and load < mode.capacity - DUST and not floor.tally.has_given_up:
        floor.tally.is_sparing = True
        return 0.0
    return trimmed


@kernel
def to_spare(floor: Floor, number: int, load: float) -> float:
    """How much of a load may join a run that has its minimum, without stranding the rest."""
    mode = floor.modes[number]
    if not mode.min_load or floor.tally.has_given_up:
        return load
    rest = floor.expected[number].value - mode.taken
    if _lacking(mode.min_load, mode.capacity, rest):  # then joining is what may save them
        return load
    return max(0.0, load - _lacking(mode.min_load, mode.capacity, rest - load))


@kernel
def breach(floor: Floor) -> None:
    for number in range(floor.tally.first_run, floor.tally.runs - floor.tally.is_full):
        least = floor.modes[floor.runs[number].mode].min_load
        if floor.runs[number].load < least * (1 - 1e-9) - 1e-7:
            floor.levels[BROKEN].value += 1.0


def rows(m: Model) -> Iterator[Rows]:
    """the starts of all steps that need this unit and mode - the minimum load * runs >= 0"""
    runs = m.run_slots
    if (applies := (runs.least > 0) & (runs.band <= 1)).any():
        terms = [Terms(m.start, m.starts.run), Terms(m.runs, None, -runs.least)]
        yield Rows("min_load", m.each_run_slot, terms, ">=", np.where(applies, 0, -np.inf))
