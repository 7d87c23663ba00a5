"""A task's model, and the start that a solver is given for it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, inf

import numpy as np
import polars as pl

from plantc.core.goal import common_step, margin
from plantc.core.plan import Plan
from plantc.files.matrix import Matrix
from plantc.jobs.task import Task
from plantc.model.build import build_model
from plantc.model.codec import Codec, Values
from plantc.plant.durations import TICKS_PER_MINUTE


@dataclass(frozen=True)
class Problem:
    """A task with its model."""

    task: Task
    matrix: Matrix
    codec: Codec

    @classmethod
    def build(cls, task: Task, literal: bool, max_columns: int) -> "Problem":
        built = build_model(
            task.plant,
            task.window,
            task.goal,
            task.events,
            literal,
            max_columns,
            task.start.plan,
            task.exact,
        )
        if not task.window.has_work and (certain := task.cost(task.start)) not in (0, inf):
            # Orders that are on their way have a finish, and so a cost, though nothing can start.
            one = np.ones(1)
            matrix = replace(built.matrix, cost=certain * one, lower=one, upper=one, right=one)
            built = replace(built, matrix=matrix)
        codec = Codec(task.plant, task.window, task.goal, built.pools, built.matrix.index)
        return cls(task, built.matrix, codec)

    def relaxed(self) -> Matrix:
        """The model with loads that need not be whole."""
        return replace(self.matrix, whole=self.matrix.whole & ~self.codec.loads)

    @cached_property
    def cost_step(self) -> float:
        """The cost of every plan is a multiple of this, or it is 0."""
        if self.task.plant.quantities != "integer":
            return 0.0
        costs = np.unique(self.matrix.cost).tolist()
        exact = [Fraction(cost).limit_denominator(10_000) for cost in costs[:1000]]
        if len(costs) > 1000 or not np.allclose(np.array(exact, dtype=float), costs, 1e-13, 0):
            return 0.0
        return common_step(exact)

    def sharpened(self, bound: float) -> float:
        """A bound, raised to the next cost that a plan can have. A relaxation cannot know that."""
        if (step := self.cost_step) < 100 * margin(bound):
            return bound
        return step * ceil((bound - 10 * margin(bound)) / step)

    @cached_property
    def start_values(self) -> Values | None:
        """None if the start misses a deadline."""
        return (
            None if self.task.cost(self.task.start) == inf else self.values_of(self.task.start.plan)
        )

    def values_of(self, plan: Plan) -> Values | None:
        """A solution of the model that stands for `plan`."""
        if not self.task.window.has_work:
            return self.matrix.lower
        if not self.codec.has_instants:
            return self.codec.encode(plan)
        return self._completed(plan)

    def _completed(self, plan: Plan) -> Values | None:
        """With the instants and what starts at each given, HiGHS quickly fills in the rest."""
        from plantc.solvers.completion import complete

        codec, window = self.codec, self.task.window
        used = sorted(set(plan.runs["start"].tolist()) | {window.end})
        padding = int(codec.family("instant").sum()) - len(used)
        instant = {tick: padding + i for i, tick in enumerate(used)}
        times = (np.array(used[:1] * padding + used) - window.start) / TICKS_PER_MINUTE
        amounts: dict[tuple[int, int, int], float] = {}
        for tick, order, step, quantity in plan.portions():
            key = codec.pool_of[order], step, instant[tick]
            amounts[key] = amounts.get(key, 0) + quantity
        wanted = pl.DataFrame(
            [(*key, amount) for key, amount in amounts.items()],
            codec.index.select("pool", "step", "instant", "cost").schema,
            orient="row",
        )
        slots = codec.index.select("pool", "step", "instant").with_row_index("column")
        chosen = slots.filter(codec.starts).join(
            wanted.with_row_index("sum"), on=["pool", "step", "instant"], maintain_order="left"
        )
        lower, upper = self.matrix.lower.copy(), np.where(codec.starts, 0, self.matrix.upper)
        upper[chosen["column"]] = self.matrix.upper[chosen["column"]]
        lower[codec.family("instant")] = upper[codec.family("instant")] = times
        return complete(
            replace(self.matrix, lower=lower, upper=upper),
            chosen["column"].to_numpy(),
            chosen["sum"].to_numpy(),
            np.array(list(amounts.values()), dtype=float),
        )
