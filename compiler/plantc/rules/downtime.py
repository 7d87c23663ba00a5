"""Downtime: no run overlaps it on the machines that are down."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Ints, spanned
from plantc.core.floor import Floor, Slot
from plantc.core.records import Tables, dtype_of, inlined, kernel, record, table
from plantc.core.window import Window
from plantc.plant.calendar import downtimes
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import ticks
from plantc.plant.facility import Unit
from plantc.plant.paths import unit_path
from plantc.plant.schema import Plant
from plantc.rules.modelling import Model, Rows, Terms, distinct, lane_names


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for name, unit in plant.units.items():
        if unit.down:
            yield unit_path(name, "down"), "downtime"


def check(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        for i, down in enumerate(unit.down or ()):
            if down.end <= down.begin:
                message = "this is not after 'from'. Give a later time."
                yield Finding(unit_path(name, "down", i, "to"), message)
            if (down.machines or 0) > unit.machines:
                message = f"the unit has {unit.machines}. Give how many are down, not which."
                yield Finding(unit_path(name, "down", i, "machines"), message)


def advise(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        for i, down in enumerate(unit.down or ()):
            if down.end <= 0:
                message = "this downtime is over before the plant's start, so it has no effect."
                yield Finding(unit_path(name, "down", i, "to"), message)
    yield from runs_on_machines_that_are_down(plant)


def runs_on_machines_that_are_down(plant: Plant) -> Iterator[Finding]:
    """A downtime says how many machines, not which. So it takes the idle ones first."""
    for i, run in enumerate(plant.running):
        unit = plant.units[run.unit]
        downs = downtimes(unit) if run.loads else []
        for now in (down.begin for down in downs if down.begin < ticks(run.until)):
            out = sum(down.machines for down in downs if down.begin <= now < down.end)
            busy = sum(r.unit == run.unit and ticks(r.until) > now for r in plant.running)
            if busy + out > unit.machines:
                orders = ", ".join(dict.fromkeys(repr(load.order) for load in run.loads))
                state = "is down" if out >= unit.machines else "has more runs than working machines"
                yield Finding(
                    ("running", i),
                    f"order {orders} is in a run on {run.unit!r}, which {state} from "
                    f"{plant.time_text(now)}. The run is taken to go on. To send its items back, "
                    "remove it from 'running' and put them under their order's 'waiting'.",
                )
                break


@record
class Outages:
    first: int
    count: int


@record
class Outage:
    """A downtime, or a time in which several overlap."""

    begin: int
    end: int
    reach: int  # the latest end of this and those before it
    allowed: int  # how many machines may have a run at some time in it
    used: int


TABLES = {"unit_outages": list[Outages], "outages": list[Outage]}


def outages_of(unit: Unit, window: Window) -> list[tuple[int, int, int]]:
    """Each downtime and each part where some overlap: from, to, and the machines that it leaves."""
    downs = [down for down in downtimes(unit) if down.end > window.start]
    edges = sorted({edge for down in downs for edge in down[:2]})
    parts = [
        (a, b, sum(d.machines for d in downs if d.begin <= a < d.end)) for a, b in pairwise(edges)
    ]
    return sorted({(a, b, unit.machines - down) for a, b, down in [*downs, *parts] if down})


def fill(tables: Tables, plant: Plant, window: Window) -> NDArray[np.bool_]:
    by_unit, rows = table(Outages, len(plant.units)), list[tuple[int, ...]]()
    for number, unit in enumerate(plant.units.values()):
        own = outages_of(unit, window)
        reaches = accumulate((end for _, end, _ in own), max)
        by_unit[number] = len(rows), len(own)
        rows += [(a, b, reach, left, 0) for (a, b, left), reach in zip(own, reaches, strict=True)]
    tables["unit_outages"], tables["outages"] = by_unit, np.array(rows, dtype_of(Outage))
    return by_unit["count"][tables["modes"]["unit"]] > 0


@kernel
def clear(floor: Floor) -> None:
    last = floor.unit_outages[floor.setting.units - 1]
    for number in range(last.first + last.count):
        floor.outages[number].used = 0


@inlined
def _outages_from(floor: Floor, mode: int, tick: int) -> tuple[int, int]:
    """The rows of its unit's outages, but for some that are over by then."""
    own = floor.unit_outages[floor.modes[mode].unit]
    low, high = own.first, own.first + own.count
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if floor.outages[middle].reach > tick else (middle + 1, high)
    return low, own.first + own.count


@inlined
def _is_new_to(floor: Floor, outage: Outage, before: int, after: int) -> bool:
    """Whether a run between these two is its machine's only one in the outage."""
    is_used_before = floor.runs[before].end > outage.begin and not floor.runs[before].is_given
    return not is_used_before and floor.runs[after].start >= outage.end


@kernel
def delay(floor: Floor, slot: Slot) -> int:
    first, beyond = _outages_from(floor, slot.mode, slot.start)
    for number in range(first, beyond):
        outage = floor.outages[number]
        if outage.begin >= slot.end:
            break
        if outage.end > slot.start and _is_new_to(
            floor, outage, slot.before, floor.runs[slot.before].after
        ):
            used, later = outage.used + 1, outage.end
            for run in range(floor.setting.machines, floor.tally.first_run):
                held = floor.runs[run]  # one that is under way goes on, and then goes down
                is_here = floor.machines[held.machine].unit == floor.modes[slot.mode].unit
                if is_here and held.is_given and held.end > max(slot.start, outage.begin):
                    used, later = used + (held.machine != slot.machine), min(later, held.end)
            if used > outage.allowed:
                return later
            slot.waste += 1
    return slot.start


@kernel
def note(floor: Floor, number: int, sign: int) -> None:
    run = floor.runs[number]
    first, beyond = _outages_from(floor, run.mode, run.start)
    for row in range(first, first if run.is_given else beyond):
        outage = floor.outages[row]
        if outage.begin >= run.end:
            break
        if outage.end > run.start and _is_new_to(floor, outage, run.before, run.after):
            outage.used += sign


def rows(m: Model) -> Iterator[Rows]:
    """runs that are on as a downtime begins, which may be between points <= machines it leaves"""
    runs, terms = m.run_slots, []
    outages: list[tuple[int, int]] = []
    for number, unit in enumerate(m.plant.units.values()):
        if begins := sorted(
            {down.begin for down in downtimes(unit) if down.begin > m.window.start}
        ):
            own = np.flatnonzero(runs.unit == number)
            run, outage = spanned(*np.searchsorted(begins, [runs.tick[own], runs.end[own]]))
            terms.append(Terms(m.runs[own[run]], len(outages) + outage))
            outages += [(number, begin) for begin in begins]
    if outages:
        where, tick = np.array(outages).T
        each_outage = m.dimension("unit", where, tick=tick)
        yield Rows("down", each_outage, terms, "<=", m.free_machines(where, tick))


class Quota(NamedTuple):
    """Only so many machines, beside those `taken`, may have runs that touch this time."""

    begin: int
    end: int
    machines: int
    taken: set[int]


def quotas(plant: Plant, window: Window, unit: int) -> list[Quota]:
    """For the downtimes that leave some of a unit's machines."""
    earlier, found = [run for run in window.busy if run.unit == unit], []
    for begin, end, left in outages_of(list(plant.units.values())[unit], window):
        on = [run for run in earlier if run.until > begin and run.since < end]
        # A run that was under way at minute 0 goes on, and its machine may go down after it.
        for until in sorted({end, *(min(end, run.until) for run in on if run.is_given)}):
            taken = {run.machine for run in on if not run.is_given or run.until >= until}
            if left > 0:
                found.append(Quota(begin, until, max(0, left - len(taken)), taken))
    return found


def rows_by_machine(m: Model, unit: Ints, machine: Ints, run: Ints, on: Ints) -> Iterator[Rows]:
    """on(a run that touches a downtime, machine) <= in_use(downtime, machine)
    the machines that are in use <= those that the downtime leaves

    The same machines are down throughout. Counting them is enough, unless each has its set-up.
    """
    start, end = m.run_slots.tick[run], m.run_slots.end[run]
    limits, pairs = list[tuple[int, int, int]](), []
    for each in np.unique(unit).tolist():
        for number, quota in enumerate(quotas(m.plant, m.window, each)):
            touches = (unit == each) & (start < quota.end) & (end > quota.begin)
            which = np.flatnonzero(touches & ~np.isin(machine, list(quota.taken)))
            pairs.append(np.stack([which, np.full_like(which, len(limits))]))
            limits.append((each, number, quota.machines))
    (which, limit), (owner, place, most) = np.hstack(pairs), np.array(limits).T
    (used_in, user), row = distinct(limit, machine[which])
    downs, names = [f"d{n + 1}" for n in range(place.max() + 1)], lane_names(machine.max())
    words = (downs, place[used_in]), (names, user - 1)
    each_use = m.dimension("unit", owner[used_in], *words, lane=user, before=place[used_in])
    in_use = m.columns("in_use", each_use, 1)
    words = (downs, place[limit]), (names, machine[which] - 1)
    terms = [Terms(on[which]), Terms(in_use[row], None, -1)]
    yield Rows("uses", m.dimension("run_slot", run[which], *words), terms, "<=")
    each_limit = m.dimension("unit", owner, (downs, place))
    yield Rows("left_up", each_limit, [Terms(in_use, used_in)], "<=", most.astype(float))
