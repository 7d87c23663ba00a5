"""A plan's portions packed into machine loads, and moving those in time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from heapq import heappop, heappush
from itertools import repeat
from typing import NamedTuple

from plantc.core.window import Window, machines_for
from plantc.model.timeline import make_timelines
from plantc.plant.amounts import DUST
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Plan, Portion
from plantc.verifier.figures import slack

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
        least, capacity = unit.mode_limits[mode]
        end, dust = tick + ticks(unit.mode_times[mode]), slack(plant, capacity) / 2
        portions: Plan = []
        rooms = _rooms(sum(amounts.values()), least, capacity)
        room = next(rooms)
        for (order, number), left in amounts.items():
            while left > 0:
                quantity = left if left <= room + dust else room
                if quantity < left and room <= dust:
                    yield Batch(tick, end, name, mode, portions)
                    portions, room = [], next(rooms)
                    continue
                if rounded := round(quantity, 10):
                    portions.append(Portion(tick, order, number, rounded))
                left, room = left - quantity, room - quantity
        if portions:
            yield Batch(tick, end, name, mode, portions)


def _rooms(total: float, least: float, capacity: float) -> Iterator[float]:
    """How much each machine takes: all that it can, if the later ones still get their minimum."""
    for later in reversed(range(1, machines_for(total, capacity) if least else 0)):
        yield (room := max(least, min(capacity, total - later * least)))
        total -= room
    yield from repeat(capacity)


def retime(plant: Plant, window: Window, plan: Plan, next_tick: NextTick, earlier: bool) -> Plan:
    """The same batches, one after another, each as soon as it may start, has a machine and is full.

    With `earlier` false none starts before it did. Whatever the window has no time or no items for
    is left out. If the plan was valid as it stood, no batch is delayed.
    """
    opens = {name: partial(next_tick, i) for i, name in enumerate(plant.units)}
    timelines = make_timelines(plant, window)
    lots: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    for tick, order, step, quantity in window.arrivals:
        heappush(lots[order, step], (tick, quantity))

    moved: Plan = []
    for batch in batches(plant, plan):
        taken = _take(plant, lots, batch.portions)
        ready = max([window.start, 0 if earlier else batch.start, *(lot.tick for lot in taken)])
        time, least = batch.end - batch.start, plant.units[batch.unit].mode_limits[batch.mode][0]
        start = None
        if taken and sum(lot.quantity for lot in taken) >= least - slack(plant, least) / 2:
            start = timelines[batch.unit].earliest(ready, time, opens[batch.unit])
        if start is None:
            for tick, order, step, quantity in taken:
                heappush(lots[order, step], (tick, quantity))
            continue
        timelines[batch.unit].hold(start, start + time, 1)
        for _, order, step, quantity in taken:
            moved.append(Portion(start, order, step, quantity))
            heappush(lots[order, step + 1], (start + time, quantity))
    return moved


def _take(plant: Plant, lots: dict[tuple[int, int], list[tuple[int, float]]], wanted: Plan) -> Plan:
    """As much of each portion as there is, from the lots that come first, and when it is there."""
    taken = []
    for _, order, step, lacking in wanted:
        there, amount, tick = lots[order, step], 0.0, 0
        while lacking > slack(plant, 0) / 2 and there:
            tick, quantity = heappop(there)
            if quantity > lacking + DUST:
                heappush(there, (tick, quantity - lacking))
                quantity = lacking
            amount, lacking = amount + quantity, lacking - quantity
        if amount:
            taken.append(Portion(tick, order, step, amount))
    return taken
