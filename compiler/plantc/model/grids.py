"""Time points, from the window's start to its end.

Each unit has a grid, numbered in the plant's order. A step with several units has a further grid,
with the points of them all. Points are numbered from 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

import numpy as np

from plantc.core.arrays import Ints
from plantc.core.hours import Hours
from plantc.core.instance import Instance
from plantc.core.window import Window, time_step
from plantc.model.objectives import LEFT_OVER
from plantc.plant.calendar import downtimes
from plantc.plant.durations import ticks
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.rules import crews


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


def shared_spacing(plant: Plant, window: Window, events: int) -> int:
    """That of one grid for all units, with at most `events` points."""
    step = time_step(plant, window)
    return -((window.start - window.end) // (step * max(1, events - 1))) * step


def exact_spacing(plant: Plant, window: Window) -> int:
    """A spacing on which the model's optimum is that for any start times, or 0 if none is.

    It divides every time that matters. So a plan stays valid, and gets no worse, if each of its
    runs is moved back to a point.
    """
    instance, hours = Instance.of(plant), Hours(plant)
    steps, modes = instance.steps, instance.modes
    recipes = instance.orders.recipe[[arrival.order for arrival in window.arrivals]]
    is_used = np.isin(np.arange(len(steps.count)), recipes).repeat(steps.count)
    used = np.unique(steps.place_mode[is_used.repeat(steps.places)])
    limits = steps.max_wait[is_used & (steps.since >= 0)].tolist()
    units = np.unique(modes.unit[used]).tolist()
    # An end that is moved back to a shift's beginning leaps to the end of the shift before.
    if (limits and {*units} & {*hours.pausing}) or (
        not instance.is_whole and modes.time_per_item[used].any()
    ):
        return 0

    lengths = [*modes.time_per_item[used].tolist(), *steps.min_wait[is_used].tolist(), *limits]
    moments = [*window.finishing.values()] if instance.orders.after else []
    moments += [clock.tick for clock in window.clocks if clock.tick > window.start]
    specs = [plant.units[unit].mode_specs[mode] for unit, mode in (modes.names[i] for i in used)]
    lengths += [ticks(need.time) for spec in specs for need in spec.needs.values() if need.time]
    longest = np.array([max((spec.run_ticks(spec.capacity) for spec in specs), default=0)])
    ends = [hours.end_of(unit, np.array([window.end]), longest)[0] for unit in units]
    last, edges = int(max(ends, default=window.end)), []
    for number, unit in enumerate(plant.units.values()):
        if number in units:
            edges += hours.edges(number, window.start, last).tolist()
            edges += [edge for down in downtimes(unit) for edge in down[:2]]
            if gaps := [ticks(entry.time) for entry in unit.changeovers or ()]:
                lengths += gaps
                set_up = [run.until for run in window.busy if run.unit == number]
                moments += [until for until in set_up if until + max(gaps) > window.start]
    for crew in {name for spec in specs for name in spec.needs}:
        edges += crews.left_of(plant, window, hours, crew, last)[0].tolist()
    moments += [edge for edge in edges if window.start < edge <= last]
    spacing = gcd(time_step(plant, window), *lengths, *(tick - window.start for tick in moments))

    # These tell what happens at the window's end from what happens just after it.
    names = plant.objective.names
    if any(name in LEFT_OVER or (limits and name not in BY_FINISH) for name in names):
        return 0 if spacing % 2 or (limits and "early" in names) else spacing // 2
    return spacing
