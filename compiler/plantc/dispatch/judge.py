"""Scoring what the dispatcher makes, with arrays, as a search must do it thousands of times."""

from typing import NamedTuple

import numpy as np

from plantc.core.goal import Goal, margin
from plantc.dispatch.floor import Floor, Starts
from plantc.engine.onward import Onward
from plantc.model.objectives import FinishCosts, fading, step_weights
from plantc.plant.amounts import LEAST
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.work import deadline_of


class Score(NamedTuple):
    """Lower is better, in one figure after another."""

    overdue: float  # ticks beyond deadlines
    short: float  # of the quantity that must begin its last step
    cost: float


class Judge:
    """Without a goal only deadlines count. A goal has finish times, and perhaps `early`."""

    def __init__(self, floor: Floor, goal: Goal | None) -> None:
        plant, window, size = floor.plant, floor.window, len(floor.mode_of)
        self._floor, self._goal = floor, goal
        self.least_finished = 0.0
        self._time = np.array(floor.time)[floor.mode_of]
        self._first = np.flatnonzero(floor.step == 1)
        self._deadline = np.array([deadline_of(plant, plant.orders[i]) for i in floor.orders])
        self._costs = FinishCosts(plant, np.array(floor.orders))
        weights = {recipe: step_weights(plant, recipe).tolist() for recipe in plant.recipes}
        self._weight = floor.priority * floor.by_recipe(weights)
        self._onward = Onward(plant)
        self._if_left = floor.by_recipe(
            {
                recipe: [self._onward.if_left(recipe, k + 1, window.end) for k in range(len(steps))]
                for recipe, steps in plant.recipes.items()
            }
        )
        self._arriving, self._earliest = np.zeros(size), np.zeros(size, dtype=np.int64)
        for (tick, _), loads in floor.arrivals.items():
            for stage, quantity in loads:
                self._arriving[stage] += quantity * (tick <= window.end)
                soonest = tick + floor.time_left[stage]
                if tick > window.end:
                    soonest = self._finish_from(stage, tick)
                self._earliest[stage] = max(self._earliest[stage], soonest)

    def _finish_from(self, stage: int, tick: int) -> int:
        recipe = self._floor.plant.orders[self._floor.order_of[stage]].recipe
        return self._onward.finish(recipe, int(self._floor.step[stage]), int(tick))

    def score(self, starts: Starts) -> Score:
        floor, goal, end = self._floor, self._goal, self._floor.window.end
        loads = [load for _, together in starts for load in together]
        stages, amounts = zip(*loads, strict=True) if loads else ((), ())
        stage, quantity = np.array(stages, dtype=np.int64), np.array(amounts, dtype=float)
        ticks = np.array([tick for tick, _ in starts], dtype=np.int64)
        tick = ticks.repeat([len(together) for _, together in starts])

        size, is_last = len(self._time), floor.is_last[stage]
        goes_on = ~is_last & (tick + self._time[stage] <= end)
        left = self._arriving - np.bincount(stage, quantity, size)
        left[1:] += np.bincount(stage, quantity * goes_on, size)[:-1]
        finish = np.maximum(self._earliest, np.where(left >= LEAST, self._if_left, 0))
        soonest = tick + floor.time_left[stage]
        for i in np.flatnonzero(~is_last & ~goes_on) if self._onward.has_stops else ():
            soonest[i] = self._finish_from(stage[i] + 1, tick[i] + self._time[stage[i]])
        np.maximum.at(finish, stage, soonest)
        finish = np.maximum.reduceat(finish, self._first)
        overdue = float(np.maximum(finish - self._deadline, 0).sum())
        if goal is None:
            return Score(overdue, 0, 0)

        finished = float(quantity[is_last].sum())
        short = max(0, self.least_finished - margin(finished) - finished)
        early = (quantity * self._weight[stage] * fading(floor.window, tick)).sum()
        if floor.plant.objective.makespan == "last_finish":
            makespan = finish.max() / TICKS_PER_MINUTE
        else:
            makespan = self._costs.at(finish).sum()
        cost = goal.makespan * makespan - goal.throughput * early - goal.finished * finished
        return Score(overdue, short, float(cost))
