"""Between a plan and the values of a model's columns, by the model's index alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.formulation.window import Window
from plantc.plant.schema import Plant
from plantc.schedule.stock import Plan, Stock, step_ticks

Values = NDArray[np.float64]

_SLOT = ["pool", "step", "tick"]
_CHANGE = pl.Schema({"pool": pl.Int32, "step": pl.Int32, "tick": pl.Int64, "change": pl.Float64})


@dataclass(frozen=True)
class Codec:
    plant: Plant
    window: Window
    pools: list[tuple[int, ...]]
    index: pl.DataFrame

    @cached_property
    def _pool_of(self) -> dict[int, int]:
        return {order: pool for pool, orders in enumerate(self.pools) for order in orders}

    def family(self, name: str) -> NDArray[np.bool_]:
        """Which columns are of this family."""
        return self._families.get(name, np.zeros(len(self.index), dtype=bool))

    @cached_property
    def _families(self) -> dict[str, NDArray[np.bool_]]:
        family = self.index["family"]
        return {name: (family == name).to_numpy() for name in family.unique()}

    def decode(self, values: Values) -> Plan:
        """Deal each start's items to the orders of its pool, finishing one before the next.

        What is not whole, not there or has no room in the runs is left waiting. So any values give
        a plan that keeps the flow and load rules, and `encode` shows what was left out.
        """
        orders = self.plant.orders
        stock = Stock(
            self.plant,
            self.window,
            queue=lambda order, step: (self._pool_of[order], step),
            rank=lambda order, _: (float(orders[order].release), -orders[order].step),
        )
        room = {
            (unit, mode, tick): round(runs) * self.plant.units[unit].capacity
            for unit, mode, tick, runs in self._used("runs", values, "unit", "mode", "tick")
        }
        plan: Plan = []
        whole = self.plant.quantities == "integer"
        starts = self._used("start", values, "tick", "unit", "mode", "pool", "step")
        for tick, unit, mode, pool, step, value in sorted(starts):
            left = room.get((unit, mode, tick), 0)
            started = stock.take(
                (pool, step), tick, min(int(value + 1e-4) if whole else value, left)
            )
            room[unit, mode, tick] = left - sum(start.quantity for start in started)
            plan += started
        return plan

    def _used(self, family: str, values: Values, *meaning: str) -> list[tuple[Any, ...]]:
        used = np.flatnonzero(self.family(family) & (values > 1e-7))
        return self.index.select(meaning)[used].with_columns(value=values[used]).rows()

    def encode(self, plan: Plan) -> Values:
        """The values that stand for `plan`, whose starts must lie on the model's slots."""
        values = np.zeros(len(self.index))
        if not self.family("start").any():
            return values
        pool, orders, times = self._pool_of, self.plant.orders, step_ticks(self.plant)
        started = self._changes([(pool[s.order], s.step, s.tick, s.quantity) for s in plan])
        came = [(pool[a.order], a.step, a.tick, a.quantity) for a in self.window.arrivals]
        for tick, order, step, quantity in plan:
            came.append(
                (pool[order], step + 1, tick + times[orders[order].recipe][step - 1], quantity)
            )

        slots = self.index.select(*_SLOT, "unit", "mode").with_row_index("column")
        starts = slots.filter(self.family("start")).join(started, on=_SLOT)
        values[starts["column"]] = starts["change"]

        loads = starts.group_by("unit", "mode", "tick").agg(pl.col("change").sum())
        runs = slots.filter(self.family("runs")).join(loads, on=["unit", "mode", "tick"])
        capacity = [self.plant.units[unit].capacity for unit in runs["unit"]]
        values[runs["column"]] = machines_for(runs["change"].to_numpy(), np.array(capacity))

        levels = (
            pl.concat([self._changes(came), started.with_columns(-pl.col("change"))])
            .sort(_SLOT, maintain_order=True)
            .with_columns(pl.col("change").cum_sum().over("pool", "step"))
        )
        waits = slots.select(_SLOT).filter(self.family("wait"))
        level = waits.join_asof(levels, on="tick", by=["pool", "step"], check_sortedness=False)
        values[self.family("wait")] = level["change"].fill_null(0).clip(0).round(9)
        return values

    @staticmethod
    def _changes(changes: list[tuple[int, int, int, float]]) -> pl.DataFrame:
        frame = pl.DataFrame(changes, _CHANGE, orient="row")
        return frame.group_by(_SLOT, maintain_order=True).sum()


def machines_for(quantity: Values, capacity: Values) -> Values:
    """The fewest machines that hold `quantity`. Float dust does not ask for one more."""
    return np.maximum(1, np.ceil((quantity * (1 - 1e-13) - 1e-8) / capacity))
