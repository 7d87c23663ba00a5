"""A window's work as flat arrays, for both time models. A *stage* is one step of one pool."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.core.arrays import Floats, Ints, counting
from plantc.core.goal import Goal
from plantc.core.window import Window
from plantc.files.names import label
from plantc.model.objectives import step_weights, time_left
from plantc.model.pools import Pool, make_pools
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class Modes:
    """Every mode of every unit. Units are numbered in the plant's order."""

    names: list[tuple[str, str]]
    unit: Ints
    duration: Ints
    min_load: Floats
    capacity: Floats


@dataclass(frozen=True)
class Stages:
    """Each pool's steps, in order, one pool after another."""

    pool: Ints
    step: Ints
    mode: Ints
    is_last: NDArray[np.bool_]
    weight: Floats  # what an item earns here towards throughput, priority included
    penalty: Floats  # what being left here adds to the thesis's makespan objectives
    time_left: Ints  # of this step and all that follow


@dataclass(frozen=True)
class Arrivals:
    """Those that come by the window's end."""

    stage: Ints
    tick: Ints
    quantity: Floats


@dataclass(frozen=True)
class Work:
    plant: Plant
    window: Window
    goal: Goal
    literal: bool
    pools: list[Pool]
    modes: Modes
    stages: Stages
    arrivals: Arrivals

    @property
    def whole(self) -> bool:
        return self.plant.quantities == "integer"

    @property
    def machines(self) -> Floats:
        return np.array([unit.machines for unit in self.plant.units.values()], dtype=float)

    def busy(self) -> tuple[Ints, Ints, Ints]:
        """The unit, the number and the end of the machines that earlier runs hold."""
        number = {name: i for i, name in enumerate(self.plant.units)}
        busy = [(number[unit], machines, until) for unit, machines, until in self.window.busy]
        unit, machines, until = np.array(busy, dtype=np.int64).reshape(-1, 3).T
        return unit, machines, until

    def supply(self) -> Floats:
        """For each stage, all that enters at it or before it."""
        entering = np.bincount(self.arrivals.stage, self.arrivals.quantity, len(self.stages.step))
        frame = pl.DataFrame({"pool": self.stages.pool, "entering": entering.astype(float)})
        return frame.select(pl.col("entering").cum_sum().over("pool")).to_series().to_numpy()

    # These frames have each owner's part of a name, and what the index says of its columns.

    def unit_frame(self) -> pl.DataFrame:
        names = list(self.plant.units)
        unit = pl.Series(names, dtype=pl.Enum(names))
        return pl.DataFrame({"label": [label(name) for name in names], "unit": unit})

    def mode_frame(self) -> pl.DataFrame:
        names = [mode for _, mode in self.modes.names]
        return self.unit_frame()[self.modes.unit].with_columns(
            label=pl.col("label") + "," + pl.Series([label(name) for name in names]),
            mode=pl.Series(names, dtype=pl.Enum(list(dict.fromkeys(names)))),
        )

    def stage_frame(self) -> pl.DataFrame:
        stages = self.stages
        pools = pl.Series([pool.label for pool in self.pools], dtype=pl.String)
        return self.mode_frame()[stages.mode].with_columns(
            label=pools.gather(stages.pool) + "," + pl.Series(stages.step).cast(pl.String),
            pool=stages.pool.astype(np.int32),
            step=stages.step.astype(np.int32),
        )


def make_work(plant: Plant, window: Window, goal: Goal, literal: bool) -> Work:
    pools = make_pools(plant, window, goal, literal)
    modes = _make_modes(plant)
    stages = _make_stages(plant, pools, modes)
    return Work(
        plant, window, goal, literal, pools, modes, stages, _make_arrivals(window, pools, stages)
    )


def _make_modes(plant: Plant) -> Modes:
    units = plant.units.values()
    limits = np.array([both for unit in units for both in unit.mode_limits.values()], dtype=float)
    return Modes(
        min_load=limits[:, 0],
        capacity=limits[:, 1],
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
    left: list[int] = []
    for recipe, steps in plant.recipes.items():
        begins[recipe] = len(mode)
        mode += [number[step.unit, step.mode] for step in steps]
        weight += list(step_weights(plant, recipe))
        left += list(time_left(plant, recipe))
    lengths = np.array([len(plant.recipes[pool.recipe]) for pool in pools], dtype=np.int64)
    pool = np.repeat(np.arange(len(pools)), lengths)
    step = counting(lengths) + 1
    source = np.array([begins[p.recipe] for p in pools], dtype=np.int64)[pool] + step - 1
    priority = np.array([p.priority for p in pools], dtype=float)[pool]
    age = np.array([p.age for p in pools], dtype=float)[pool]
    return Stages(
        pool=pool,
        step=step,
        mode=np.array(mode, dtype=np.int64)[source],
        is_last=step == lengths[pool],
        weight=priority * np.array(weight)[source],
        penalty=priority * (age + np.array(left)[source] / TICKS_PER_MINUTE),
        time_left=np.array(left, dtype=np.int64)[source],
    )


def _make_arrivals(window: Window, pools: list[Pool], stages: Stages) -> Arrivals:
    pool_of = {order: i for i, pool in enumerate(pools) for order in pool.orders}
    due = [arrival for arrival in window.arrivals if arrival.tick <= window.end]
    whole = np.array([(pool_of[a.order], a.step, a.tick) for a in due], dtype=np.int64)
    pool, step, tick = whole.reshape(-1, 3).T
    stage = np.searchsorted(stages.pool, pool) + step - 1
    return Arrivals(stage, tick, np.array([a.quantity for a in due], dtype=float))
