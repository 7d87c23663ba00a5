"""Changeovers: the least gap between neighbouring runs on a machine, by their families."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Floats, Ints, spanned
from plantc.core.floor import Cell, Floor, Slot
from plantc.core.instance import Instance
from plantc.core.records import Tables, dtype_of, inlined, record, table
from plantc.core.window import Window
from plantc.errors import suggest
from plantc.plant.amounts import LEAST
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.paths import unit_path
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, running_mode
from plantc.rules.downtime import quotas, rows_by_machine
from plantc.rules.modelling import (
    Model,
    Rows,
    Terms,
    distinct,
    lane_names,
    last_until,
    rise,
)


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


# With continuous quantities: enough that a solver's tolerances cannot take it for nothing.
_LEAST_LOAD = 100 * LEAST
_LONGEST_NAME = 14  # two of them, a unit and a time must fit in a column's name


def families(plant: Plant, unit: int) -> tuple[list[str], Ints]:
    """A unit's families, and that of each of the plant's modes, which is -1 on other units."""
    named = [spec.family for spec in list(plant.units.values())[unit].mode_specs.values()]
    number = {name: i for i, name in enumerate(dict.fromkeys(named))}
    family = np.full(len(mode_unit := Instance.of(plant).modes.unit), -1)
    family[mode_unit == unit] = [number[name] for name in named]
    return list(number), family


def gaps(plant: Plant, unit: int) -> Ints:
    """From each family to each. A last line, of zeros, is for a machine whose set-up is unknown."""
    names, given = families(plant, unit)[0], list(plant.units.values())[unit]
    times = [[ticks(given.changeover(before, after)) for after in names] for before in names]
    return np.array([*times, [0] * len(names)])


def least_loads(plant: Plant) -> Floats:
    """By mode. An empty run must not serve as a short cut from one family to another."""
    instance = Instance.of(plant)
    changes = np.array([bool(unit.changeovers) for unit in plant.units.values()])
    return changes[instance.modes.unit] * (1.0 if instance.is_whole else _LEAST_LOAD)


def set_ups(plant: Plant, window: Window, unit: int) -> dict[int, tuple[int, int]]:
    """For the machines that have run before: the family, or -1, and the end of the last run."""
    family = np.append(families(plant, unit)[1], -1)
    earlier = sorted((run for run in window.busy if run.unit == unit), key=lambda run: run.until)
    return {run.machine: (int(family[run.mode]), run.until) for run in earlier}


def fleets(plant: Plant, window: Window, unit: int) -> dict[int, list[tuple[int, int, int]]]:
    """A unit's machines flow as one fleet, number 0, or each on its own if some of them go down.

    For each fleet: how its machines begin, as a family, a time, and how many do so.
    """
    machines, earlier = Instance.of(plant).machines[unit], set_ups(plant, window, unit)
    if quotas(plant, window, unit):
        return {n: [(*earlier.get(n, (-1, window.start)), 1)] for n in range(1, machines + 1)}
    unknown = [(-1, window.start, machines - len(earlier))] * (machines > len(earlier))
    return {0: [*((*state, 1) for state in earlier.values()), *unknown]}


def rows(m: Model) -> Iterator[Rows]:
    """runs = the sum of on(machine), where machines flow one by one"""
    runs, has_runs = m.run_slots, set(np.unique(m.run_slots.unit).tolist())
    units = [i for i, unit in enumerate(m.plant.units.values()) if unit.changeovers]
    flows = [
        (unit, fleet, outset)
        for unit in units
        if unit in has_runs
        for fleet, outset in fleets(m.plant, m.window, unit).items()
    ]
    if not flows:
        return
    slots = [np.flatnonzero(runs.unit == unit) for unit, _, _ in flows]
    run, lengths = np.concatenate(slots), [len(own) for own in slots]
    machine, begun = np.repeat([fleet for _, fleet, _ in flows], lengths), m.runs[run]
    if (named := machine > 0).any():
        words = lane_names(machine.max()), machine[named] - 1
        each_on = m.dimension("run_slot", run[named], words, lane=machine[named])
        begun[named] = on = m.columns("on", each_on, 1, whole=True)
        slot, row = np.unique(run[named], return_inverse=True)
        terms = [Terms(on, row), Terms(m.runs[slot], None, -1)]
        yield Rows("on_machines", m.dimension("run_slot", slot), terms, "=")
        yield from rows_by_machine(m, runs.unit[run[named]], machine[named], run[named], on)
    yield from _flow_rows(m, flows, slots, begun)


def _flow_rows(
    m: Model,
    flows: list[tuple[int, int, list[tuple[int, int, int]]]],
    slots: list[Ints],
    begun: Ints,
) -> Iterator[Rows]:
    """the changes into a family at a point = its runs there
    set_up(family, t) = the one before + its runs that end at t - the changes that leave from t

    A change leads into a run, and leaves from the last end that gives it time. Keeping the family
    is a change too. This flow of machines splits into one path for each.
    """
    # Families are numbered through all fleets here. Each one's first stands for an unknown family.
    runs, names = m.run_slots, list[str]()
    owner, known, changes, of_slots = [], [], [], []
    for (unit, fleet, outset), own in zip(flows, slots, strict=True):
        (own_names, of_mode), first = families(m.plant, unit), len(names) + 1
        short = ["0", *(_short(name, i) for i, name in enumerate(own_names, 1))]
        names += [f"m{fleet}-{name}" if fleet else name for name in short]
        owner += [(unit, fleet, i) for i in range(-1, len(own_names))]
        known += [(first + number, until, count) for number, until, count in outset]
        of_slots.append(first + of_mode[runs.mode[own]])
        (into, tick), _ = distinct(of_slots[-1], runs.tick[own])
        which, source = spanned(np.full_like(into, -1), np.full_like(into, len(own_names)))
        gap = gaps(m.plant, unit)[source, into[which] - first]
        changes.append(np.stack([first + source, into[which], tick[which], gap]))
    (unit_of, lane, number), (was, since, machines) = np.array(owner).T, np.array(known).T
    run, family = np.concatenate(slots), np.concatenate(of_slots)

    # A set-up has an entry for each time at which machines can come free in that family.
    ends = runs.end[run] <= m.window.end
    (node, freed), at = distinct(
        np.append(was, family[ends]), np.append(since, runs.end[run[ends]])
    )
    source, into, tick, gap = np.hstack(changes)
    leaves = last_until(node, freed, source, tick - gap)
    source, into, tick, gap, leaves = (a[leaves >= 0] for a in (source, into, tick, gap, leaves))

    most, words = np.array(m.instance.machines)[unit_of], ((names, source), (names, into))
    index = {"lane": lane[into], "before": number[source], "after": number[into]}
    each_change = m.dimension("unit", unit_of[into], *words, tick=tick, **index)
    change = m.columns("change", each_change, most[into], whole=True)
    index = {"lane": lane[node], "before": number[node]}
    each_node = m.dimension("unit", unit_of[node], (names, node), tick=freed, **index)
    set_up = m.columns("set_up", each_node, most[node])
    if len(change):
        m.count("changeover_time", change, gap / TICKS_PER_MINUTE)

    (entered, when), row = distinct(np.append(into, family), np.append(tick, runs.tick[run]))
    terms = [Terms(change, row[: len(into)]), Terms(begun, row[len(into) :], -1)]
    each_entry = m.dimension("unit", unit_of[entered], (names, entered), tick=when)
    yield Rows("changeover", each_entry, terms, "=")
    terms = [*rise(set_up, node), Terms(change, leaves), Terms(begun[ends], at[len(was) :], -1)]
    given = np.bincount(at[: len(was)], machines, len(node)).astype(float)
    yield Rows("machines", each_node, terms, "=", given)


def _short(name: str, number: int) -> str:
    """For a column's name. A family that is long, odd or like a number goes by its number."""
    is_plain = name.isascii() and name.isidentifier() and len(name) <= _LONGEST_NAME
    return name if is_plain else str(number)
