"""When runs may start, when crews are there, and when machines are down. All times are ticks."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import accumulate
from typing import NamedTuple

from plantc.plant.clock import Clock
from plantc.plant.durations import LONGEST, TICKS_PER_MINUTE, ticks
from plantc.plant.facility import Unit
from plantc.plant.schema import Plant
from plantc.plant.shifts import Holiday, Shift
from plantc.plant.week import MINUTES_A_DAY


def _worked(
    clock: Clock, shifts: Sequence[Shift], holidays: Sequence[Holiday], since: int
) -> Iterator[tuple[int, int, int]]:
    """Each shift's beginning, end and position in `shifts`, in order of beginning, for ever."""
    day = clock.moment(since).date() - timedelta(days=1)  # its night shift may still be on
    by_beginning = sorted(enumerate(shifts), key=lambda pair: pair[1].begin)
    while True:
        if off := [holiday.last for holiday in holidays if holiday.first <= day <= holiday.last]:
            day = max(off) + timedelta(days=1)
            continue
        midnight = datetime.combine(day, time())
        for position, shift in by_beginning:
            if day.weekday() in shift.days:
                until = shift.end + MINUTES_A_DAY * (shift.end <= shift.begin)
                begin, end = (
                    clock.first_tick_at(midnight + timedelta(minutes=minutes))
                    for minutes in (shift.begin, until)
                )
                if begin < end:
                    yield begin, end, position
        day += timedelta(days=1)


class Shifts:
    """The spans in which runs may start, from `since` on.

    Each holds its beginning, but not its end. Shifts that touch or overlap are one span.
    """

    def __init__(
        self,
        clock: Clock,
        shifts: tuple[Shift, ...],
        holidays: Sequence[Holiday] = (),
        since: int = 0,
    ) -> None:
        self._coming = _worked(clock, shifts, holidays, since)
        self._begins: list[int] = []
        self._ends: list[int] = []

    def next_open(self, tick: int) -> int:
        """The first time from `tick` on at which a run may start."""
        while not self._ends or self._ends[-1] <= tick:
            begin, end, _ = next(self._coming)
            if self._ends and begin <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            else:
                self._begins.append(begin)
                self._ends.append(end)
        return max(tick, self._begins[bisect_right(self._ends, tick)])

    def spans(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """Those that touch the time from `first` to `last`.

        One that goes on beyond `last` may be cut off there, as it may never end.
        """
        self.next_open(last + 1)
        for i in range(bisect_right(self._ends, first), bisect_right(self._begins, last)):
            yield self._begins[i], self._ends[i]

    def open_ticks(self, first: int, last: int) -> int:
        """How much of the time from `first` to `last` is in a shift."""
        return sum(min(end, last) - max(begin, first) for begin, end in self.spans(first, last))

    def worked_until(self, start: int, time: int) -> int:
        """When a run that rests outside these shifts has worked for `time`."""
        while True:
            start = self.next_open(start)
            _, closes = next(self.spans(start, start + time))
            if start + time <= closes:
                return start + time
            start, time = closes, time - (closes - start)


def usual_spans(
    shifts: Sequence[Shift], sizes: Sequence[int] = (), at_least: int = 1
) -> list[tuple[int, int]]:
    """When the shifts' sizes add up to `at_least`, in three weeks without holiday or clock change.

    Each counts 1 if there are no sizes. A span that takes in a whole week has no end.
    """
    changes = Counter[int]()
    for shift, size in zip(shifts, sizes or [1] * len(shifts), strict=True):
        for day in (day for day in range(21) if day % 7 in shift.days):
            changes[day * MINUTES_A_DAY + shift.begin] += size
            changes[(day + (shift.end <= shift.begin)) * MINUTES_A_DAY + shift.end] -= size
    edges: list[int] = []
    there = 0
    for minute in sorted(changes):
        there += changes[minute]
        if (there >= at_least) != len(edges) % 2:
            edges.append(minute)
    week = 7 * MINUTES_A_DAY
    return [
        (begin * TICKS_PER_MINUTE, (end if end - begin < week else 2 * LONGEST) * TICKS_PER_MINUTE)
        for begin, end in zip(edges[::2], edges[1::2], strict=True)
    ]


def longest_run(plant: Plant, unit_name: str) -> int | None:
    """The unit's longest shift, if its runs must finish within one."""
    if plant.at_shift_end(unit_name) != "finish":
        return None
    spans = usual_spans(plant.shifts_of(unit_name))
    return max((end - begin for begin, end in spans), default=None)


def shifts_by_unit(plant: Plant, since: int = 0) -> dict[str, Shifts]:
    """For the units that have any. Units with the same shifts share them."""
    if not (clock := plant.clock):
        return {}
    given = {name: shifts for name in plant.units if (shifts := plant.shifts_of(name))}
    holidays = plant.facility.holidays or ()
    made = {shifts: Shifts(clock, shifts, holidays, since) for shifts in set(given.values())}
    return {name: made[shifts] for name, shifts in given.items()}


def crew_sizes(plant: Plant, crew_name: str, last: int) -> tuple[list[int], list[int]]:
    """The ticks at which a crew's size changes, from 0 on, and its size from each of them.

    It is true up to and including `last`.
    """
    crew, clock = (plant.facility.crews or {})[crew_name], plant.clock
    if not (crew.shifts and clock):
        return [0], [crew.size or 0]
    changes = Counter({0: 0})
    for begin, end, position in _worked(clock, crew.shifts, plant.facility.holidays or (), 0):
        if begin > last:
            break
        size = crew.shifts[position].size or crew.size or 0
        changes[max(0, begin)] += size
        changes[max(0, end)] -= size
    times = sorted(tick for tick, change in changes.items() if change or not tick)
    return times, list(accumulate(changes[tick] for tick in times))


class Down(NamedTuple):
    begin: int
    end: int
    machines: int


def downtimes(unit: Unit) -> list[Down]:
    """In order of beginning. They may overlap, and then their machines add up."""
    return sorted(
        Down(max(0, ticks(down.begin)), ticks(down.end), down.machines or unit.machines)
        for down in unit.down or ()
        if down.end > 0
    )
