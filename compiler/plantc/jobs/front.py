"""The Pareto front: the plans that no other beats in both objectives."""

from dataclasses import replace
from fractions import Fraction

from plantc.core.goal import best_in, common_step, margin
from plantc.jobs.methods import Choice, Search, Solves, compromise, ends, f1_f2
from plantc.jobs.task import Point
from plantc.model.grids import spacings
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant


def pareto(search: Search, wanted: int | None) -> Solves[Choice]:
    """The whole front, or `wanted` points spread along it. The choice is their compromise."""
    search.solves_left = None
    low, high = yield from ends(search)
    if low is high:
        return replace(search.choose(low, is_ideal=True), front=(low,))
    (l1, l2), (u1, u2) = f1_f2(low), f1_f2(high)
    # The makespan objective is counted in steps, and limits lie halfway between two of them.
    step = max(_makespan_step(search.plant), 1e-5 * u2)
    front = [low, high]
    unexplored = [(round(l2 / step) + 1, round(u2 / step) - 1)]
    while (unexplored := [(a, b) for a, b in unexplored if a <= b]) and len(front) != wanted:
        first, last = widest = max(unexplored, key=lambda span: span[1] - span[0])
        unexplored.remove(widest)
        probe = (first + last) // 2 if wanted else last
        unexplored.append((probe + 1, last))
        limit = (probe + 0.5) * step
        f1, _ = f1_f2((yield from search.solve(best_in("throughput", most_makespan=limit))))
        if f1 > max(a for a, b in map(f1_f2, front) if b <= limit) + 10 * margin(f1):
            point = yield from search.solve(best_in("makespan", least_throughput=f1))
            unexplored.append((first, min(round(f1_f2(point)[1] / step), probe) - 1))
            front = _unbeaten([*front, point])
    goal = compromise(l1, u1, l2, u2)
    best = min(front, key=lambda point: goal.cost(point.scores))
    return replace(search.choose(best, goal), front=tuple(front))


def _unbeaten(points: list[Point]) -> list[Point]:
    """In rising order. Only a solve that was cut short can leave a point that another beats."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda p: (f1_f2(p)[1], -f1_f2(p)[0])):
        if not kept or f1_f2(point)[0] > f1_f2(kept[-1])[0]:
            kept.append(point)
    return kept


def is_a_curve(plant: Plant) -> bool:
    """Whether the front has endlessly many points."""
    return plant.quantities == "continuous" and plant.objective.makespan == "waiting_quantity"


def _makespan_step(plant: Plant) -> float:
    """Every value of the makespan objective is a multiple of this."""
    if is_a_curve(plant):
        return 0
    if plant.objective.makespan in BY_FINISH:
        return _finish_step(plant)
    kinds = {(order.recipe, order.priority, order.age or 0) for order in plant.orders}
    parts = [
        Fraction(str(priority)) * time
        for recipe, priority, age in kinds
        for time in [age, *map(plant.step_time, plant.recipes[recipe])]
    ]
    return common_step(parts)


def _finish_step(plant: Plant) -> float:
    """A finish is a sum of the plant's times, and so is what is taken from it."""
    times = [
        plant.horizon.length,
        *(Fraction(every, TICKS_PER_MINUTE) for every in spacings(plant)),
    ]
    times += [time for unit in plant.units.values() for time in unit.mode_times.values()]
    times += [run.until for run in plant.running]
    times += [time for order in plant.orders for time in (order.since, order.due or Fraction())]
    if plant.objective.makespan == "last_finish":
        return common_step(times)
    priorities = [
        Fraction(str(priority)) for priority in {order.priority for order in plant.orders}
    ]
    return common_step(times) * common_step(priorities)
