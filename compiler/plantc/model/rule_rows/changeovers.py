from collections.abc import Iterator

import numpy as np

from plantc.core.arrays import Floats, Ints, spanned
from plantc.core.instance import Instance
from plantc.core.window import Window
from plantc.plant.amounts import LEAST
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant
from plantc.rules.modelling import (
    Model,
    Rows,
    Terms,
    distinct,
    last_until,
    rise,
)

# With continuous quantities: enough that a solver's tolerances cannot take it for nothing.
_LEAST_LOAD = 100 * LEAST
_LONGEST_NAME = 18  # two of them, a unit and a time must fit in a column's name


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
    times = {(entry.before, entry.after): ticks(entry.time) for entry in given.changeovers or ()}

    def gap(a: str, b: str) -> int:
        keys = [(a, b)] + [(None, b), (a, None), (None, None)] * (a != b)
        return next((times[key] for key in keys if key in times), 0)

    return np.array([*([gap(a, b) for b in names] for a in names), [0] * len(names)])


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


def rows(m: Model) -> Iterator[Rows]:
    """the changes into a family at a point = its runs there
    set_up(family, t) = the one before + its runs that end at t - the changes that leave from t

    A change leads into a run, and leaves from the last end that gives it time. Keeping the family
    is a change too. This flow of machines splits into one path for each.
    """
    runs, has_runs = m.run_slots, set(np.unique(m.run_slots.unit).tolist())
    units = [i for i, unit in enumerate(m.plant.units.values()) if unit.changeovers]
    if not (units := [unit for unit in units if unit in has_runs]):
        return
    # Families are numbered through all units here. Each unit's first stands for an unknown one.
    names: list[str] = []
    owner, known, changes = [], [], []
    family = np.full(len(runs.tick), -1)
    for unit in units:
        (own_names, of_mode), first = families(m.plant, unit), len(names) + 1
        names += ["0", *(_short(name, i) for i, name in enumerate(own_names, 1))]
        owner += [(unit, i) for i in range(-1, len(own_names))]
        own = runs.unit == unit
        family[own] = first + of_mode[runs.mode[own]]
        earlier = set_ups(m.plant, m.window, unit).values()
        known += [(first + number, until, 1) for number, until in earlier]
        known.append((first - 1, m.window.start, m.instance.machines[unit] - len(earlier)))
        (into, tick), _ = distinct(family[own], runs.tick[own])
        which, source = spanned(np.full_like(into, -1), np.full_like(into, len(own_names)))
        gap = gaps(m.plant, unit)[source, into[which] - first]
        changes.append(np.stack([first + source, into[which], tick[which], gap]))
    unit_of, number = np.array(owner).T
    was, since, machines = np.array([line for line in known if line[2]]).T

    # A set-up has an entry for each time at which machines can come free in that family.
    run = np.flatnonzero(family >= 0)
    ending = run[runs.end[run] <= m.window.end]
    (node, freed), at = distinct(np.append(was, family[ending]), np.append(since, runs.end[ending]))
    source, into, tick, gap = np.hstack(changes)
    leaves = last_until(node, freed, source, tick - gap)
    source, into, tick, gap, leaves = (a[leaves >= 0] for a in (source, into, tick, gap, leaves))

    most = np.array(m.instance.machines)[unit_of]
    words = (names, source), (names, into)
    numbers = {"before": number[source], "after": number[into]}
    each_change = m.dimension("unit", unit_of[into], *words, tick=tick, **numbers)
    change = m.columns("change", each_change, most[into], whole=True)
    each_node = m.dimension("unit", unit_of[node], (names, node), tick=freed, before=number[node])
    set_up = m.columns("set_up", each_node, most[node])
    if len(change):
        m.count("changeover_time", change, gap / TICKS_PER_MINUTE)

    (begun, when), row = distinct(np.append(into, family[run]), np.append(tick, runs.tick[run]))
    terms = [Terms(change, row[: len(into)]), Terms(m.runs[run], row[len(into) :], -1)]
    each_entry = m.dimension("unit", unit_of[begun], (names, begun), tick=when)
    yield Rows("changeover", each_entry, terms, "=")
    terms = [*rise(set_up, node), Terms(change, leaves), Terms(m.runs[ending], at[len(was) :], -1)]
    given = np.bincount(at[: len(was)], machines, len(node)).astype(float)
    yield Rows("machines", each_node, terms, "=", given)


def _short(name: str, number: int) -> str:
    """For a column's name. A family that is long, odd or like a number goes by its number."""
    is_plain = name.isascii() and name.isidentifier() and len(name) <= _LONGEST_NAME
    return name if is_plain else str(number)
