"""Packing the items that start together into runs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from plantc.core.hours import Hours
from plantc.core.instance import Instance
from plantc.core.plan import UNSEATED, Plan, Run
from plantc.core.window import machines_for
from plantc.plant.amounts import overfill
from plantc.plant.facility import Limits
from plantc.plant.schema import Plant
from plantc.plant.work import Portion

Load = tuple[int, int, float]  # order, step, quantity


def packed(plant: Plant, portions: Iterable[Portion]) -> Plan:
    """In as few runs as will do, with no machines yet. Each step is done in its first place."""
    instance, packer = Instance.of(plant), Packer(plant)
    steps, modes, first_step = instance.steps, instance.modes, instance.orders.first_step.tolist()
    mode_of = steps.place_mode[steps.first_place].tolist()
    starting: dict[tuple[int, int], list[Load]] = defaultdict(list)
    for tick, order, step, quantity in portions:
        starting[tick, mode_of[first_step[order] + step - 1]].append((order, step, quantity))
    runs = []
    for (tick, mode), loads in sorted(starting.items()):
        limits = Limits(float(modes.min_load[mode]), float(modes.capacity[mode]))
        runs += packer.runs(tick, mode, limits, loads)
    return Plan.of(runs)


def total(loads: Iterable[Load]) -> float:
    return sum(quantity for _, _, quantity in loads)


class Packer:
    def __init__(self, plant: Plant) -> None:
        self._instance, self._hours = Instance.of(plant), Hours(plant)
        self._specs = [spec for unit in plant.units.values() for spec in unit.mode_specs.values()]

    def runs(
        self,
        tick: int,
        mode: int,
        limits: Limits,
        loose: Sequence[Load],
        lanes: Sequence[list[Load]] = (),
        at_least: int = 0,
    ) -> list[Run]:
        """The fewest that hold the `loose` loads beside the `lanes`, each of which is one run's.

        Each run takes all that it can, if the later ones still get their minimum.
        """
        (least, most), left = limits, total(loose)
        dust = 0 if self._instance.is_whole else overfill(most) / 2
        count = max(at_least, len(lanes), machines_for(left + sum(map(total, lanes)), most))
        filled = [*map(list, lanes), *([] for _ in range(count - len(lanes)))]
        lacking = [max(0, least - total(loads)) for loads in filled]
        reserved, waiting = sum(lacking), _joined(loose)[::-1]
        for loads, short in zip(filled, lacking, strict=True):
            reserved -= short
            room = max(short, min(most - total(loads), left - reserved))
            while waiting and (room > dust or waiting[-1][2] <= room + dust or loads is filled[-1]):
                order, step, quantity = waiting.pop()
                if quantity > room + dust and loads is not filled[-1]:
                    waiting.append((order, step, quantity - room))
                    quantity = room
                if rounded := round(quantity, 10):
                    loads.append((order, step, rounded))
                left, room = left - quantity, room - quantity
        unit = int(self._instance.modes.unit[mode])
        return [
            Run(unit, UNSEATED, mode, tick, self._end(unit, mode, tick, total(loads)), loads)
            for loads in filled
            if loads
        ]

    def _end(self, unit: int, mode: int, start: int, load: float) -> int:
        length = self._specs[mode].run_ticks(load)
        if unit not in self._hours.pausing:
            return start + length
        return int(self._hours.end_of(unit, np.array([start]), np.array([length]))[0])


def _joined(loads: Iterable[Load]) -> list[Load]:
    amounts: dict[tuple[int, int], float] = defaultdict(float)
    for order, step, quantity in loads:
        amounts[order, step] += quantity
    return [(order, step, quantity) for (order, step), quantity in amounts.items()]
