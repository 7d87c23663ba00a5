"""Between a plan and the values of a model's columns, by the model's index alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from plantc.core.goal import Goal
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.window import Window
from plantc.model.decoding import Decoder
from plantc.model.encoding import encoded
from plantc.model.index import Index
from plantc.model.index import Mask as Mask
from plantc.model.index import Values as Values
from plantc.model.stages import Work, work_of
from plantc.plant.schema import Plant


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
        return self._index.family(name)

    @property
    def has_instants(self) -> bool:
        return "instant" in self._index

    @property
    def starts(self) -> Mask:
        """The columns that start items."""
        return self._index.starts

    @property
    def loads(self) -> Mask:
        """The columns that hold amounts of items."""
        return np.any(
            [self.family(name) for name in ("start", "wait", "carried", "done", "later")], axis=0
        )

    def decode(self, values: Values) -> Plan:
        """Any values give a plan that keeps the rules of flow and loads.

        Its runs have machines only on units with changeovers.
        """
        if not self.starts.any():
            return Plan.of()
        return Decoder(self._work, self._index, self.pool_of, self._rank, values).plan()

    def encode(self, plan: Plan) -> Values:
        """The discrete model's values for `plan`, whose starts must lie on the model's slots."""
        if not self.starts.any():
            return np.zeros(len(self.index))
        return encoded(self._work, self._index, plan)

    @cached_property
    def _index(self) -> Index:
        return Index(Instance.of(self.plant), self.index)

    @cached_property
    def _work(self) -> Work:
        return work_of(self.plant, self.window, self.goal, self.pools)

    def _rank(self, number: int) -> tuple[float, int]:
        order = self.plant.orders[number]
        return self.sequence[number] if self.sequence else float(order.since), -order.step
