"""Objectives and figures, worked out from the runs alone. No code is shared with the models."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from math import fsum
from statistics import fmean

from plantc.plant.schema import Plant
from plantc.schedule.schema import Kpis, Run


def slack(plant: Plant, quantity: float) -> float:
    """How far a sum of amounts may be off `quantity` through rounding alone."""
    return 0 if plant.quantities == "integer" else 1e-7 + 1e-9 * quantity


def step_values(plant: Plant, recipe: str) -> list[float]:
    """What an item of priority 1 earns for beginning each step."""
    n = len(plant.recipes[recipe])
    steps = range(1, n + 1)
    match plant.objective.throughput:
        case "count":
            return [1.0] * n
        case "position":
            return [k / n for k in steps]
        case "position_squared":
            return [k * k / (n * n) for k in steps]
        case "share":
            return [2 * k / (n * (n + 1)) for k in steps]
        case "work":
            done = list(accumulate(map(plant.step_time, plant.recipes[recipe])))
            return [float(time / done[-1]) for time in done]


def throughput_objective(plant: Plant, runs: Sequence[Run]) -> float:
    values = {recipe: step_values(plant, recipe) for recipe in plant.recipes}
    orders = {order.id: order for order in plant.orders}
    return fsum(
        (order := orders[load.order]).priority * values[order.recipe][load.step - 1] * load.quantity
        for run in runs
        for load in run.loads
    )


def kpis(plant: Plant, runs: Sequence[Run]) -> Kpis:
    last_step = {order.id: len(plant.recipes[order.recipe]) for order in plant.orders}
    done: dict[str, float] = defaultdict(float)
    end: dict[str, float] = defaultdict(float)
    for run in runs:
        for load in run.loads:
            if load.step == last_step[load.order]:
                done[load.order] += load.quantity
                end[load.order] = max(end[load.order], run.end)
    makespans = [
        end[order.id] - float(order.release)
        for order in plant.orders
        if order.id in done and done[order.id] >= order.quantity - slack(plant, order.quantity)
    ]
    return Kpis(
        throughput=round(fsum(done.values()), 9),
        average_makespan=fmean(makespans) if makespans else None,
        completed_orders=len(makespans),
    )
