"""What an item earns for beginning a step."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from plantc.plant.schema import Plant, Throughput

Floats = NDArray[np.float64]

# Each takes a recipe's step numbers k = 1..n and its step times.
_WEIGHTS: dict[Throughput, Callable[[Floats, Floats], Floats]] = {
    "count": lambda k, time: np.ones_like(k),
    "position": lambda k, time: k / len(k),
    "position_squared": lambda k, time: k**2 / len(k) ** 2,
    "share": lambda k, time: k / k.sum(),
    "work": lambda k, time: time.cumsum() / time.cumsum()[-1],
}


def step_weights(plant: Plant, recipe: str) -> Floats:
    times = np.array([float(plant.step_time(step)) for step in plant.recipes[recipe]])
    return _WEIGHTS[plant.objective.throughput](np.arange(1.0, len(times) + 1), times)
