"""How many of a unit's machines are free, through time."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable

from plantc.core.window import Window
from plantc.plant.calendar import downtimes
from plantc.plant.schema import Plant


class Timeline:
    """`free[i]` holds from `ticks[i]` to the next. Where downtimes overlap it may be negative."""

    def __init__(self, ticks: list[int], free: list[int]) -> None:
        self.ticks, self.free = ticks, free

    def copy(self) -> "Timeline":
        return Timeline(self.ticks.copy(), self.free.copy())

    def free_during(self, begin: int, end: int) -> int:
        return min(self.free[bisect_right(self.ticks, begin) - 1 : bisect_left(self.ticks, end)])

    def machine_time(self, begin: int, end: int) -> int:
        """The free time of all the machines together."""
        spans = zip(self.ticks, [*self.ticks[1:], end], self.free, strict=True)
        return sum(max(0, free) * max(0, min(b, end) - max(a, begin)) for a, b, free in spans)

    def hold(self, begin: int, end: int, machines: int) -> None:
        first, last = self._cut(begin), self._cut(end)
        for i in range(first, last):
            self.free[i] -= machines
        # Joining equal neighbours keeps a long queue of runs down to one entry.
        for i in (last, first):
            if i and self.free[i] == self.free[i - 1]:
                del self.ticks[i], self.free[i]

    def earliest(self, tick: int, time: int, opens: Callable[[int], int | None]) -> int | None:
        """The first opening from `tick` on at which a machine is free for `time`."""
        while (start := opens(tick)) is not None:
            during = range(
                bisect_right(self.ticks, start) - 1, bisect_left(self.ticks, start + time)
            )
            blocked = next((i for i in reversed(during) if self.free[i] <= 0), None)
            if blocked is None:
                return start
            tick = self.ticks[blocked + 1]
        return None

    def _cut(self, tick: int) -> int:
        i = bisect_left(self.ticks, tick)
        if self.ticks[i : i + 1] != [tick]:
            self.ticks.insert(i, tick)
            self.free.insert(i, self.free[i - 1])
        return i


def make_timelines(plant: Plant, window: Window) -> dict[str, Timeline]:
    """For each unit, what downtime and earlier runs leave of it."""
    timelines = {name: Timeline([0], [unit.machines]) for name, unit in plant.units.items()}
    for name, unit in plant.units.items():
        for down in downtimes(unit):
            timelines[name].hold(*down)
    for name, machines, until in window.busy:
        timelines[name].hold(0, until, machines)
    return timelines
