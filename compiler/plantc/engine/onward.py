"""The earliest that items can finish once a window is over."""

from itertools import accumulate

from plantc.plant.calendar import downtimes, shifts_by_unit
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.plant.work import Periods, step_ticks

_A_YEAR = 366 * 1440 * TICKS_PER_MINUTE


class Onward:
    """They wait for shifts, periods and units that are wholly down, but never for other items.

    So no schedule can do better. All times are ticks.
    """

    def __init__(self, plant: Plant) -> None:
        self._recipes, self._times = plant.recipes, step_ticks(plant)
        self._shifts = shifts_by_unit(plant)
        self._closed = {
            name: [down for down in downtimes(unit) if down.machines >= unit.machines]
            for name, unit in plant.units.items()
            if unit.down
        }
        self._known: dict[tuple[str, int, int], int] = {}
        # By recipe, the time of each step and all that follow it; and 0 for one past the last.
        self.time_left = {
            recipe: [*accumulate(times[::-1], initial=0)][::-1]
            for recipe, times in self._times.items()
        }
        self._periods = Periods.of(plant)
        self._has_gaps = self._periods.length < self._periods.every
        self.has_stops = bool(self._shifts) or any(self._closed.values()) or self._has_gaps

    def if_left(self, recipe: str, step: int, end: int) -> int:
        """For items that a window leaves waiting. After a gap they miss its end."""
        return self.finish(recipe, step, end + self._has_gaps)

    def finish(self, recipe: str, step: int, tick: int) -> int:
        """For items that are ready for `step` at `tick`."""
        if not self.has_stops:
            return tick + self.time_left[recipe][step - 1]
        if (key := (recipe, step, tick)) not in self._known:
            for visit, time in [*zip(self._recipes[recipe], self._times[recipe], strict=True)][
                step - 1 :
            ]:
                tick = self.start(visit.unit, tick, time) + time
            self._known[key] = tick
        return self._known[key]

    def start(self, unit: str, tick: int, time: int) -> int:
        """Of a run that takes `time`."""
        every, length, given = self._periods.every, self._periods.length, tick
        # Shifts and periods that have not met in a year never will, and any time is then a bound.
        while tick < given + _A_YEAR:
            if shifts := self._shifts.get(unit):
                tick = shifts.next_open(tick)
            if tick % every > length:
                tick += -tick % every
                continue
            ends = [
                d.end for d in self._closed.get(unit, ()) if d.begin < tick + time and tick < d.end
            ]
            if not ends:
                return tick
            tick = max(ends)
        return tick
