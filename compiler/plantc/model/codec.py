"""Between a plan and the values of a model's columns, by the model's index alone."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.core.goal import Goal
from plantc.core.window import Window, machines_for
from plantc.engine.onward import Onward
from plantc.model.exact_instants import exact_instants
from plantc.model.stock import Stock
from plantc.plant.amounts import DUST, LEAST, printing_error
from plantc.plant.durations import ticks
from plantc.plant.facility import Limits
from plantc.plant.schema import Plant
from plantc.plant.work import Plan, step_ticks
from plantc.verifier.figures import whole_or

Values = NDArray[np.float64]
Queue = tuple[int, int]  # a pool and a step
Mask = NDArray[np.bool_]

_SLOT = ["pool", "step", "tick"]
_CHANGE = pl.Schema({"pool": pl.Int32, "step": pl.Int32, "tick": pl.Int64, "change": pl.Float64})


@dataclass(frozen=True)
class Codec:
    plant: Plant
    window: Window
    goal: Goal
    pools: list[tuple[int, ...]]
    index: pl.DataFrame
    sequence: Mapping[int, int] | None = None  # of the orders; without it, the oldest is first

    @cached_property
    def pool_of(self) -> dict[int, int]:
        return {order: pool for pool, orders in enumerate(self.pools) for order in orders}

    def family(self, name: str) -> Mask:
        """Which columns are of this family."""
        return self._families.get(name, np.zeros(len(self.index), dtype=bool))

    @cached_property
    def _families(self) -> dict[str, Mask]:
        family = self.index["family"]
        return {name: (family == name).to_numpy() for name in family.unique()}

    @property
    def has_instants(self) -> bool:
        return "instant" in self._families

    @cached_property
    def starts(self) -> Mask:
        """The columns that start items. The thesis's continuous model also starts idleness."""
        return self.family("start") & self.index["pool"].is_not_null().to_numpy()

    @property
    def loads(self) -> Mask:
        """The columns that hold amounts of items."""
        return np.any(
            [self.family(name) for name in ("start", "wait", "carried", "done", "later")], axis=0
        )

    def decode(self, values: Values) -> Plan:
        """Deal each start's items to the orders of its pool, finishing one before the next.

        What is not whole, not there or has no room in the runs is left waiting. So any values give
        a plan that keeps the rules of flow and loads.
        """
        plant, when = self.plant, "instant" if self.has_instants else "tick"
        starts = self._used(self.starts, values, when, "unit", "mode", "pool", "step")
        runs = self._used(self.family("runs"), values, when, "unit", "mode")
        if self.has_instants:
            used = {(n, ticks(plant.units[unit].mode_times[mode])) for n, unit, mode, *_ in starts}
            times = values[self.family("instant")].tolist()
            exact = exact_instants(plant, self.window, times, used, self.goal.needs_makespan)
            starts, runs = ([(exact[n], *rest) for n, *rest in rows] for rows in (starts, runs))

        room: dict[tuple[int, str, str], float] = defaultdict(float)
        for tick, unit, mode, machines in runs:
            room[tick, unit, mode] += round(machines) * plant.units[unit].mode_limits[mode].capacity
        stock = Stock(
            plant,
            self.window,
            queue=lambda order, step: (self.pool_of[order], step),
            rank=lambda order, _: self._rank(order),
        )
        # A rounded value must not leave a sliver of an order behind, and the order open.
        error = whole_or(plant, printing_error(max((start[-1] for start in starts), default=0)))
        plan: Plan = []
        for (tick, unit, mode), together in groupby(sorted(starts), key=lambda start: start[:3]):
            left, limits = room[tick, unit, mode], plant.units[unit].mode_limits[mode]
            wanted: dict[Queue, float] = defaultdict(int)
            for *_, pool, step, value in together:  # several instants may be at one time
                wanted[pool, step] += int(value + 1e-4) if plant.quantities == "integer" else value
            if limits.min_load:
                there = {queue: stock.amount(queue, tick) for queue in wanted}
                wanted, left = _at_least_the_minimum(wanted, there, left, limits, error)
            for queue, amount in wanted.items():
                amount = min(amount, left)
                started = stock.take(queue, tick, amount, min(error, left - amount))
                left -= sum(portion.quantity for portion in started)
                plan += started
        return plan

    def _rank(self, number: int) -> tuple[float, int]:
        order = self.plant.orders[number]
        return self.sequence[number] if self.sequence else float(order.since), -order.step

    def _used(self, columns: Mask, values: Values, *meaning: str) -> list[tuple[Any, ...]]:
        used = np.flatnonzero(columns & (values >= LEAST - DUST))
        return self.index.select(meaning)[used].with_columns(value=values[used]).rows()

    def encode(self, plan: Plan) -> Values:
        """The discrete model's values for `plan`, whose starts must lie on the model's slots."""
        values = np.zeros(len(self.index))
        if not self.starts.any():
            return values
        pool, orders, times = self.pool_of, self.plant.orders, step_ticks(self.plant)
        started = _changes([(pool[s.order], s.step, s.tick, s.quantity) for s in plan])
        came = [(pool[a.order], a.step, a.tick, a.quantity) for a in self.window.arrivals]
        unfinished = set()
        for tick, order, step, quantity in plan:
            finish = tick + times[orders[order].recipe][step - 1]
            came.append((pool[order], step + 1, finish, quantity))
            if finish > self.window.end and self.plant.objective.makespan == "open_steps":
                unfinished.add((pool[order], step))

        slots = self.index.select(*_SLOT, "unit", "mode").with_row_index("column")
        starts = slots.filter(self.starts).join(started, on=_SLOT, maintain_order="left")
        values[starts["column"]] = starts["change"]

        loads = starts.group_by("unit", "mode", "tick").agg(pl.col("change").sum())
        runs = slots.filter(self.family("runs")).join(loads, on=["unit", "mode", "tick"])
        for column, unit, mode, load in runs.select("column", "unit", "mode", "change").rows():
            values[column] = machines_for(load, self.plant.units[unit].mode_limits[mode].capacity)

        levels = (
            pl.concat([_changes(came), started.with_columns(-pl.col("change"))])
            .sort(_SLOT, maintain_order=True)
            .with_columns(pl.col("change").cum_sum().over("pool", "step"))
        )
        waits = slots.select(_SLOT).filter(self.family("wait"))
        waits = waits.join_asof(levels, on="tick", by=["pool", "step"], check_sortedness=False)
        values[self.family("wait")] = waits["change"].fill_null(0).clip(0).round(9)

        if self.family("open").any():
            left = waits.filter(pl.col("tick") == self.window.end, pl.col("change") >= LEAST)
            stages = [*unfinished, *left.select("pool", "step").rows()]
            opened = pl.DataFrame(stages, {"pool": pl.Int32, "step": pl.Int32}, orient="row")
            values[
                slots.filter(self.family("open")).join(opened, on=["pool", "step"])["column"]
            ] = 1
        values[self.family("certain")] = 1
        if self.family("later").any():
            values[self.family("later")], values[self.family("unfinished")] = self._finishes(values)
        return values

    def _finishes(self, values: Values) -> tuple[Values, Values]:
        """The `later` and `unfinished` columns that go with the other values."""
        times, onward, end = step_ticks(self.plant), Onward(self.plant), self.window.end
        exits = []
        for pool, step, tick, amount in self._used(self.family("start"), values, *_SLOT):
            recipe = self.plant.orders[self.pools[pool][0]].recipe
            if (done := tick + times[recipe][step - 1]) > end or step == len(times[recipe]):
                exits.append((pool, 0, onward.finish(recipe, step + 1, done), amount))
        at_the_end = self.family("wait") & (self.index["tick"] == end).fill_null(False).to_numpy()
        for pool, step, _, amount in self._used(at_the_end, values, *_SLOT):
            recipe = self.plant.orders[self.pools[pool][0]].recipe
            exits.append((pool, 0, onward.if_left(recipe, step, end), amount))
        leaving = _changes(exits).sort("tick")

        def from_then_on(family: str, by: list[str]) -> Values:
            levels = self.index.filter(self.family(family)).select("pool", "tick")
            total = pl.col("change").cum_sum(reverse=True)
            totals = leaving.with_columns(total.over(by) if by else total)
            found = levels.join_asof(
                totals, on="tick", by=by or None, strategy="forward", check_sortedness=False
            )
            return found["change"].fill_null(0).round(9).to_numpy()

        is_shared = self.plant.objective.makespan == "last_finish"
        unfinished = from_then_on("unfinished", [] if is_shared else ["pool"]) > 0
        return from_then_on("later", ["pool"]), unfinished.astype(float)


def _at_least_the_minimum(
    wanted: dict[Queue, float], there: dict[Queue, float], room: float, limits: Limits, error: float
) -> tuple[dict[Queue, float], float]:
    """Loads that can give every run its minimum, and the room in those runs.

    A total that rounding has left just short is made up. Any other shortfall costs a run.
    """
    wanted = {queue: min(amount, there[queue]) for queue, amount in wanted.items()}
    total = sum(wanted.values())
    runs = (min(total + error * len(wanted), sum(there.values())) + 10 * DUST) // limits.min_load
    lacking = min(runs, machines_for(total, limits.capacity)) * limits.min_load - total
    for queue in wanted:
        more = min(max(lacking, 0), there[queue] - wanted[queue])
        wanted[queue], lacking = wanted[queue] + more, lacking - more
    return wanted, min(room, runs * limits.capacity)


def _changes(changes: list[tuple[int, int, int, float]]) -> pl.DataFrame:
    return pl.DataFrame(changes, _CHANGE, orient="row").group_by(_SLOT, maintain_order=True).sum()
