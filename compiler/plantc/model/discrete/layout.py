"""Which columns and rows a window's discrete-time model has, as flat arrays.

A *slot* is a stage, a mode or a unit at one grid point.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Ints, by_step, lowered
from plantc.model.discrete.points import stage_grids
from plantc.model.grids import Grids
from plantc.model.stages import Work


@dataclass(frozen=True)
class Slots:
    """For each owner in turn, its grid's points from `first` to the window's end.

    The arrays with an entry a slot are made on first use, so sizes can be checked before that.
    """

    grids: Grids
    owner_grid: Ints
    first: Ints

    @cached_property
    def lengths(self) -> Ints:
        return self.grids.count[self.owner_grid] - self.first

    def __len__(self) -> int:
        return int(self.lengths.sum())

    def spread(self, by_owner: NDArray[Any]) -> NDArray[Any]:
        """A value for each slot, from a value for each owner."""
        return np.repeat(by_owner, self.lengths)

    @property
    def owner(self) -> Ints:
        return self.spread(np.arange(len(self.first)))

    @property
    def grid(self) -> Ints:
        return self.spread(self.owner_grid)

    @property
    def point(self) -> Ints:
        return np.subtract(np.arange(len(self)), self.spread(self._point_zero))

    @property
    def tick(self) -> Ints:
        return self.grids.tick(self.grid, self.point)

    @cached_property
    def _point_zero(self) -> Ints:
        """Where each owner's point 0 would stand if no point were dropped."""
        return np.cumsum(self.lengths) - self.lengths - self.first

    def at(self, owner: Ints, point: Ints) -> Ints:
        """The slots of owners at points, which must exist."""
        return self._point_zero[owner] + point

    def from_tick(self, owner: Ints, tick: Ints) -> Ints:
        """Each owner's first slot at or after `tick`, or -1 if the window is over by then."""
        point = self.grids.point_from(self.owner_grid[owner], tick)
        return np.where(tick > self.grids.end, -1, self.at(owner, point))

    def until_tick(self, owner: Ints, tick: Ints) -> Ints:
        """Each owner's last slot at or before `tick`, or -1 if it has none by then."""
        point = self.grids.point_from(self.owner_grid[owner], tick + 1) - 1
        return np.where(point < self.first[owner], -1, self.at(owner, point))


@dataclass(frozen=True)
class Layout:
    work: Work
    grids: Grids
    stage_slots: Slots  # `wait` columns, `flow` rows
    place_slots: Slots  # of each stage in each of its modes: `start` columns
    mode_slots: Slots  # `runs` columns, `load` rows
    unit_slots: Slots  # `busy` rows


def make_layout(work: Work, grids: Grids) -> Layout:
    """The literal model has every slot. The reduced one has those that material can reach."""
    modes, (stage, mode) = work.modes, work.places
    units, stage_grid = np.arange(len(work.plant.units)), stage_grids(work)[0]
    if work.literal:
        ready = np.full(len(stage_grid), grids.start)
        by_place, by_mode, by_unit = map(np.zeros_like, (mode, modes.unit, units))
    else:
        ready = _first_ready(work, grids)
        by_place = grids.point_from(modes.unit[mode], ready[stage])
        by_mode = lowered(grids.count[modes.unit], mode, by_place)
        by_unit = lowered(grids.count[units], modes.unit, by_mode)
    return Layout(
        work,
        grids,
        stage_slots=Slots(grids, stage_grid, grids.point_from(stage_grid, ready)),
        place_slots=Slots(grids, modes.unit[mode], by_place),
        mode_slots=Slots(grids, modes.unit, by_mode),
        unit_slots=Slots(grids, units, by_unit),
    )


def _first_ready(work: Work, grids: Grids) -> Ints:
    """For each stage, a tick before which nothing can be waiting there."""
    stages, arrivals, grid = work.stages, work.arrivals, stage_grids(work)[0]
    time = work.instance.steps.least_time[stages.number] + stages.wait_after
    ready = lowered(np.full_like(grid, grids.end + 1), arrivals.stage, arrivals.tick)
    for stage in by_step(stages.step)[1:]:
        before = stage - 1
        begun = grids.tick(grid[before], grids.point_from(grid[before], ready[before]))
        ready[stage] = np.minimum(ready[stage], np.maximum(begun, ready[before]) + time[before])
    return ready
