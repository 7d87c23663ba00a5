"""The value of each objective, from the runs and the orders' finishes."""

from collections.abc import Sequence
from itertools import accumulate
from math import fsum

from plantc.plant.durations import TICKS_PER_MINUTE, nearest_tick, ticks
from plantc.plant.objective import BY_FINISH, MAXIMISED
from plantc.plant.schema import Order, Plant
from plantc.schedule.schema import OrderFinish, Run
from plantc.verifier.machines import changes
from plantc.verifier.progress import Progress, is_anything, least_time


def value_of(
    name: str, progress: Progress, runs: Sequence[Run], orders: Sequence[OrderFinish]
) -> float:
    if name in MAXIMISED:
        return _throughput(name, progress)
    if name in BY_FINISH:
        return _by_finish(name, progress, orders)
    if name == "runs":
        return float(len(runs))
    if name == "changeover_time":
        return changeover_time(progress.plant, runs)
    return _left_over(name, progress)


def changeover_time(plant: Plant, runs: Sequence[Run]) -> float:
    in_order = sorted(runs, key=lambda run: run.start)
    return round(fsum(gap for *_, gap in changes(plant, in_order)), 8)


def _step_times(plant: Plant, recipe: str) -> list[int]:
    """Each step counts with its shortest run."""
    steps = plant.recipes[recipe]
    return [min(least_time(plant, *place) for place in step.places) for step in steps]


def _step_values(name: str, plant: Plant, recipe: str) -> list[float]:
    """What an item of priority 1 earns for beginning each step."""
    n = len(plant.recipes[recipe])
    steps = range(1, n + 1)
    match name:
        case "count":
            return [1.0] * n
        case "position_squared":
            return [k * k / (n * n) for k in steps]
        case "share":
            return [2 * k / (n * (n + 1)) for k in steps]
        case "work":
            done = list(accumulate(_step_times(plant, recipe)))
            return [time / (done[-1] or 1) for time in done]
        case _:
            return [k / n for k in steps]


def _throughput(name: str, progress: Progress) -> float:
    plant, fade = progress.plant, 0.5 / progress.end if name == "early" else 0
    values = {recipe: _step_values(name, plant, recipe) for recipe in plant.recipes}
    return fsum(
        plant.orders[i].priority
        * values[plant.orders[i].recipe][step - 1]
        * quantity
        * (1 - fade * start)
        for (i, step), begun in progress.begun.items()
        for start, _, quantity in begun
    )


def finish_tick(found: OrderFinish) -> int:
    """Where there is no finish, the bound on it stands in."""
    return nearest_tick(found.not_before or 0 if found.finish is None else found.finish)


def overrun(order: Order, found: OrderFinish) -> int:
    """The ticks by which an order is known to be late."""
    return 0 if order.due is None else max(0, finish_tick(found) - ticks(order.due))


def is_late(order: Order, found: OrderFinish) -> bool:
    return order.due is not None and (found.finish is None or overrun(order, found) > 0)


def _by_finish(name: str, progress: Progress, orders: Sequence[OrderFinish]) -> float:
    """Only the orders that are known before the schedule's end count."""
    counted = [
        (order, found)
        for order, found, known in zip(
            progress.plant.orders, orders, progress.known_from, strict=True
        )
        if known < progress.end
    ]
    if name == "late_orders":
        return fsum(order.priority for order, found in counted if is_late(order, found))
    if name == "last_finish":
        return max((finish_tick(found) for _, found in counted), default=0) / TICKS_PER_MINUTE
    if name == "tardiness":
        total = fsum(order.priority * overrun(order, found) for order, found in counted)
    else:
        total = fsum(o.priority * (finish_tick(found) - ticks(o.since)) for o, found in counted)
    return total / TICKS_PER_MINUTE


def _left_over(name: str, progress: Progress) -> float:
    """The thesis's makespan objectives, at the end of the last period.

    Items that serve a `min_wait` count as if they were still in the run before it.
    """
    plant, end = progress.plant, progress.end
    start = progress.periods.start(progress.period_count - 1)
    times = {recipe: _step_times(plant, recipe) for recipe in plant.recipes}
    penalties = []
    for i, step in {*progress.supplied, *((i, step + 1) for i, step in progress.begun)}:
        order = plant.orders[i]
        if step > progress.steps[i] or progress.known_from[i] >= end:
            continue
        waits = progress.min_waits[order.recipe]
        left = sum(come.quantity for come in progress.arrivals(i, step) if come.ready <= end)
        for run in progress.begun.get((i, step), ()):
            is_open = name == "open_steps" and run.start >= start and run.end + waits[step] > end
            left -= 0 if is_open else run.quantity
        to_come = sum(times[order.recipe][step - 1 :]) + sum(waits[step:])
        minutes = (max(0, start - ticks(order.since)) + to_come) / TICKS_PER_MINUTE
        amount = left if name == "waiting_quantity" else is_anything(order, left)
        penalties.append(order.priority * minutes * amount)
    return round(fsum(penalties), 9) + 0.0
