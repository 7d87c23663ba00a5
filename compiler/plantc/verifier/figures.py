"""Objectives and figures, worked out from the runs alone. They use nothing of the models."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import fsum
from typing import NamedTuple

from plantc.engine.onward import Onward
from plantc.plant.amounts import LEAST, overfill, shortfall
from plantc.plant.durations import TICKS_PER_MINUTE, nearest_tick, ticks
from plantc.plant.objective import BY_FINISH, Side
from plantc.plant.schema import Order, Plant
from plantc.plant.work import (
    LATENESS_WEIGHT,
    NEVER,
    Periods,
    Plan,
    Portion,
    deadline_of,
    step_ticks,
    supplies,
)
from plantc.schedule.schema import Kpis, Lateness, Period, Run


def slack(plant: Plant, quantity: float) -> float:
    """How far a sum of amounts may be off `quantity` through rounding alone."""
    return whole_or(plant, overfill(quantity))


def whole_or(plant: Plant, tolerance: float) -> float:
    """Whole items are counted exactly."""
    return 0 if plant.quantities == "integer" else tolerance


def plan_of(plant: Plant, runs: Iterable[Run]) -> Plan:
    number = {order.id: i for i, order in enumerate(plant.orders)}
    return [
        Portion(nearest_tick(run.start), number[load.order], load.step, load.quantity)
        for run in runs
        for load in run.loads
    ]


def step_values(plant: Plant, recipe: str) -> list[float]:
    """What an item of priority 1 earns for beginning each step."""
    n = len(plant.recipes[recipe])
    steps = range(1, n + 1)
    match plant.objective.throughput:
        case "count":
            return [1.0] * n
        case "position" | "early" | None:
            return [k / n for k in steps]
        case "position_squared":
            return [k * k / (n * n) for k in steps]
        case "share":
            return [2 * k / (n * (n + 1)) for k in steps]
        case "work":
            done = list(accumulate(map(plant.step_time, plant.recipes[recipe])))
            return [float(time / done[-1]) for time in done]


def scores(
    plant: Plant,
    arrivals: Sequence[Portion],
    plan: Plan,
    start: int,
    end: int,
    first: int | None = None,
) -> dict[Side, float]:
    """Each objective of the plant, for the window from `start` to `end`.

    `first` is where the plan begins, if it spans earlier windows too.
    """
    found: dict[Side, float] = {}
    orders, first = plant.orders, start if first is None else first
    if plant.objective.throughput:
        values = {recipe: step_values(plant, recipe) for recipe in plant.recipes}
        fade = 0.5 / (end - first) if plant.objective.throughput == "early" else 0
        found["throughput"] = fsum(
            orders[i].priority
            * values[orders[i].recipe][step - 1]
            * quantity
            * (1 - fade * (tick - first))
            for tick, i, step, quantity in plan
        )
    if plant.objective.makespan in BY_FINISH:
        found["makespan"] = _finish_cost(plant, finishes(plant, arrivals, plan, end))
    elif plant.objective.makespan:
        found["makespan"] = _left_over(plant, arrivals, plan, start, end)
    return found


def _finish_cost(plant: Plant, finish: dict[int, int]) -> float:
    if plant.objective.makespan == "last_finish":
        return max(finish.values(), default=0) / TICKS_PER_MINUTE

    def cost(order: Order, tick: int) -> int:
        late = 0 if order.due is None else max(0, tick - ticks(order.due))
        if plant.objective.makespan == "tardiness":
            return late
        return tick - ticks(order.since) + LATENESS_WEIGHT * late * bool(plant.objective.preset)

    costs = (plant.orders[i].priority * cost(plant.orders[i], tick) for i, tick in finish.items())
    return fsum(costs) / TICKS_PER_MINUTE


def overdue(plant: Plant, arrivals: Sequence[Portion], plan: Plan, end: int) -> dict[int, int]:
    """The finish of each order that misses its deadline, or is sure to."""
    if all(deadline_of(plant, plant.orders[arrival.order]) == NEVER for arrival in arrivals):
        return {}
    finish = finishes(plant, arrivals, plan, end)
    return {i: tick for i, tick in finish.items() if tick > deadline_of(plant, plant.orders[i])}


def missed(plant: Plant, plan: Plan) -> dict[int, int]:
    """The same for a whole schedule."""
    end = Periods.of(plant).end(period_count(plant, plan) - 1)
    return overdue(plant, supplies(plant), plan, end)


def _left_over(
    plant: Plant, arrivals: Iterable[Portion], plan: Plan, start: int, end: int
) -> float:
    kind, times = plant.objective.makespan, step_ticks(plant)
    left: dict[tuple[int, int], float] = defaultdict(float)
    for tick, order, step, quantity in arrivals:
        if tick <= end:
            left[order, step] += quantity
    for tick, order, step, quantity in plan:
        finished = tick + times[plant.orders[order].recipe][step - 1] <= end
        if finished:
            left[order, step + 1] += quantity
        if finished or kind != "open_steps" or tick < start:
            left[order, step] -= quantity

    def penalty(number: int, step: int, quantity: float) -> float:
        order = plant.orders[number]
        if not (to_come := sum(times[order.recipe][step - 1 :])):
            return 0
        minutes = (max(0, start - ticks(order.since)) + to_come) / TICKS_PER_MINUTE
        anything = quantity >= LEAST + 1e-14 * order.quantity
        return order.priority * minutes * (quantity if kind == "waiting_quantity" else anything)

    return round(fsum(penalty(*where, quantity) for where, quantity in left.items()), 9) + 0.0


def period_count(plant: Plant, plan: Plan) -> int:
    periods = Periods.of(plant)
    held = (periods.holding(p.tick, ticks(plant.orders[p.order].release)) for p in plan)
    return periods.count or 1 + max(held, default=0)


def objectives(plant: Plant, plan: Plan) -> dict[Side, float]:
    """Throughput over the whole schedule, and makespan at the end of its last period."""
    periods, last = Periods.of(plant), period_count(plant, plan) - 1
    end = periods.end(last)
    known = [
        portion for portion in supplies(plant) if ticks(plant.orders[portion.order].release) < end
    ]
    return scores(plant, known, plan, periods.start(last), end, first=0)


def figures_by_period(plant: Plant, plan: Plan) -> list[Period]:
    """The last one has the figures of the whole schedule."""
    periods, times = Periods.of(plant), step_ticks(plant)
    # Items that begin their last step, and when they end it. Those under way count in period 0.
    finishing: dict[int, list[Portion]] = defaultdict(list)
    started: dict[int, float] = defaultdict(float)
    finishing[0] = [p for p in supplies(plant) if p.step > len(times[plant.orders[p.order].recipe])]
    for tick, number, step, quantity in plan:
        if step == len(recipe := times[plant.orders[number].recipe]):
            period = periods.holding(tick, ticks(plant.orders[number].release))
            finishing[period].append(Portion(tick + recipe[-1], number, step, quantity))
            started[period] += quantity

    done: dict[int, float] = defaultdict(float)
    last_end: dict[int, int] = defaultdict(int)
    makespans: dict[int, int] = {}
    so_far = Kpis(throughput=0, average_makespan=None, completed_orders=0)
    found = []
    for period in range(period_count(plant, plan)):
        for end, number, _, quantity in finishing[period]:
            order = plant.orders[number]
            done[number] += quantity
            last_end[number] = max(last_end[number], end)
            if done[number] >= order.quantity - whole_or(plant, shortfall(order.quantity)):
                makespans[number] = last_end[number] - ticks(order.since)
        if finishing[period]:
            total = sum(makespans.values())
            so_far = Kpis(
                throughput=round(so_far.throughput + started[period], 9),
                average_makespan=total / (len(makespans) * TICKS_PER_MINUTE) if makespans else None,
                completed_orders=len(makespans),
            )
        found.append(
            Period(
                period=period + 1,
                start=periods.start(period) / TICKS_PER_MINUTE,
                end=periods.end(period) / TICKS_PER_MINUTE,
                throughput=round(started[period], 9),
                kpis=so_far,
            )
        )
    return found


class OrderResult(NamedTuple):
    """How an order fares. Times are minutes."""

    order: Order
    done: float  # the quantity that has begun its last step
    complete: bool
    finish: float  # the end of its last run; if it is not complete, the earliest that can be

    @property
    def makespan(self) -> float | None:
        return self.finish - float(self.order.since) if self.complete else None

    @property
    def lateness(self) -> float | None:
        return None if self.order.due is None else round(self.finish - float(self.order.due), 8)


def order_results(plant: Plant, plan: Plan) -> list[OrderResult]:
    """One for each order of the plant, in its order."""
    steps = [len(plant.recipes[order.recipe]) for order in plant.orders]
    arrivals = supplies(plant)
    done = [0.0] * len(steps)
    for _, order, step, quantity in arrivals:
        done[order] += quantity * (step > steps[order])
    for _, order, step, quantity in plan:
        done[order] += quantity * (step == steps[order])
    end = Periods.of(plant).end(period_count(plant, plan) - 1)
    finish = finishes(plant, arrivals, plan, end)
    return [
        OrderResult(
            order,
            round(done[i], 9),
            done[i] >= order.quantity - whole_or(plant, shortfall(order.quantity)),
            finish.get(i, 0) / TICKS_PER_MINUTE,
        )
        for i, order in enumerate(plant.orders)
    ]


def finishes(plant: Plant, arrivals: Iterable[Portion], plan: Plan, end: int) -> dict[int, int]:
    """When each order's last run ends, if no run starts after `end`.

    Items that are left count as waiting for no others after `end`, so no schedule can do better.
    """
    onward, times, orders = Onward(plant), step_ticks(plant), plant.orders
    finish: dict[int, int] = defaultdict(int)
    left: dict[tuple[int, int], float] = defaultdict(float)
    last_comes: dict[tuple[int, int], int] = defaultdict(int)
    coming = list(arrivals)
    for tick, order, step, quantity in plan:
        left[order, step] -= quantity
        coming.append(
            Portion(tick + times[orders[order].recipe][step - 1], order, step + 1, quantity)
        )
    for tick, order, step, quantity in coming:
        left[order, step] += quantity
        last_comes[order, step] = max(last_comes[order, step], tick)
    for (order, step), tick in last_comes.items():
        recipe = orders[order].recipe
        if (
            step <= len(times[recipe])
            and left[order, step] >= LEAST + 1e-14 * orders[order].quantity
        ):
            tick = (
                onward.finish(recipe, step, tick)
                if tick > end
                else onward.if_left(recipe, step, end)
            )
        else:
            tick += onward.time_left[recipe][step - 1]
        finish[order] = max(finish[order], tick)
    return finish


def lateness(plant: Plant, plan: Plan) -> list[Lateness]:
    """For each order that has a due time."""
    if all(order.due is None for order in plant.orders):
        return []
    clock = plant.clock
    return [
        Lateness(
            order=result.order.id,
            due=float(result.order.due),
            finish=result.finish,
            complete=result.complete,
            lateness=result.lateness,
            due_clock=clock and clock.text(ticks(result.order.due)),
            finish_clock=clock and clock.text(nearest_tick(result.finish)),
        )
        for result in order_results(plant, plan)
        if result.order.due is not None
    ]


def kpis(plant: Plant, plan: Plan) -> Kpis:
    """Those of the whole schedule."""
    found = figures_by_period(plant, plan)[-1].kpis
    if not (dated := lateness(plant, plan)):
        return found
    late = [order.lateness for order in dated if order.lateness > 0]
    return Kpis(**found.model_dump(), late_orders=len(late), tardiness=round(fsum(late), 8))
