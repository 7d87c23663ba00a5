"""Each unit's time points: the window's start, then every `spacing`, then the window's end.

Points are worked out, never listed, so a grid of any size costs no memory.
"""

from dataclasses import dataclass
from math import gcd

import numpy as np

from plantc.formulation.arrays import Ints
from plantc.formulation.window import Window, time_step
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant, Unit


@dataclass(frozen=True)
class Grids:
    """Units are numbered in the plant's order, and points from 0."""

    start: int
    end: int
    spacing: Ints
    count: Ints

    def tick(self, unit: Ints, point: Ints) -> Ints:
        return np.minimum(self.start + point * self.spacing[unit], self.end)

    def point_from(self, unit: Ints, tick: Ints) -> Ints:
        """The first point at or after `tick`, or `count` if the window is over by then."""
        point = -((self.start - np.maximum(tick, self.start)) // self.spacing[unit])
        return np.where(tick > self.end, self.count[unit], point)

    def next_tick(self, unit: int, tick: int) -> int | None:
        """The time of `point_from`, for one event at a time."""
        if tick > self.end:
            return None
        tick = max(tick, self.start)
        return min(tick + (self.start - tick) % int(self.spacing[unit]), self.end)


def make_grids(plant: Plant, window: Window, events: int | None = None) -> Grids:
    """The plant's grids, or with `events` one shared grid of at most that many points."""
    start, end = window.start, window.end
    if events is None:
        spacing = np.array([_spacing(plant, unit) for unit in plant.units.values()])
    else:
        step = time_step(plant, window)
        spacing = np.full(len(plant.units), -((start - end) // (step * max(1, events - 1))) * step)
        start = end if events == 1 else start
    return Grids(start, end, spacing, 1 - (start - end) // spacing)


def _spacing(plant: Plant, unit: Unit) -> int:
    grid = unit.grid or plant.horizon.grid
    if grid.uniform:
        return ticks(grid.spacing)
    return min(ticks(grid.spacing), gcd(*map(ticks, unit.mode_times.values())))
