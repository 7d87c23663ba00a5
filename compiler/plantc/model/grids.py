"""Each unit's time points, from the window's start to its end.

Units are numbered in the plant's order, and points from 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantc.core.arrays import Ints
from plantc.core.window import Window, time_step
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class EvenGrids:
    """A point every `spacing`. Points are worked out, so a grid of any size costs no memory."""

    start: int
    end: int
    spacing: Ints

    @property
    def count(self) -> Ints:
        return 1 - (self.start - self.end) // self.spacing

    def tick(self, unit: Ints, point: Ints) -> Ints:
        return np.minimum(self.start + point * self.spacing[unit], self.end)

    def point_from(self, unit: Ints, tick: Ints) -> Ints:
        """The first point at or after `tick`, or `count` if the window is over by then."""
        point = -((self.start - np.maximum(tick, self.start)) // self.spacing[unit])
        return np.where(tick > self.end, self.count[unit], point)


class ListedGrids:
    """Points at any times. Each unit's list rises, and ends with the window's end."""

    def __init__(self, window: Window, points: Sequence[Ints]) -> None:
        self.start, self.end = window.start, window.end
        self.count = np.array([len(times) for times in points])
        self.spacing = np.maximum(1, (self.end - self.start) // np.maximum(1, self.count - 1))
        self._ticks = np.concatenate(points)
        self._first = self.count.cumsum() - self.count
        self._moments = np.unique(self._ticks)
        self._keys = self._key(np.repeat(np.arange(len(points)), self.count), self._ticks)

    def _key(self, unit: Ints, tick: Ints) -> Ints:
        """One number that sorts by unit and then by time, so that one search serves all units."""
        return unit * (len(self._moments) + 1) + np.searchsorted(self._moments, tick)

    def tick(self, unit: Ints, point: Ints) -> Ints:
        return self._ticks[self._first[unit] + np.minimum(point, self.count[unit] - 1)]

    def point_from(self, unit: Ints, tick: Ints) -> Ints:
        return np.searchsorted(self._keys, self._key(unit, tick)) - self._first[unit]


Grids = EvenGrids | ListedGrids


def spacings(plant: Plant) -> list[int]:
    """For each unit, the spacing of the grid that holds its runs. It is 0 if that is adaptive."""
    return [
        0 if plant.objective.preset else unit.spacing(unit.grid or plant.horizon.grid)
        for unit in plant.units.values()
    ]


def shared_spacing(plant: Plant, window: Window, events: int) -> int:
    """That of one grid for all units, with at most `events` points."""
    step = time_step(plant, window)
    return -((window.start - window.end) // (step * max(1, events - 1))) * step
