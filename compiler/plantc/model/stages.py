"""A window's work as flat arrays, for both time models. A *stage* is one step of one pool."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from plantc.core.arrays import Floats, Ints, counting, spanned
from plantc.core.goal import Goal
from plantc.core.hours import Hours
from plantc.core.instance import Instance, Modes
from plantc.core.window import Window
from plantc.core.worth import step_weights
from plantc.files.names import label
from plantc.model.objectives import LEFT_OVER
from plantc.model.pools import Pool, make_pools, stays_together
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.rules.modelling import Stages


@dataclass(frozen=True)
class Arrivals:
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
    stages: Stages
    arrivals: Arrivals  # those that come by the window's end
    late_arrivals: Arrivals

    @property
    def instance(self) -> Instance:
        return Instance.of(self.plant)

    @property
    def modes(self) -> Modes:
        return self.instance.modes

    @cached_property
    def hours(self) -> Hours:
        return Hours(self.plant)

    @property
    def whole(self) -> bool:
        return self.instance.is_whole

    @property
    def machines(self) -> Floats:
        return np.array(self.instance.machines, dtype=float)

    @property
    def counts_left_over(self) -> bool:
        return any(name in LEFT_OVER for name in self.goal.names)

    @cached_property
    def places(self) -> tuple[Ints, Ints]:
        """Pairs of a stage and a mode that can do it."""
        steps, number = self.instance.steps, self.stages.number
        first = steps.first_place[number]
        stage, place = spanned(first, first + steps.places[number])
        return stage, steps.place_mode[place]

    @cached_property
    def stage_mode(self) -> Ints:
        """Each stage's first mode, which is its only one unless its step has `any`."""
        steps = self.instance.steps
        return steps.place_mode[steps.first_place[self.stages.number]]

    @cached_property
    def pool_order(self) -> Ints:
        """The first order of each pool, which is like all the others."""
        return self.stages.order[self.stages.step == 1]

    def weights(self, objective: str) -> Floats:
        """What an item earns at each stage towards a throughput objective."""
        priority = self.instance.orders.priority[self.stages.order]
        return priority * step_weights(self.instance, objective)[self.stages.number]

    def penalties(self) -> Floats:
        """What being left at each stage adds to the thesis's makespan objectives."""
        orders, order = self.instance.orders, self.stages.order
        age = np.maximum(0, self.window.start - orders.since[order]) / TICKS_PER_MINUTE
        left = self.instance.steps.time_left[self.stages.number] / TICKS_PER_MINUTE
        return np.multiply(orders.priority[order], age + left)

    def busy(self) -> tuple[Ints, Ints]:
        """For each machine that earlier runs hold, its unit and when it is free."""
        runs = sorted(self.window.busy, key=lambda run: run.until)
        held = {(run.unit, run.machine): run.until for run in runs}
        kept = [(unit, until) for (unit, _), until in held.items() if until > self.window.start]
        unit, until = np.array(sorted(kept), dtype=np.int64).reshape(-1, 2).T
        return unit, until

    def supply(self) -> Floats:
        """For each stage, all that enters at it or before it by the window's end."""
        return _entered(self.stages.pool, self.arrivals)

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

    def pool_frame(self) -> pl.DataFrame:
        labels = pl.DataFrame({"label": [pool.label for pool in self.pools]}, {"label": pl.String})
        return labels.with_columns(pool=pl.int_range(len(labels), dtype=pl.Int32))

    def stage_frame(self) -> pl.DataFrame:
        stages, pools = self.stages, self.pool_frame()["label"]
        return self.mode_frame()[self.stage_mode].with_columns(
            label=pools.gather(stages.pool) + "," + pl.Series(stages.step).cast(pl.String),
            pool=stages.pool.astype(np.int32),
            step=stages.step.astype(np.int32),
        )


def make_work(plant: Plant, window: Window, goal: Goal, literal: bool) -> Work:
    return _work(plant, window, goal, literal, make_pools(plant, window, goal, literal))


def work_of(plant: Plant, window: Window, goal: Goal, pools: Sequence[tuple[int, ...]]) -> Work:
    """With pools that are given, and have no names."""
    return _work(plant, window, goal, False, [Pool("", tuple(orders)) for orders in pools])


def _work(plant: Plant, window: Window, goal: Goal, literal: bool, pools: list[Pool]) -> Work:
    instance = Instance.of(plant)
    order = np.array([pool.orders[0] for pool in pools], dtype=np.int64)
    size = np.array([len(pool.orders) for pool in pools], dtype=np.int64)
    lengths = instance.orders.steps[order]
    pool, step = np.repeat(np.arange(len(pools)), lengths), counting(lengths) + 1
    first = np.full(len(plant.orders), -1)
    first[[i for each in pools for i in each.orders]] = (lengths.cumsum() - lengths).repeat(size)

    table = np.array([arrival[:3] for arrival in window.arrivals], dtype=np.int64).reshape(-1, 3)
    tick, stage = table[:, 0], first[table[:, 1]] + table[:, 2] - 1
    amount = np.array([arrival.quantity for arrival in window.arrivals], dtype=float)
    quantity = _entered(pool, Arrivals(stage, tick, amount))

    number, is_last = instance.step_of(order[pool], step), step == lengths[pool]
    is_together = np.array([stays_together(plant, i) for i in order.tolist()], dtype=bool)
    stages = Stages(
        pool=pool,
        step=step,
        number=number,
        order=order[pool],
        is_last=is_last,
        wait_after=instance.steps.min_wait[number + ~is_last] * ~is_last,
        quantity=quantity,
        together=np.round(quantity * (is_together / size)[pool], 9),
        first=first,
    )
    in_time, late = (
        Arrivals(stage[kept], tick[kept], amount[kept])
        for kept in (tick <= window.end, tick > window.end)
    )
    return Work(plant, window, goal, literal, pools, stages, in_time, late)


def _entered(pool: Ints, arrivals: Arrivals) -> Floats:
    entering = np.bincount(arrivals.stage, arrivals.quantity, len(pool))
    frame = pl.DataFrame({"pool": pool, "entering": entering.astype(float)})
    return frame.select(pl.col("entering").cum_sum().over("pool")).to_series().to_numpy()
