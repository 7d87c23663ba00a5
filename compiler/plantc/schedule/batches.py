"""A plan's portions packed into machine loads, and moving those in time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from plantc.formulation.window import Window
from plantc.plant.amounts import DUST
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Plan, Portion
from plantc.schedule.figures import slack

# From a unit's number and a tick, the first tick from then on at which a run may start, if any.
NextTick = Callable[[int, int], int | None]


class Batch(NamedTuple):
    """What one machine holds in one run."""

    start: int
    end: int
    unit: str
    mode: str
    portions: Plan


def batches(plant: Plant, plan: Plan) -> Iterator[Batch]:
    """In order of start, in as few machines as will do."""
    together: dict[tuple[int, str, str], dict[tuple[int, int], float]] = defaultdict(dict)
    for tick, order, number, quantity in plan:
        step = plant.recipes[plant.orders[order].recipe][number - 1]
        amounts = together[tick, step.unit, step.mode]
        amounts[order, number] = amounts.get((order, number), 0) + quantity
    for (tick, name, mode), amounts in sorted(together.items()):
        unit = plant.units[name]
        end, dust = tick + ticks(unit.mode_times[mode]), slack(plant, unit.capacity) / 2
        portions: Plan = []
        room = unit.capacity
        for (order, number), left in amounts.items():
            while left > 0:
                quantity = left if left <= room + dust else room
                if quantity < left and room <= dust:
                    yield Batch(tick, end, name, mode, portions)
                    portions, room = [], unit.capacity
                    continue
                if rounded := round(quantity, 10):
                    portions.append(Portion(tick, order, number, rounded))
                left, room = left - quantity, room - quantity
        if portions:
            yield Batch(tick, end, name, mode, portions)


def retime(plant: Plant, window: Window, plan: Plan, next_tick: NextTick, earlier: bool) -> Plan:
    """The same batches in the same order, each as soon as it may start, has a machine and is full.

    With `earlier` false none starts before it did. Whatever the window has no time or no items for
    is left out. If the plan was valid as it stood, no batch is delayed.
    """
    number = {name: i for i, name in enumerate(plant.units)}
    lots: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    for tick, order, step, quantity in window.arrivals:
        heappush(lots[order, step], (tick, quantity))
    busy: dict[str, list[int]] = defaultdict(list)
    for unit, machines, until in window.busy:
        busy[unit] += [until] * machines
        heapify(busy[unit])

    moved: Plan = []
    for batch in batches(plant, plan):
        held = busy[batch.unit]
        all_used = len(held) >= plant.units[batch.unit].machines
        ready = max(window.start, held[0] if all_used else 0, 0 if earlier else batch.start)
        taken: dict[tuple[int, int], float] = defaultdict(float)
        for _, order, step, wanted in batch.portions:
            there = lots[order, step]
            while wanted > slack(plant, 0) / 2 and there:
                tick, quantity = heappop(there)
                if quantity > wanted + DUST:
                    heappush(there, (tick, quantity - wanted))
                    quantity = wanted
                ready, wanted = max(ready, tick), wanted - quantity
                taken[order, step] += quantity
        if not taken or (start := next_tick(number[batch.unit], ready)) is None:
            continue
        end = start + batch.end - batch.start
        if all_used:
            heappop(held)
        heappush(held, end)
        for (order, step), quantity in taken.items():
            moved.append(Portion(start, order, step, quantity))
            heappush(lots[order, step + 1], (end, quantity))
    return moved
