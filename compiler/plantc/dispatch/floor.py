"""A window's work as flat lists, for a dispatcher that may go through it thousands of times.

A *stage* is one step of one order. Modes and units are numbered.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from plantc.core.arrays import Floats, Ints, counting
from plantc.core.window import Window
from plantc.model.objectives import time_left
from plantc.model.openings import Openings
from plantc.model.timeline import Timeline, make_timelines
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Plan, Portion

Loads = list[tuple[int, float]]  # stage, quantity
Starts = list[tuple[int, Loads]]  # a tick, and what begins then on one unit in one mode


class Floor:
    def __init__(
        self,
        plant: Plant,
        window: Window,
        openings: Openings,
        timelines: Mapping[str, Timeline] | None = None,
    ) -> None:
        """`timelines` has the machines that are left, if other runs have been planned already."""
        self.plant, self.window, self.openings = plant, window, openings
        units = list(plant.units.items())
        named = [(name, mode) for name, unit in units for mode in sorted(unit.mode_times)]
        number = {name: i for i, name in enumerate(plant.units)}

        # By mode
        self.unit_of = [number[name] for name, _ in named]
        self.time = [ticks(plant.units[name].mode_times[mode]) for name, mode in named]
        self.limits = [plant.units[name].mode_limits[mode] for name, mode in named]

        # By unit
        self.modes: list[list[int]] = [[] for _ in units]
        for mode, unit in enumerate(self.unit_of):
            self.modes[unit].append(mode)
        self.machines = [unit.machines for _, unit in units]
        self.busy = [(until, number[name], machines) for name, machines, until in window.busy]
        if timelines is None:
            lines = make_timelines(plant, window)
            timelines = {name: lines[name] for name, unit in units if unit.down}
        self.timelines = {number[name]: line for name, line in timelines.items()}

        # By stage
        self.orders = sorted({arrival.order for arrival in window.arrivals})
        mode_number = {key: i for i, key in enumerate(named)}
        modes_by_recipe = {
            recipe: [mode_number[step.unit, step.mode] for step in steps]
            for recipe, steps in plant.recipes.items()
        }
        self._recipes = [plant.orders[order].recipe for order in self.orders]
        self._lengths = np.array([len(plant.recipes[r]) for r in self._recipes], dtype=np.int64)
        self.step = counting(self._lengths) + 1
        self.is_last = self.step == self.by_order(self._lengths)
        self.mode_of: list[int] = self.by_recipe(modes_by_recipe).astype(int).tolist()
        self.goes_on: list[bool] = (~self.is_last).tolist()
        self.first_stage = dict(
            zip(self.orders, np.flatnonzero(self.step == 1).tolist(), strict=True)
        )

        # By tick, and whether their order is released only then
        self.arrivals: dict[tuple[int, bool], Loads] = defaultdict(list)
        for tick, order, step, quantity in window.arrivals:
            is_new = tick > window.start and ticks(plant.orders[order].release) > window.start
            self.arrivals[tick, is_new].append((self.first_stage[order] + step - 1, quantity))

    def by_order(self, values: "list[float] | Ints | Floats") -> Floats:
        """A value for each stage, from one for each of `orders`."""
        return np.repeat(values, self._lengths)

    def by_recipe(self, values: "dict[str, list[int]] | dict[str, list[float]]") -> Floats:
        """A value for each stage, from a list for each recipe."""
        begins = dict(zip(values, np.cumsum([0, *map(len, values.values())]), strict=False))
        flat = np.array([value for steps in values.values() for value in steps])
        first = np.array([begins[recipe] for recipe in self._recipes], dtype=np.int64)
        return flat[first.repeat(self._lengths) + self.step - 1]

    @cached_property
    def time_left(self) -> Floats:
        """For each stage, the ticks of its step and all that follow."""
        return self.by_recipe({r: time_left(self.plant, r).tolist() for r in self.plant.recipes})

    @cached_property
    def priority(self) -> Floats:
        return self.by_order([float(self.plant.orders[order].priority) for order in self.orders])

    @cached_property
    def quantity(self) -> Floats:
        return self.by_order([float(self.plant.orders[order].quantity) for order in self.orders])

    @cached_property
    def since(self) -> Floats:
        return self.by_order([ticks(self.plant.orders[order].since) for order in self.orders])

    @cached_property
    def order_of(self) -> list[int]:
        return np.repeat(self.orders, self._lengths).tolist()

    def plan(self, starts: Starts) -> Plan:
        order, first = self.order_of, self.first_stage
        return [
            Portion(tick, order[stage], stage - first[order[stage]] + 1, quantity)
            for tick, loads in starts
            for stage, quantity in loads
        ]

    def starts(self, plan: Plan) -> Starts:
        return [
            (t, [(self.first_stage[order] + step - 1, amount)]) for t, order, step, amount in plan
        ]

    def finished(self, starts: Starts) -> float:
        """The quantity that begins its last step."""
        return sum(
            amount for _, loads in starts for stage, amount in loads if not self.goes_on[stage]
        )
