"""What an item earns for beginning a step, and costs for being left at one."""

from collections.abc import Callable

import numpy as np

from plantc.formulation.arrays import Floats
from plantc.plant.schema import Plant, Throughput

# Each takes a recipe's step numbers k = 1..n and its step times.
_WEIGHTS: dict[Throughput | None, Callable[[Floats, Floats], Floats]] = {
    "count": lambda k, time: np.ones_like(k),
    "position": lambda k, time: k / len(k),
    "position_squared": lambda k, time: k**2 / len(k) ** 2,
    "share": lambda k, time: k / k.sum(),
    "work": lambda k, time: time.cumsum() / time.cumsum()[-1],
    None: lambda k, time: np.zeros_like(k),
}


def step_weights(plant: Plant, recipe: str) -> Floats:
    times = _times(plant, recipe)
    return _WEIGHTS[plant.objective.throughput](np.arange(1.0, len(times) + 1), times)


def time_left(plant: Plant, recipe: str) -> Floats:
    """The minutes of each step and all that follow it."""
    return _times(plant, recipe)[::-1].cumsum()[::-1]


def _times(plant: Plant, recipe: str) -> Floats:
    return np.array([float(plant.step_time(step)) for step in plant.recipes[recipe]])
