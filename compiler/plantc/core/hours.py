"""The units' shifts, as arithmetic on whole arrays of ticks."""

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Ints
from plantc.plant.calendar import shifts_by_unit
from plantc.plant.schema import Plant


class Hours:
    """Units are numbered in the plant's order. A unit without shifts is always open."""

    def __init__(self, plant: Plant) -> None:
        by_name = shifts_by_unit(plant)
        self._shifts = {i: by_name[name] for i, name in enumerate(plant.units) if name in by_name}
        rule = [plant.at_shift_end(name) for name in plant.units]
        self.with_shifts = list(self._shifts)
        self.finishing = [unit for unit in self._shifts if rule[unit] == "finish"]
        self.pausing = [unit for unit in self._shifts if rule[unit] == "pause"]

    def edges(self, unit: int, first: int, last: int) -> Ints:
        """The beginning and the end of each shift that touches that time, in turn."""
        spans = self._shifts[unit].spans(first, last) if unit in self._shifts else ()
        return np.array([edge for span in spans for edge in span], dtype=np.int64)

    def are_open(self, unit: int, tick: Ints) -> NDArray[np.bool_]:
        """Whether a run may start at each of these times."""
        if unit not in self._shifts or not len(tick):
            return np.ones(len(tick), dtype=bool)
        edges = self.edges(unit, int(tick.min()), int(tick.max()))
        return np.searchsorted(edges, tick, side="right") % 2 == 1

    def next_open(self, unit: int, tick: Ints) -> Ints:
        if unit not in self._shifts or not len(tick):
            return tick
        edges = self.edges(unit, int(tick.min()), self._shifts[unit].next_open(int(tick.max())))
        return np.maximum(tick, edges[::2][np.searchsorted(edges[1::2], tick, side="right")])

    def in_shift(self, unit: int, begin: Ints, end: Ints) -> Ints:
        """How much of the time from each `begin` to its `end` lies in shifts."""
        if unit not in self._shifts or not len(begin):
            return end - begin
        edges = self.edges(unit, int(begin.min()), int(end.max()))
        return _open_before(edges, end) - _open_before(edges, begin)

    def worked(self, unit: int, start: Ints, until: Ints) -> Ints:
        """How long a run that starts then has worked by `until`."""
        return self.in_shift(unit, start, until) if unit in self.pausing else until - start

    def end_of(self, unit: int, start: Ints, length: Ints) -> Ints:
        """When a run that starts then has worked for `length`."""
        if unit not in self.pausing or not len(start):
            return start + length
        latest, longest = int(start.max()), max(1, int(length.max()))
        reach = longest
        while self._shifts[unit].open_ticks(latest, latest + reach) < longest:
            reach *= 2
        edges = self.edges(unit, int(start.min()), latest + reach)
        by_end = (edges[1::2] - edges[::2]).cumsum()
        wanted = _open_before(edges, start) + length
        shift = np.searchsorted(by_end, wanted)
        return np.maximum(start, edges[1::2][shift] - (by_end[shift] - wanted))


def _open_before(edges: Ints, tick: Ints) -> Ints:
    """The time in these shifts that has passed by each tick."""
    passed = np.searchsorted(edges, tick, side="right")
    # The ends that have passed, less the beginnings, and the tick itself if its shift is still on.
    signed = np.append(0, (edges * np.resize([-1, 1], len(edges))).cumsum())
    return np.add(signed[passed], tick * (passed % 2))
