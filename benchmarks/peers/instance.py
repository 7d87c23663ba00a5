"""The data that every peer builds its model from, read without any plantc code.

It covers what the benchmark's plant uses: one mode a unit, one uniform grid that divides the
horizon, no releases, and the `position` objective.
"""

from dataclasses import dataclass
from math import ceil
from pathlib import Path

import yaml


@dataclass(frozen=True)
class Stage:
    """One step of one order."""

    order: str
    step: int
    unit: str
    weight: float
    entering: int  # items that wait here at time 0
    lag: int  # grid points that the step before takes; 0 for a first step


@dataclass(frozen=True)
class Instance:
    times: list[int]
    machines: dict[str, int]
    capacity: dict[str, int]
    span: dict[str, int]  # grid points for which a run holds its machine
    stages: list[Stage]


def read_instance(path: str) -> Instance:
    plant = yaml.load(Path(path).read_bytes(), Loader=yaml.CSafeLoader)
    units = plant["facility"]["units"]
    spacing = int(plant["horizon"]["grid"].removeprefix("UD"))
    span = {name: ceil(unit["time"] / spacing) for name, unit in units.items()}
    stages = []
    for order in plant["orders"]:
        route = plant["recipes"][order["recipe"]]
        for step, unit in enumerate(route, 1):
            entering = order["quantity"] if step == order["step"] else 0
            lag = span[route[step - 2]] if step > 1 else 0
            stages.append(Stage(order["id"], step, unit, step / len(route), entering, lag))
    return Instance(
        times=list(range(0, plant["horizon"]["length"] + 1, spacing)),
        machines={name: unit["machines"] for name, unit in units.items()},
        capacity={name: unit["capacity"] for name, unit in units.items()},
        span=span,
        stages=stages,
    )
