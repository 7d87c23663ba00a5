"""The finish that a model gives each order. No forecast can finish an order sooner.

It is the later of two times. Items that the window leaves open go on as if they never queued. And
those that have yet to begin a step need whole rounds of the machines, there or at a later step.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Floats, Ints, spanned
from plantc.core.goal import BROKEN, Goal
from plantc.core.plan import Plan
from plantc.core.window import Window
from plantc.model.loads import LoadRanges
from plantc.model.stages import Work, work_of
from plantc.plant.amounts import LEAST
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.earliest import Earliest
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER
from plantc.rules.modelling import distinct


@dataclass(frozen=True)
class Rounds:
    """Pairs of a stage and a step, its own or a later one, that its items may not pass at once."""

    stage: Ints
    holds: Floats  # what all the step's machines hold together
    time: Ints  # of a round
    first: Ints  # the finish if one round will do

    def needed(self, left: Floats) -> Ints:
        """From what is left at each stage."""
        return np.ceil((left[self.stage] - LEAST / 2) / self.holds).clip(0, 1e15).astype(np.int64)

    def finish(self, rounds: Ints, pair: Ints | slice = slice(None)) -> Ints:
        """0 where no round is needed."""
        time = self.time[pair]
        more = np.minimum(rounds - 1, NEVER // 4 // time) * time
        return np.where(rounds > 0, self.first[pair] + more, 0)


@dataclass(frozen=True)
class Exits:
    """Amounts that leave the model, by a run or by waiting at its end."""

    pool: Ints
    quantity: Floats
    no_queue: Ints  # their finish, for deadlines
    finish: Ints  # and for objectives


class Estimates:
    def __init__(self, work: Work) -> None:
        self._work, self._earliest = work, Earliest(work.plant)
        self._time_left = work.instance.steps.time_left[work.stages.number]

    def from_ready(self, stage: Ints, tick: Ints) -> Ints:
        """The no-queue finish of items that may begin their stages then."""
        if not self._earliest.has_stops:
            return tick + self._time_left[stage]
        (number, tick), position = distinct(self._work.stages.number[stage], tick)
        found = [
            self._earliest.finish(recipe, step, when)
            for (recipe, step), when in zip(self._named(number), tick.tolist(), strict=True)
        ]
        return np.array(found, dtype=np.int64)[position]

    def from_end(self, stage: Ints, end: Ints) -> Ints:
        """That of items whose runs at their stages end then."""
        stages, finish = self._work.stages, end.copy()
        goes_on = ~stages.is_last[stage]
        stage = stage[goes_on]
        finish[goes_on] = self.from_ready(stage + 1, end[goes_on] + stages.wait_after[stage])
        return finish

    def if_left(self, stage: Ints) -> Ints:
        """That of items that wait at their stages at the window's end. After a gap they miss it."""
        periods = self._work.instance.periods
        resumes = self._work.window.end + periods.has_gaps
        return self.from_ready(stage, np.full_like(stage, resumes))

    def _named(self, number: Ints) -> list[tuple[str, int]]:
        first, names = self._work.instance.steps.first, list(self._work.plant.recipes)
        recipe = np.searchsorted(first, number, side="right") - 1
        step = number - first[recipe] + 1
        return [(names[i], k) for i, k in zip(recipe.tolist(), step.tolist(), strict=True)]

    def leaves(self, stage: Ints, end: Ints) -> NDArray[np.bool_]:
        """Whether the items of runs that end then have no further step within the window."""
        stages = self._work.stages
        return stages.is_last[stage] | (end + stages.wait_after[stage] > self._work.window.end)

    @cached_property
    def soonest(self) -> Ints:
        """For each pool, a finish that no plan can beat."""
        work, early, late = self._work, self._work.arrivals, self._work.late_arrivals
        pool, finish = work.stages.pool, np.zeros(len(work.pools), dtype=np.int64)
        np.maximum.at(finish, pool[early.stage], early.tick + self._time_left[early.stage])
        np.maximum.at(finish, pool[late.stage], self.from_ready(late.stage, late.tick))
        order, end = self._finishing
        first = work.stages.first[order]
        np.maximum.at(finish, pool[first[first >= 0]], end[first >= 0])
        return finish

    @cached_property
    def _finishing(self) -> tuple[Ints, Ints]:
        order, end = np.array([*self._work.window.finishing.items()], np.int64).reshape(-1, 2).T
        return order, end

    @cached_property
    def rounds(self) -> Rounds:
        work, stages, steps = self._work, self._work.stages, self._work.instance.steps
        step = np.arange(len(steps.places)).repeat(steps.places)
        (step, unit), position = distinct(step, work.modes.unit[steps.place_mode])
        largest = np.zeros(len(step))
        np.maximum.at(largest, position, work.modes.capacity[steps.place_mode])
        holds = np.bincount(step, largest * work.machines[unit]).astype(float)[stages.number]

        is_single = np.array([len(pool.orders) == 1 for pool in work.pools], dtype=bool)
        least = np.full(len(work.pools), np.inf)
        np.minimum.at(least, stages.pool, holds)
        large = np.flatnonzero(is_single[stages.pool] & (stages.quantity > least[stages.pool]))
        which, later = spanned(large, np.searchsorted(stages.pool, stages.pool[large], "right"))
        stage, time = large[which], steps.least_time[stages.number[later]]
        kept = (stages.quantity[stage] > holds[later]) & (time > 0)
        first = work.window.end + self._time_left[stage[kept]]
        return Rounds(stage[kept], holds[later[kept]], time[kept], first)

    def by_rounds(self, left: Floats) -> Ints:
        """For each pool, the finish that follows from what has yet to begin each stage."""
        finish, rounds = self.soonest.copy(), self.rounds
        pool = self._work.stages.pool[rounds.stage]
        np.maximum.at(finish, pool, rounds.finish(rounds.needed(left)))
        return finish

    def of_plan(self, plan: Plan) -> tuple[Exits, Ints]:
        """Its exits, and each pool's finish."""
        work, stages, size = self._work, self._work.stages, len(self._work.stages.step)
        stage = stages.first[plan.loads["order"]] + plan.loads["step"] - 1
        quantity, end = plan.loads["quantity"], plan.by_load("end")
        leaves, begun = self.leaves(stage, end), np.bincount(stage, quantity, size)
        came = np.bincount(work.arrivals.stage, work.arrivals.quantity, size)
        waiting = came + np.bincount(stage[~leaves] + 1, quantity[~leaves], size) - begun
        left = np.flatnonzero(waiting >= LEAST / 2 + 1e-14 * stages.quantity)

        load = np.bincount(plan.loads["run"], quantity, len(plan)).astype(float)
        runs = plan.runs
        counted = LoadRanges(work).counted_end(runs["mode"], runs["start"], load, runs["end"])
        no_queue, finish = (
            np.append(self.from_end(stage[leaves], ends[leaves]), self.if_left(left))
            for ends in (end, counted[plan.loads["run"]])
        )
        pool = stages.pool[np.append(stage[leaves], left)]
        exits = Exits(pool, np.append(quantity[leaves], waiting[left]), no_queue, finish)
        latest = self.by_rounds(stages.quantity - begun)
        np.maximum.at(latest, pool, exits.finish)
        return exits, latest

    def costs(self, objective: str, order: Ints, finish: Ints) -> Floats:
        """What each order's finish adds to an objective that is a sum over orders."""
        orders = self._work.instance.orders
        if objective == "flow_time":
            cost = (finish - orders.since[order]) / TICKS_PER_MINUTE
        elif objective == "tardiness":
            cost = np.maximum(finish - orders.due[order], 0) / TICKS_PER_MINUTE
        else:
            cost = (finish > orders.due[order]).astype(float)
        return np.multiply(orders.priority[order], cost)

    def value(self, objective: str, finish: Ints) -> float:
        """From each pool's finish. Orders that are wholly in their last runs count too."""
        order, end = self._finishing
        is_out = self._work.stages.first[order] < 0
        finish = np.append(finish, end[is_out])
        if objective == "last_finish":
            return float(finish.max(initial=0) / TICKS_PER_MINUTE)
        order = np.append(self._work.pool_order, order[is_out])
        return float(self.costs(objective, order, finish).sum())


def by_finish(plant: Plant, window: Window, plan: Plan, names: Iterable[str]) -> dict[str, float]:
    """What the model makes of `plan` in those of the objectives that are made of finish times.

    If it misses deadlines, `BROKEN` has the ticks by which it does.
    """
    alone = [(order,) for order in sorted({arrival.order for arrival in window.arrivals})]
    work = work_of(plant, window, Goal("", {}), alone)
    estimates = Estimates(work)
    exits, finish = estimates.of_plan(plan)
    scores = {name: estimates.value(name, finish) for name in names if name in BY_FINISH}
    latest = np.zeros(len(alone), dtype=np.int64)
    np.maximum.at(latest, exits.pool, exits.no_queue)
    overdue = np.maximum(latest - work.instance.orders.deadline[work.pool_order], 0)
    return scores | ({BROKEN: float(overdue.sum(dtype=float))} if overdue.any() else {})
