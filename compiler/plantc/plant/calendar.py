"""When a unit's runs may start, and when its machines are down. All times are ticks."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

from plantc.plant.clock import Clock
from plantc.plant.durations import ticks
from plantc.plant.facility import Shift, Unit
from plantc.plant.schema import Plant
from plantc.plant.week import MINUTES_A_DAY


class Shifts:
    """The spans in which runs may start. Each holds its beginning, but not its end."""

    def __init__(self, clock: Clock, shifts: tuple[Shift, ...]) -> None:
        self._clock, self._shifts = clock, shifts
        self._day = clock.moment(0).date() - timedelta(days=1)  # its night shift may still be on
        self._begins: list[int] = []
        self._ends: list[int] = []

    def next_open(self, tick: int) -> int:
        """The first time from `tick` on at which a run may start."""
        while not self._ends or self._ends[-1] <= tick:
            self._add_day()
        return max(tick, self._begins[bisect_right(self._ends, tick)])

    def spans(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """Those that touch the time from `first` to `last`. One may begin as another ends."""
        self.next_open(last + 1)
        for i in range(bisect_right(self._ends, first), bisect_right(self._begins, last)):
            yield self._begins[i], self._ends[i]

    def _add_day(self) -> None:
        midnight = datetime.combine(self._day, time())
        for shift in sorted(self._shifts, key=lambda shift: shift.begin):
            if self._day.weekday() in shift.days:
                until = shift.end + MINUTES_A_DAY * (shift.end <= shift.begin)
                begin, end = (
                    self._clock.tick(midnight + timedelta(minutes=m)) for m in (shift.begin, until)
                )
                begin = max([begin, *self._ends[-1:]])
                if begin < end:
                    self._begins.append(begin)
                    self._ends.append(end)
        self._day += timedelta(days=1)


def shifts_by_unit(plant: Plant) -> dict[str, Shifts]:
    """For the units that have any. Units with the same shifts share them."""
    given = {
        name: plant.facility.shifts if unit.shifts is None else unit.shifts
        for name, unit in plant.units.items()
    }
    if not (clock := plant.clock):
        return {}
    made = {shifts: Shifts(clock, shifts) for shifts in set(given.values()) if shifts}
    return {name: made[shifts] for name, shifts in given.items() if shifts}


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
