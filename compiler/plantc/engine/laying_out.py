"""From a window to the kernel's tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from plantc.core import floor as f
from plantc.core.arrays import Floats, Ints, counting
from plantc.core.goal import sense
from plantc.core.instance import Instance
from plantc.core.records import Tables, table
from plantc.core.score import BREACHES, Preference
from plantc.core.window import Window
from plantc.core.worth import step_weights
from plantc.engine.kernel.entry import TABLES
from plantc.engine.kernel.hooks import ALL_RULES
from plantc.engine.kernel.judging import EARNED, MEASURES
from plantc.plant.amounts import LEAST
from plantc.plant.durations import LONGEST, TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER

LAST_TICK = LONGEST * TICKS_PER_MINUTE

_MANY_MACHINES = 1000  # of a unit with more, the tables have only as many as its work could use


class Room(NamedTuple):
    """What the tables are made for. Both are raised when a plan turns out to need more."""

    runs: int  # 0: twice as many as the work needs at least
    calendar_end: int


def lay_out(
    plant: Plant,
    window: Window,
    preference: Preference,
    spacing: Sequence[int],
    room: Room,
    most_runs: int,
) -> Tables:
    instance = Instance.of(plant)
    tables = {name: table(kind, 1) for name, kind in TABLES.items() if not get_args(kind)}
    _add_recipes(tables, instance)
    _add_work(tables, instance, window)
    _add_machines(tables, instance, window, spacing)
    setting, periods = tables["setting"][0], instance.periods
    setting["start"], setting["end"], setting["last"] = window.start, window.end, LAST_TICK
    setting["length"], setting["every"] = min(periods.length, periods.every), periods.every
    setting["grid_end"] = NEVER if plant.rolling else window.end
    setting["calendar_end"], setting["least_load"] = room.calendar_end, instance.is_whole or LEAST
    runs = room.runs or int(min(2 * least_runs(tables).sum() + 1000, most_runs))
    setting["most_runs"] = runs + len(tables["machines"]) + len(window.busy)
    for number, rule in enumerate(ALL_RULES):
        modes = rule.fill(tables, plant, window) if hasattr(rule, "fill") else False
        setting["rules"] |= int(np.any(modes)) << number
        if isinstance(modes, np.ndarray):
            tables["modes"]["rules"] |= modes.astype(np.int64) << number
    steps = tables["steps"]
    is_timed = tables["modes"]["time_per_item"][tables["places"]["mode"][steps["first_place"]]] > 0
    steps["may_split"] = steps["opens_block"] & (steps["chunk"] > 1) | is_timed & steps["is_shared"]
    _add_aims(tables, instance, preference)
    _add_scratch(tables, 2 * runs + 2 * len(tables["stages"]))
    _add_queues(tables)
    for name in (
        "units",
        "machines",
        "modes",
        "queues",
        "stages",
        "orders",
        "busy",
        "aims",
        "levels",
    ):
        setting[name] = len(tables[name])
    return tables


def _add_recipes(tables: Tables, instance: Instance) -> None:
    modes, steps = instance.modes, instance.steps
    tables["modes"] = table(
        f.Mode,
        len(modes.unit),
        unit=modes.unit,
        time=modes.time,
        time_per_item=modes.time_per_item,
        min_load=modes.min_load,
        capacity=modes.capacity,
    )
    # The last row is the step of finished items. It has a place only so that arrays line up.
    tables["steps"] = rows = table(f.Step, len(steps.places) + 1, fullest=-1)
    for name in ("first_place", "places", "min_wait", "time_left"):
        rows[name][:-1] = getattr(steps, name)
    rows["number"][:-1], rows["is_end"][-1] = counting(steps.count) + 1, True
    of_step = np.repeat(np.arange(len(steps.places)), steps.places)
    rows["is_shared"][of_step[modes.capacity[steps.place_mode] > instance.is_whole]] = True
    quickest_first = np.lexsort(((modes.time + modes.time_per_item)[steps.place_mode], of_step))
    tables["places"] = table(f.Place, len(of_step) + 1, mode=[*steps.place_mode[quickest_first], 0])


def _add_work(tables: Tables, instance: Instance, window: Window) -> None:
    """An order has a stage for each step from the first that any of its items is at."""
    tick, number, step = (
        np.array([a[i] for a in window.arrivals], dtype=np.int64) for i in range(3)
    )
    quantity = np.array([arrival.quantity for arrival in window.arrivals], dtype=float)
    ending = np.array(list(window.finishing), dtype=np.int64)
    numbers, known = np.union1d(number, ending), instance.orders
    row, entry = np.searchsorted(numbers, number), known.steps[numbers] + 1
    np.minimum.at(entry, row, step)
    count = known.steps[numbers] + 2 - entry
    tables["orders"] = orders = table(
        f.Order,
        len(numbers),
        number=numbers,
        first_stage=count.cumsum() - count,
        stages=count,
        quantity=np.bincount(row, quantity, len(numbers)),
        **{
            name: getattr(known, name)[numbers] for name in ("priority", "since", "due", "deadline")
        },
    )
    orders["finishing"][np.searchsorted(numbers, ending)] = list(window.finishing.values())
    steps = np.repeat(instance.step_of(numbers, entry), count) + counting(count)
    steps[count.cumsum() - 1] = len(tables["steps"]) - 1
    places = tables["steps"]["places"][steps]
    tables["stages"] = table(
        f.Stage,
        len(steps),
        order=np.repeat(np.arange(len(numbers)), count),
        step=steps,
        first_entry=places.cumsum() - places,
        first_lot=-1,
        last_lot=-1,
    )
    tables["choices"] = table(f.Choices, len(steps), place=-1)

    # An order that is released just as a period ends is no part of that period.
    periods, is_new = (
        instance.periods,
        (tick > window.start) & (known.release[number] > window.start),
    )
    if periods.has_gaps:
        released = np.unique(tick[tick == known.release[number]]).tolist()
        ends = [t for t in released if t == periods.end(periods.at(t))]
        tick = tick + ((tick == known.release[number]) & np.isin(tick, ends))
    stage = orders["first_stage"][row] + step - entry[row]
    lots = table(f.Lot, len(tick), stage=stage, quantity=quantity, ready=tick, is_new=is_new)
    lots["run"] = lots["parent"] = -1
    tables["lots"] = lots[np.argsort(tick, kind="stable")]
    orders["soonest"] = orders["finishing"]
    np.maximum.at(orders["soonest"], row, tick + tables["steps"]["time_left"][steps[stage]])


def passing(tables: Tables) -> Floats:
    """For each stage, all that enters at it or before it."""
    stages, lots = tables["stages"], tables["lots"][: tables["setting"]["roots"][0] or None]
    lots = lots[lots["stage"] >= 0]
    entering = np.append(0, np.bincount(lots["stage"], lots["quantity"], len(stages)).cumsum())
    return (entering[1:] - entering[tables["orders"]["first_stage"][stages["order"]]]).round(7)


def first_modes(tables: Tables) -> Ints:
    """For each stage, the mode of its quickest place."""
    return tables["places"]["mode"][tables["steps"]["first_place"][tables["stages"]["step"]]]


def machine_time(tables: Tables) -> Floats:
    """For each stage, what its items take of its quickest place, if the runs are full."""
    modes, mode = tables["modes"], first_modes(tables)
    each = modes["time"] / np.maximum(modes["capacity"], LEAST) + modes["time_per_item"]
    return passing(tables) * each[mode] * ~tables["steps"]["is_end"][tables["stages"]["step"]]


def least_runs(tables: Tables) -> Floats:
    """For each stage, the runs that it needs in its quickest place, if it shares none."""
    capacity = np.maximum(tables["modes"]["capacity"][first_modes(tables)], LEAST)
    is_work = ~tables["steps"]["is_end"][tables["stages"]["step"]]
    return np.ceil(passing(tables) / capacity - 1e-9) * is_work


def _add_machines(
    tables: Tables, instance: Instance, window: Window, spacing: Sequence[int]
) -> None:
    unit, machine, mode, since, until, is_given = np.array(window.busy, np.int64).reshape(-1, 6).T
    runs = np.bincount(instance.modes.unit[first_modes(tables)], least_runs(tables), len(spacing))
    useful = np.clip(2 * runs, _MANY_MACHINES, 1e6).astype(np.int64) + np.bincount(
        unit, None, len(spacing)
    )
    np.maximum.at(useful, unit, machine)
    count = np.array([min(pair) for pair in zip(instance.machines, useful.tolist(), strict=True)])
    first = count.cumsum() - count
    tables["units"] = table(
        f.Unit, len(count), first_machine=first, machines=count, spacing=spacing, patience=-1
    )
    tables["machines"] = table(f.Machine, count.sum(), unit=np.repeat(np.arange(len(count)), count))
    row = first[unit] + machine - 1
    tables["busy"] = table(
        f.Given, len(row), mode=mode, machine=row, start=since, end=until, is_given=is_given
    )
    np.maximum.at(tables["machines"]["free_from"], row, until)


def _add_aims(tables: Tables, instance: Instance, preference: Preference) -> None:
    named = [(level, *pair) for level, weights in enumerate(preference) for pair in weights.items()]
    aims, worths = table(f.Aim, len(named)), [np.zeros(0)]
    for aim, (level, name, weight) in zip(aims, named, strict=True):
        aim["level"], aim["weight"], aim["fades"] = (
            BREACHES + level,
            weight * sense(name),
            name == "early",
        )
        aim["measure"] = EARNED if sense(name) < 0 else MEASURES.index(name)
        aim["first_worth"] = sum(map(len, worths))
        if sense(name) < 0:
            worths.append(step_weights(instance, name))
        elif name == "change":
            worths.append(np.full(len(tables["stages"]), -1.0))
    values = np.concatenate(worths)
    tables["aims"], tables["worths"] = aims, table(f.Worth, len(values), value=values)
    tables["levels"] = table(f.Level, BREACHES + len(preference))


def _add_scratch(tables: Tables, lots: int) -> None:
    setting, given, stages = tables["setting"][0], tables["lots"], len(tables["stages"])
    setting["roots"], setting["given_lots"] = (given["stage"] >= 0).sum(), len(given)
    setting["most_lots"] = lots = lots + 2 * len(given)
    longest = int(tables["orders"]["stages"].max(initial=0))
    rows = {
        "lots": lots + 1,
        "takes": lots + 1,
        "cohort": 3 * lots,
        "runs": setting["most_runs"] + 1,
        "holds": longest + 1,
        "woken": 2 * len(tables["units"]),
        "changes": longest + 100,
        "old_choices": longest + 100,
        "sequence": stages + 1,
        "given": 0,
        "given_loads": 0,
    } | dict.fromkeys(["aside", "amounts", "seen", "best_choices"], stages)
    tables |= {name: table(get_args(TABLES[name])[0], count) for name, count in rows.items()}
    tables["lots"][: len(given)] = given


def _add_queues(tables: Tables) -> None:
    """One for each mode that has work, and one for each place of a step that opens a block."""
    steps, stages, places, modes = (tables[name] for name in ("steps", "stages", "places", "modes"))
    step = np.repeat(np.arange(len(steps)), steps["places"])
    entries = np.bincount(stages["step"], minlength=len(steps))[step]
    key = places["mode"][:-1] * (len(steps) + 1) + np.where(steps["opens_block"][step], step + 1, 0)
    keys, queue = np.unique(key[entries > 0], return_inverse=True)
    places["queue"][:-1][entries > 0] = queue + 1
    mode, is_booked = keys // (len(steps) + 1), keys % (len(steps) + 1) > 0
    # The events come first. The last queue is always empty, and is that of the modes without work.
    sizes = [tables["setting"]["most_lots"][0] + 1, *np.bincount(queue, entries[entries > 0]), 0]
    ends: NDArray[Any] = np.cumsum(sizes, dtype=np.int64)
    tables["queues"] = table(
        f.Queue, len(ends), first=ends - sizes, mode=[0, *mode, 0], is_booked=[0, *is_booked, 0]
    )
    tables["heaps"] = table(f.Pair, ends[-1])
    modes["queue"] = len(ends) - 1
    modes["queue"][mode[~is_booked]] = np.flatnonzero(~is_booked) + 1
    count = np.bincount(modes["unit"][mode], minlength=len(tables["units"]))
    tables["units"]["queues"], tables["units"]["first_queue"] = count, 1 + count.cumsum() - count
    of_stage = np.repeat(np.arange(len(stages)), steps["places"][stages["step"]])
    tables["entries"] = table(f.Entry, len(of_stage), stage=of_stage)
