"""What an item earns for beginning a step, and costs for being left at one."""

from collections.abc import Callable

import numpy as np

from plantc.core.arrays import Floats, Ints
from plantc.core.window import Window
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.objective import Throughput
from plantc.plant.schema import Plant
from plantc.plant.work import LATENESS_WEIGHT, NEVER

# Each takes a recipe's step numbers k = 1..n and its step times.
_WEIGHTS: dict[Throughput | None, Callable[[Floats, Floats], Floats]] = {
    "count": lambda k, time: np.ones_like(k),
    "position": lambda k, time: k / len(k),
    "position_squared": lambda k, time: k**2 / len(k) ** 2,
    "share": lambda k, time: k / k.sum(),
    "work": lambda k, time: time.cumsum() / time.cumsum()[-1],
    "early": lambda k, time: k / len(k),  # which then fades through the window
    None: lambda k, time: np.zeros_like(k),
}


def step_weights(plant: Plant, recipe: str, unless: Throughput | None = None) -> Floats:
    """Those of the plant's throughput objective, or of `unless` if it has none."""
    times = _times(plant, recipe)
    return _WEIGHTS[plant.objective.throughput or unless](np.arange(1.0, len(times) + 1), times)


def fading(window: Window, tick: Ints | Floats) -> Floats:
    """With `early`, a start at the window's end earns half of what one at its start does."""
    return 1 - (tick - window.start) / (2 * (window.end - window.start))


def time_left(plant: Plant, recipe: str) -> Ints:
    """The ticks of each step and all that follow it."""
    times = [ticks(plant.step_time(step)) for step in plant.recipes[recipe]]
    return np.cumsum(times[::-1])[::-1]


class FinishCosts:
    """What the finish of each of some orders adds to `flow_time` or `tardiness`."""

    def __init__(self, plant: Plant, numbers: Ints) -> None:
        distinct, position = np.unique(numbers, return_inverse=True)
        orders = [plant.orders[number] for number in distinct]
        due = [NEVER if order.due is None else ticks(order.due) for order in orders]
        self._due = np.array(due, dtype=np.int64)[position]
        self._since = np.array([ticks(order.since) for order in orders], dtype=np.int64)[position]
        self._priority = np.array([order.priority for order in orders], dtype=float)[position]
        self._flow, self._late = (0, 1) if plant.objective.makespan == "tardiness" else (1, 0)
        if plant.objective.preset:
            self._late = LATENESS_WEIGHT

    def at(self, finish: Ints | Floats) -> Floats:
        late = np.maximum(finish - self._due, 0) / TICKS_PER_MINUTE
        flow = (finish - self._since) / TICKS_PER_MINUTE
        return self._priority * (self._flow * flow + self._late * late)


def _times(plant: Plant, recipe: str) -> Floats:
    return np.array([float(plant.step_time(step)) for step in plant.recipes[recipe]])
