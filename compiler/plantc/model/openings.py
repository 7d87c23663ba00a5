"""When each unit's runs may start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Ints
from plantc.core.window import Window
from plantc.plant.calendar import Shifts, shifts_by_unit
from plantc.plant.schema import Plant
from plantc.plant.work import Periods


@dataclass(frozen=True)
class Openings:
    """From `first` to `last`, in the first `length` of every `every`, on a grid and in a shift.

    Units are numbered in the plant's order.
    """

    first: int
    last: int
    length: int
    every: int
    spacing: Sequence[int]  # 0 for a unit that is held to no grid
    shifts: Sequence[Shifts | None]

    @classmethod
    def of(cls, plant: Plant, window: Window, spacing: Sequence[int] | None = None) -> "Openings":
        """A window that is longer than the horizon goes on through the periods that follow."""
        periods, shifts = Periods.of(plant), shifts_by_unit(plant)
        length = every = periods.length
        if window.end - window.start > length:
            length, every = min(length, periods.every), periods.every
        by_unit = [shifts.get(name) for name in plant.units]
        return cls(window.start, window.end, length, every, spacing or [0] * len(by_unit), by_unit)

    def is_always_open(self, unit: int) -> bool:
        return self.length == self.every and not self.spacing[unit] and not self.shifts[unit]

    def are_open(self, unit: int, ticks: Ints) -> NDArray[np.bool_]:
        """Whether a run may start at each of these times, grids apart."""
        in_period = (ticks - self.first) % self.every <= self.length
        if not (shifts := self.shifts[unit]):
            return in_period
        edges = [edge for span in shifts.spans(self.first, self.last) for edge in span]
        return in_period & (np.searchsorted(edges, ticks, side="right") % 2 == 1)

    def next_tick(self, unit: int, tick: int) -> int | None:
        """The first time from `tick` on at which a run may start, if there is one."""
        spacing, shifts = self.spacing[unit], self.shifts[unit]
        tick = max(tick, self.first)
        while tick <= self.last:
            into = (tick - self.first) % self.every
            if into > self.length:
                tick += self.every - into
            elif spacing and into % spacing and into < self.length:
                tick += min(-into % spacing, self.length - into)
            elif shifts and (opens := shifts.next_open(tick)) > tick:
                tick = opens
            else:
                return tick
        return None
