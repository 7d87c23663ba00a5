"""Which columns and rows a window's discrete-time model has, as flat arrays.

A *stage* is one step of one pool. A *slot* is a stage, a mode or a unit at one grid point.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.formulation.grids import Grids, Ints, make_grids
from plantc.formulation.objectives import Floats, step_weights
from plantc.formulation.pools import Pool, make_pools
from plantc.formulation.window import Window
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant


def counting(lengths: Ints) -> Ints:
    """0, 1, ... up to each length in turn: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)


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
        return np.arange(len(self)) - self.spread(self._point_zero)

    @property
    def tick(self) -> Ints:
        return self.grids.tick(self.unit, self.point)

    @cached_property
    def _point_zero(self) -> Ints:
        """Where each owner's point 0 would stand if no point were dropped."""
        return self.lengths.cumsum() - self.lengths - self.first

    def at(self, owner: Ints, point: Ints) -> Ints:
        """The slots of owners at points, which must exist."""
        return self._point_zero[owner] + point

    def from_tick(self, owner: Ints, tick: Ints) -> Ints:
        """Each owner's first slot at or after `tick`, or -1 if the window is over by then."""
        point = self.grids.point_from(self.owner_unit[owner], tick)
        return np.where(tick > self.grids.end, -1, self.at(owner, point))


@dataclass(frozen=True)
class Modes:
    """Every mode of every unit."""

    names: list[tuple[str, str]]
    unit: Ints
    duration: Ints


@dataclass(frozen=True)
class Stages:
    """Each pool's steps, in order, one pool after another."""

    pool: Ints
    step: Ints
    mode: Ints
    is_last: NDArray[np.bool_]
    weight: Floats  # what an item earns here, priority included


@dataclass(frozen=True)
class Arrivals:
    stage: Ints
    tick: Ints
    quantity: Floats


@dataclass(frozen=True)
class Layout:
    plant: Plant
    window: Window
    literal: bool
    grids: Grids
    pools: list[Pool]
    modes: Modes
    stages: Stages
    arrivals: Arrivals
    stage_slots: Slots  # `start` and `wait` columns, `flow` rows
    mode_slots: Slots  # `runs` columns, `load` rows
    unit_slots: Slots  # `busy` rows


def make_layout(plant: Plant, window: Window, literal: bool) -> Layout:
    """The literal model has every slot. The reduced one has those that material can reach."""
    grids = make_grids(plant, window)
    pools = make_pools(plant, window, literal)
    modes = _make_modes(plant)
    stages = _make_stages(plant, pools, modes)
    arrivals = _make_arrivals(window, pools, stages)
    units = np.arange(len(plant.units))
    stage_unit = modes.unit[stages.mode]
    if literal:
        by_stage, by_mode, by_unit = map(np.zeros_like, (stage_unit, modes.unit, units))
    else:
        by_stage = _first_reachable(grids, modes, stages, arrivals)
        by_mode = _lowered(grids.count[modes.unit], stages.mode, by_stage)
        by_unit = _lowered(grids.count, modes.unit, by_mode)
    return Layout(
        plant,
        window,
        literal,
        grids,
        pools,
        modes,
        stages,
        arrivals,
        stage_slots=Slots(grids, stage_unit, by_stage),
        mode_slots=Slots(grids, modes.unit, by_mode),
        unit_slots=Slots(grids, units, by_unit),
    )


def by_step(step: Ints) -> list[Ints]:
    """The positions that hold step 1, then those that hold step 2, and so on."""
    return np.split(np.argsort(step, kind="stable"), np.bincount(step)[1:-1].cumsum())


def _make_modes(plant: Plant) -> Modes:
    units = plant.units.values()
    return Modes(
        names=[(name, mode) for name, unit in plant.units.items() for mode in unit.mode_times],
        unit=np.repeat(np.arange(len(units)), [len(unit.mode_times) for unit in units]),
        duration=np.array([ticks(time) for unit in units for time in unit.mode_times.values()]),
    )


def _make_stages(plant: Plant, pools: list[Pool], modes: Modes) -> Stages:
    # Steps are looked up once a recipe, then copied to its pools by index.
    number = {name: i for i, name in enumerate(modes.names)}
    begins: dict[str, int] = {}
    mode: list[int] = []
    weight: list[float] = []
    for recipe, steps in plant.recipes.items():
        begins[recipe] = len(mode)
        mode += [number[step.unit, step.mode] for step in steps]
        weight += list(step_weights(plant, recipe))
    lengths = np.array([len(plant.recipes[pool.recipe]) for pool in pools], dtype=np.int64)
    pool = np.repeat(np.arange(len(pools)), lengths)
    step = counting(lengths) + 1
    source = np.array([begins[p.recipe] for p in pools], dtype=np.int64)[pool] + step - 1
    priority = np.array([p.priority for p in pools], dtype=float)[pool]
    return Stages(
        pool=pool,
        step=step,
        mode=np.array(mode, dtype=np.int64)[source],
        is_last=step == lengths[pool],
        weight=np.array(weight)[source] * priority,
    )


def _make_arrivals(window: Window, pools: list[Pool], stages: Stages) -> Arrivals:
    pool_of = {order: i for i, pool in enumerate(pools) for order in pool.orders}
    due = [arrival for arrival in window.arrivals if arrival.tick <= window.end]
    pool, step, tick = (
        np.array([(pool_of[a.order], a.step, a.tick) for a in due], dtype=np.int64).reshape(-1, 3).T
    )
    stage = np.searchsorted(stages.pool, pool) + step - 1
    return Arrivals(stage, tick, np.array([a.quantity for a in due], dtype=float))


def _first_reachable(grids: Grids, modes: Modes, stages: Stages, arrivals: Arrivals) -> Ints:
    """Each stage's first point at which anything can be waiting there."""
    unit = modes.unit[stages.mode]
    entry = grids.point_from(unit[arrivals.stage], arrivals.tick)
    first = _lowered(grids.count[unit], arrivals.stage, entry)
    for stage in by_step(stages.step)[1:]:
        before = stage - 1
        # A stage that is never reached has the window's end as its tick, so it finishes too late.
        finish = grids.tick(unit[before], first[before]) + modes.duration[stages.mode[before]]
        first[stage] = np.minimum(first[stage], grids.point_from(unit[stage], finish))
    return first


def _lowered(highest: Ints, where: Ints, values: Ints) -> Ints:
    lowest = highest.copy()
    np.minimum.at(lowest, where, values)
    return lowest
