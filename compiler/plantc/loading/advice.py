"""What is valid in a plant, but likely a mistake."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from math import gcd

from plantc.engine.onward import Onward
from plantc.plant.amounts import DUST
from plantc.plant.calendar import shifts_by_unit
from plantc.plant.diagnostics import Finding
from plantc.plant.durations import TICKS_PER_MINUTE, as_minutes, ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Periods, supplies

_MOST_ORDERS = 10  # that are listed for one kind of mistake
_MANY_POINTS = 5000
_FIVE_WEEKS = 35 * 1440 * TICKS_PER_MINUTE  # shifts repeat, so there is no need to look further


def unused_units(plant: Plant) -> Iterator[Finding]:
    used = {step.unit for steps in plant.recipes.values() for step in steps}
    for name in plant.units:
        if name not in used:
            yield Finding(("facility", "units", name), "no recipe uses this unit.", about_key=True)


def orders_outside_the_horizon(plant: Plant) -> Iterator[Finding]:
    periods = Periods.of(plant)
    end = periods.last_tick + periods.looks_ahead
    yield from _some(
        Finding(
            ("orders", i, "release"),
            f"order {order.id!r} is released at minute {as_minutes(ticks(order.release))}, and the "
            f"horizon ends at {as_minutes(end)}. It will not be scheduled.",
        )
        for i, order in enumerate(plant.orders)
        if ticks(order.release) >= end
    )


def dates_out_of_reach(plant: Plant) -> Iterator[Finding]:
    onward, earliest = Onward(plant), [0] * len(plant.orders)
    for tick, i, step, _ in supplies(plant):
        earliest[i] = max(earliest[i], onward.finish(plant.orders[i].recipe, step, tick))
    for key, outcome in [("deadline", "There is no schedule"), ("due", "It will be late")]:
        yield from _some(
            Finding(
                ("orders", i, key),
                f"order {order.id!r} cannot finish before minute {as_minutes(earliest[i])}, even "
                f"if it never queues, and this is minute {as_minutes(ticks(time))}. {outcome}.",
            )
            for i, order in enumerate(plant.orders)
            if (time := getattr(order, key)) is not None and ticks(time) < earliest[i]
        )


def minimum_loads_out_of_reach(plant: Plant) -> Iterator[Finding]:
    entering: dict[tuple[str, int], float] = defaultdict(float)
    for _, i, step, quantity in supplies(plant):
        entering[plant.orders[i].recipe, step] += quantity
    # An item that visits a unit twice is still in only one run at a time.
    offered: dict[tuple[str, str], float] = defaultdict(float)
    for (recipe, first), quantity in entering.items():
        for needed in {(step.unit, step.mode) for step in plant.recipes[recipe][first - 1 :]}:
            offered[needed] += quantity
    for (name, mode), quantity in sorted(offered.items()):
        if quantity < (least := plant.units[name].mode_limits[mode].min_load) - DUST:
            yield Finding(
                ("facility", "units", name),
                f"the minimum load in mode {mode!r} is {least}, and all the orders together bring "
                f"{quantity:.12g}. It can never be reached, so they will wait here.",
                about_key=True,
            )


def tiny_grid_steps(plant: Plant) -> Iterator[Finding]:
    if plant.horizon.time == "continuous" or plant.objective.preset:
        return
    for name, unit in plant.units.items():
        grid, times = unit.grid or plant.horizon.grid, list(map(ticks, unit.mode_times.values()))
        step, asked = gcd(*times), ticks(grid.spacing)
        points = ticks(plant.horizon.length) // step
        is_tiny = 10 * step <= min(asked, *times) or points > _MANY_POINTS
        if not grid.uniform and step < asked and is_tiny:
            yield Finding(
                ("facility", "units", name),
                f"its mode times force a grid step of {as_minutes(step)} min under {grid}, which "
                f"is {points:,} points. Round the times, or give the unit its own 'grid'.",
                about_key=True,
            )


def units_out_of_shift(plant: Plant) -> Iterator[Finding]:
    periods = Periods.of(plant)
    has_grid = not plant.objective.preset and plant.solver.name != "dispatch"
    for name, shifts in shifts_by_unit(plant).items():
        unit = plant.units[name]
        every = has_grid and unit.spacing(unit.grid or plant.horizon.grid)
        spans = list(shifts.spans(0, min(periods.last_tick, _FIVE_WEEKS)))
        points = ((_next_point(periods, every or 1, max(0, begin)), end) for begin, end in spans)
        if not any(point < end and point <= periods.last_tick for point, end in points):
            message = "no point of its grid is in a shift" if spans else "it has no shift"
            where = ("facility", "units", name)
            yield Finding(where, f"{message} within the horizon, so it never runs.", about_key=True)


def _next_point(periods: Periods, every: int, tick: int) -> int:
    into = tick % periods.every
    if into > periods.length:
        return tick - into + periods.every
    return tick - into + min(into + -into % every, periods.length, periods.every)


def downtimes_that_are_over(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        for i, down in enumerate(unit.down or ()):
            if down.end <= 0:
                message = "this downtime is over before the plant's start, so it has no effect."
                yield Finding(("facility", "units", name, "down", i, "to"), message)


_CHECKS: list[Callable[[Plant], Iterator[Finding]]] = [
    unused_units,
    units_out_of_shift,
    downtimes_that_are_over,
    minimum_loads_out_of_reach,
    tiny_grid_steps,
    orders_outside_the_horizon,
    dates_out_of_reach,
]


def likely_mistakes(plant: Plant) -> list[Finding]:
    return [finding for check in _CHECKS for finding in check(plant)]


def _some(findings: Iterator[Finding]) -> list[Finding]:
    found = list(findings)
    if (more := len(found) - _MOST_ORDERS) > 0:
        last = found[_MOST_ORDERS - 1]
        found[_MOST_ORDERS - 1 :] = [last._replace(message=f"{last.message} So for {more:,} more.")]
    return found
