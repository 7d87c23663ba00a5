"""What an item earns, in a throughput objective, for beginning a step."""

from collections.abc import Callable

import numpy as np

from plantc.core.arrays import Floats
from plantc.core.instance import Instance
from plantc.plant.durations import TICKS_PER_MINUTE

# Each takes a recipe's step numbers k = 1..n and its step times.
_WEIGHTS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "count": lambda k, time: np.ones_like(k),
    "position": lambda k, time: k / len(k),
    "position_squared": lambda k, time: k**2 / len(k) ** 2,
    "share": lambda k, time: k / k.sum(),
    "work": lambda k, time: time.cumsum() / time.cumsum()[-1],
    "early": lambda k, time: k / len(k),  # which then fades to half by the window's end
}


def step_weights(instance: Instance, objective: str) -> Floats:
    """For the steps of all recipes, at priority 1."""
    steps = instance.steps
    by_recipe = np.split(steps.least_time / TICKS_PER_MINUTE, steps.first[1:])
    weights = [_WEIGHTS[objective](np.arange(1.0, len(t) + 1), t) for t in by_recipe if len(t)]
    return np.concatenate([np.zeros(0), *weights])
