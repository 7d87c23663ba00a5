"""Changeovers: the least gap between neighbouring runs on a machine, by their families."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core.floor import Cell, Floor, Slot
from plantc.core.instance import Instance
from plantc.core.records import Tables, dtype_of, inlined, record, table
from plantc.core.window import Window
from plantc.errors import suggest
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import ticks
from plantc.plant.paths import unit_path
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, running_mode


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for name, unit in plant.units.items():
        if unit.changeovers:
            yield unit_path(name, "changeovers"), "changeovers"


def check(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        families = dict.fromkeys(spec.family for spec in unit.mode_specs.values())
        for i, entry in enumerate(unit.changeovers or ()):
            for key, family in [("from", entry.before), ("to", entry.after)]:
                if family is None or family in families:
                    continue
                mend = suggest(family, families, "families")
                if spec := unit.mode_specs.get(family):
                    mend = f"That mode is of the family {spec.family!r}: name that."
                message = f"unit {name!r} has no family {family!r}. {mend}"
                yield Finding(unit_path(name, "changeovers", i, key), message)


def advise(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        entries = unit.changeovers or ()
        last = {(entry.before, entry.after): i for i, entry in enumerate(entries)}
        has_one_family = len({spec.family for spec in unit.mode_specs.values()}) == 1
        for i, entry in enumerate(entries):
            if entries[later := last[entry.before, entry.after]].time != entry.time:
                message = f"changeovers[{later}] is for the same families, and holds in its place."
                yield Finding(unit_path(name, "changeovers", i), message)
            elif has_one_family and entry.time and None in (entry.before, entry.after):
                yield Finding(
                    unit_path(name, "changeovers", i),
                    "the unit has one family, so this never applies. For a gap between its runs, "
                    "name that family in both 'from' and 'to'.",
                )
    for i, run in enumerate(plant.running):
        if plant.units[run.unit].changeovers and not running_mode(plant, run):
            message = "its mode is not known, so the next run needs no changeover. Add 'mode'."
            yield Finding(("running", i), message)


@record
class Setup:
    """A mode's row and column in its unit's matrix of changeovers. The row is -1 without one."""

    row: int
    column: int


TABLES = {"setups": list[Setup], "changeovers": list[Cell]}


def fill(tables: Tables, plant: Plant, window: Window) -> NDArray[np.bool_]:
    setups, tables["changeovers"] = Instance.of(plant).once(_matrices, plant)
    tables["setups"], changes = setups, setups["row"] >= 0
    tables["units"]["changes_over"][tables["modes"]["unit"][changes]] = True
    return changes


def _matrices(plant: Plant) -> tuple[NDArray[Any], NDArray[Any]]:
    setups, times = list[tuple[int, int]](), list[int]()
    for unit in plant.units.values():
        own = [spec.family for spec in unit.mode_specs.values()]
        if unit.changeovers:
            column = {family: i for i, family in enumerate(dict.fromkeys(own))}
            setups += [(len(times) + column[f] * len(column), column[f]) for f in own]
            times += [
                ticks(unit.changeover(before, after)) for before in column for after in column
            ]
        else:
            setups += [(-1, 0)] * len(own)
    return np.array(setups, dtype_of(Setup)), table(Cell, len(times), value=times)


@inlined
def between(floor: Floor, before: int, after: int) -> int:
    """The changeover between two modes of a unit. There is none to or from no mode."""
    if before < 0 or after < 0 or floor.setups[before].row < 0:
        return 0
    return floor.changeovers[floor.setups[before].row + floor.setups[after].column].value


@inlined
def delay(floor: Floor, slot: Slot) -> int:
    before = floor.runs[slot.before]
    after, slot.lead = floor.runs[before.after], between(floor, before.mode, slot.mode)
    if slot.start < before.end + slot.lead:
        return before.end + slot.lead
    onward = between(floor, slot.mode, after.mode)
    slot.waste += max(0, slot.lead + onward - between(floor, before.mode, after.mode))
    return slot.start if slot.end + onward <= after.start else NEVER
