"""A first plan by rule, on the model's grid, so that a solver never starts from nothing.

Whenever a machine is free and items wait, it starts on those that earn the most.
"""

from heapq import heappop, heappush

from plantc.formulation.grids import Grids
from plantc.formulation.window import Window, machines_for
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Plan
from plantc.schedule.figures import step_values
from plantc.schedule.stock import Stock


def dispatch(plant: Plant, window: Window, grids: Grids) -> Plan:
    number = {name: i for i, name in enumerate(plant.units)}
    units = list(plant.units.values())
    times = [{mode: ticks(time) for mode, time in unit.mode_times.items()} for unit in units]
    values = {recipe: step_values(plant, recipe) for recipe in plant.recipes}
    routes = {
        recipe: [(number[step.unit], step.mode) for step in steps]
        for recipe, steps in plant.recipes.items()
    }

    def queue(order: int, step: int) -> tuple[int, str]:
        return routes[plant.orders[order].recipe][step - 1]

    def rank(order: int, step: int) -> tuple[float, float]:
        o = plant.orders[order]
        return -o.priority * values[o.recipe][step - 1], float(o.since)

    stock = Stock(plant, window, queue, rank)
    free = [unit.machines for unit in units]
    # At a grid point, a unit looks at its queues, having got some machines back.
    events: list[tuple[int, int, int]] = []

    def wake(unit: int, tick: int, returned: int = 0) -> None:
        if (point := grids.next_tick(unit, tick)) is not None:
            heappush(events, (point, unit, returned))

    for unit, tick in {(queue(a.order, a.step)[0], a.tick) for a in window.arrivals}:
        wake(unit, tick)
    for busy in window.busy:
        free[number[busy.unit]] -= busy.machines
        wake(number[busy.unit], busy.until, busy.machines)

    plan: Plan = []
    while events:
        tick, unit, returned = heappop(events)
        free[unit] += returned
        if events and events[0][:2] == (tick, unit):
            continue
        while free[unit] > 0:
            heads = [(head, m) for m in times[unit] if (head := stock.head((unit, m), tick))]
            if not heads:
                break
            (_, amount), mode = min(heads)
            machines = min(free[unit], machines_for(amount, units[unit].capacity))
            started = stock.take((unit, mode), tick, machines * units[unit].capacity)
            plan += started
            free[unit] -= machines
            finish = tick + times[unit][mode]
            wake(unit, finish, machines)
            for _, order, step, _ in started:
                if step < len(routes[plant.orders[order].recipe]):
                    wake(queue(order, step + 1)[0], finish)
    return plan
