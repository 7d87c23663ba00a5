"""The verifier's own reading of shifts, holidays and crews. Times are ticks.

`plant/calendar.py` unrolls shifts into spans. This asks, of one moment, which shifts hold it.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

from plantc.plant.schema import Plant
from plantc.plant.shifts import Shift

_TICK = timedelta(microseconds=1)
_DAY = timedelta(days=1) // _TICK

Span = tuple[int, int]


class Hours:
    """How many are at work at each moment, from shifts that each have a size."""

    def __init__(self, plant: Plant, shifts: Sequence[tuple[Shift, int]]) -> None:
        assert plant.start, "a plant with shifts has a start"
        self._shifts, self._holidays = shifts, plant.facility.holidays or ()
        self._zone = ZoneInfo(plant.timezone) if plant.timezone else plant.start.tzinfo or UTC
        self._zero = plant.start.replace(tzinfo=plant.start.tzinfo or self._zone).astimezone(UTC)
        self._first_day = self._zero.astimezone(self._zone).date()
        self._by_day: dict[int, list[tuple[int, int, int]]] = {}
        self._near: dict[int, list[tuple[int, int, int]]] = {}

    def size_at(self, tick: int) -> int:
        return sum(size for begin, end, size in self._around(tick // _DAY) if begin <= tick < end)

    def next_change(self, tick: int) -> int:
        """When a shift next begins or ends."""
        for day in count(tick // _DAY):
            edges = (edge for shift in self._around(day) for edge in shift[:2])
            if ahead := [edge for edge in edges if tick < edge <= (day + 1) * _DAY]:
                return min(ahead)
        raise AssertionError

    def next_open(self, tick: int) -> int:
        while not self.size_at(tick):
            tick = self.next_change(tick)
        return tick

    def first_closed(self, tick: int, limit: int) -> int:
        """The first moment from `tick` on that is in no shift, or `limit` if that comes first."""
        while tick < limit and self.size_at(tick):
            tick = self.next_change(tick)
        return min(tick, limit)

    def work(self, tick: int, time: int) -> Iterator[Span]:
        """The stretches in which a run works off `time`, if it rests outside the shifts."""
        while time > 0:
            begin = self.next_open(tick)
            tick = self.first_closed(begin, begin + time)
            time -= tick - begin
            yield begin, tick

    def within(self, tick: int, limit: int) -> Iterator[Span]:
        """The stretches of shift from `tick` to `limit`."""
        while (begin := self.next_open(tick)) < limit:
            tick = self.first_closed(begin, limit)
            yield begin, tick

    def _around(self, day: int) -> list[tuple[int, int, int]]:
        """The shifts that can touch that block of 24 hours, whatever the clocks have done."""
        if day not in self._near:
            low, high = day * _DAY, (day + 1) * _DAY
            shifts = (shift for near in range(day - 2, day + 3) for shift in self._begun_on(near))
            self._near[day] = [shift for shift in shifts if shift[0] <= high and shift[1] > low]
        return self._near[day]

    def _begun_on(self, number: int) -> list[tuple[int, int, int]]:
        if number not in self._by_day:
            day = self._first_day + timedelta(days=number)
            is_off = any(holiday.first <= day <= holiday.last for holiday in self._holidays)
            self._by_day[number] = [
                (
                    self._tick(day, shift.begin),
                    self._tick(day, shift.end if shift.end > shift.begin else shift.end + 1440),
                    size,
                )
                for shift, size in self._shifts
                if day.weekday() in shift.days and not is_off
            ]
        return self._by_day[number]

    def _tick(self, day: date, minutes: int) -> int:
        """A time that the clocks skip stands for the next one that they show."""
        wall = datetime(day.year, day.month, day.day) + timedelta(minutes=minutes)
        while True:
            moment = wall.replace(tzinfo=self._zone).astimezone(UTC)
            if moment.astimezone(self._zone).replace(tzinfo=None) == wall:
                return (moment - self._zero) // _TICK
            wall += timedelta(minutes=1)


class Calendar:
    """The hours of those units and crews that have shifts."""

    def __init__(self, plant: Plant) -> None:
        facility, shared = plant.facility, dict[tuple[Shift, ...], Hours]()
        self.units: dict[str, Hours] = {}
        self.pausing: dict[str, Hours] = {}
        self.finishing: dict[str, Hours] = {}
        for name, unit in plant.units.items():
            if not (shifts := facility.shifts if unit.shifts is None else unit.shifts):
                continue
            if shifts not in shared:
                shared[shifts] = Hours(plant, [(shift, 1) for shift in shifts])
            self.units[name] = shared[shifts]
            if (rule := plant.at_shift_end(name)) != "continue":
                (self.pausing if rule == "pause" else self.finishing)[name] = shared[shifts]
        self.crews = {
            name: Hours(plant, [(shift, shift.size or crew.size or 0) for shift in crew.shifts])
            for name, crew in (facility.crews or {}).items()
            if crew.shifts
        }

    def work(self, unit: str, start: int, time: int) -> list[Span]:
        """When a run works off `time`."""
        if time and unit in self.pausing:
            return list(self.pausing[unit].work(start, time))
        return [(start, start + time)]
