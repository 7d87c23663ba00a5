"""What is valid in a plant, but likely a mistake. Each operating rule adds its own advice."""

from collections.abc import Iterator
from math import gcd

from plantc.plant.diagnostics import Finding, first_few
from plantc.plant.durations import as_minutes, ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Periods
from plantc.rules import from_every_rule

_MANY_POINTS = 5000


def unused_units(plant: Plant) -> Iterator[Finding]:
    used = {unit for steps in plant.recipes.values() for step in steps for unit, _ in step.places}
    for name in plant.units:
        if name not in used:
            yield Finding(("facility", "units", name), "no recipe uses this unit.", about_key=True)


def orders_outside_the_horizon(plant: Plant) -> Iterator[Finding]:
    periods = Periods.of(plant)
    end = periods.last_tick + periods.looks_ahead
    yield from first_few(
        Finding(
            ("orders", i, "release"),
            f"order {order.id!r} is released at minute {as_minutes(ticks(order.release))}, and the "
            f"horizon ends at {as_minutes(end)}. It will not be scheduled.",
        )
        for i, order in enumerate(plant.orders)
        if ticks(order.release) >= end
    )


def tiny_grid_steps(plant: Plant) -> Iterator[Finding]:
    if plant.horizon.time == "continuous" or plant.objective.preset:
        return
    for name, unit in plant.units.items():
        grid, times = unit.grid or plant.horizon.grid, unit.grid_times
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


def likely_mistakes(plant: Plant) -> list[Finding]:
    return [
        *unused_units(plant),
        *tiny_grid_steps(plant),
        *orders_outside_the_horizon(plant),
        *from_every_rule("advise", plant),
    ]
