"""Which columns and rows a window's discrete-time model has, as flat arrays.

A *slot* is a stage, a mode or a unit at one grid point.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Ints, by_step, lowered
from plantc.model.grids import Grids
from plantc.model.stages import Work


@dataclass(frozen=True)
class Slots:
    """For each owner in turn, its unit's points from `first` to the window's end.

    The arrays with an entry a slot are made on first use, so sizes can be checked before that.
    """

    grids: Grids
    owner_unit: Ints
    first: Ints

    @cached_property
    def lengths(self) -> Ints:
        return self.grids.count[self.owner_unit] - self.first

    def __len__(self) -> int:
        return int(self.lengths.sum())

    def spread(self, by_owner: NDArray[Any]) -> NDArray[Any]:
        """A value for each slot, from a value for each owner."""
        return np.repeat(by_owner, self.lengths)

    @property
    def owner(self) -> Ints:
        return self.spread(np.arange(len(self.first)))

    @property
    def unit(self) -> Ints:
        return self.spread(self.owner_unit)

    @property
    def point(self) -> Ints:
        return np.subtract(np.arange(len(self)), self.spread(self._point_zero))

    @property
    def tick(self) -> Ints:
        return self.grids.tick(self.unit, self.point)

    @cached_property
    def _point_zero(self) -> Ints:
        """Where each owner's point 0 would stand if no point were dropped."""
        return np.cumsum(self.lengths) - self.lengths - self.first

    def at(self, owner: Ints, point: Ints) -> Ints:
        """The slots of owners at points, which must exist."""
        return self._point_zero[owner] + point

    def from_tick(self, owner: Ints, tick: Ints) -> Ints:
        """Each owner's first slot at or after `tick`, or -1 if the window is over by then."""
        point = self.grids.point_from(self.owner_unit[owner], tick)
        return np.where(tick > self.grids.end, -1, self.at(owner, point))


@dataclass(frozen=True)
class Layout:
    work: Work
    grids: Grids
    stage_slots: Slots  # `start` and `wait` columns, `flow` rows
    mode_slots: Slots  # `runs` columns, `load` rows
    unit_slots: Slots  # `busy` rows


def make_layout(work: Work, grids: Grids) -> Layout:
    """The literal model has every slot. The reduced one has those that material can reach."""
    modes = work.modes
    units = np.arange(len(work.plant.units))
    stage_unit = modes.unit[work.stages.mode]
    if work.literal:
        by_stage, by_mode, by_unit = map(np.zeros_like, (stage_unit, modes.unit, units))
    else:
        by_stage = _first_reachable(work, grids)
        by_mode = lowered(grids.count[modes.unit], work.stages.mode, by_stage)
        by_unit = lowered(grids.count, modes.unit, by_mode)
    return Layout(
        work,
        grids,
        stage_slots=Slots(grids, stage_unit, by_stage),
        mode_slots=Slots(grids, modes.unit, by_mode),
        unit_slots=Slots(grids, units, by_unit),
    )


def _first_reachable(work: Work, grids: Grids) -> Ints:
    """Each stage's first point at which anything can be waiting there."""
    modes, stages, arrivals = work.modes, work.stages, work.arrivals
    unit = modes.unit[stages.mode]
    entry = grids.point_from(unit[arrivals.stage], arrivals.tick)
    first = lowered(grids.count[unit], arrivals.stage, entry)
    for stage in by_step(stages.step)[1:]:
        before = stage - 1
        # A stage that is never reached has the window's end as its tick, so it finishes too late.
        finish = grids.tick(unit[before], first[before]) + modes.duration[stages.mode[before]]
        first[stage] = np.minimum(first[stage], grids.point_from(unit[stage], finish))
    return first
