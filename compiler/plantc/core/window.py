"""One horizon's problem. All times here are ticks since the plant's minute 0."""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil, gcd
from typing import NamedTuple

from plantc.plant.amounts import DUST, LEAST
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Periods, Plan, Portion, step_ticks, supplies


class Busy(NamedTuple):
    """Machines that are still on runs from before the window."""

    unit: str
    machines: int
    until: int


@dataclass(frozen=True)
class Window:
    start: int
    end: int
    arrivals: tuple[Portion, ...]  # what waits at the start, is on its way, or is released later
    busy: tuple[Busy, ...] = ()
    finishing: tuple[Portion, ...] = ()  # items that are in their last run at the plant's minute 0

    @property
    def has_work(self) -> bool:
        return any(arrival.tick <= self.end for arrival in self.arrivals)


def make_window(plant: Plant, period: int = 0, past: Plan | None = None) -> Window:
    """The window of `period`, as the runs of earlier ones leave the plant."""
    periods = Periods.of(plant)
    return window_from(plant, past or [], periods.start(period), periods.end(period))


def window_from(plant: Plant, past: Plan, start: int, known_until: int) -> Window:
    """It has the orders that are released before `known_until`."""
    arrivals = tuple(
        portion
        for portion in unstarted(plant, past, start)
        if ticks(plant.orders[portion.order].release) < known_until
    )
    finishing = tuple(
        portion
        for portion in (supplies(plant) if plant.running else ())
        if portion.tick > start
        and portion.step > len(plant.recipes[plant.orders[portion.order].recipe])
    )
    busy = _busy(plant, past, start)
    return Window(start, start + ticks(plant.horizon.length), arrivals, busy, finishing)


def whole_window(plant: Plant) -> Window:
    """All the periods as one."""
    periods = Periods.of(plant)
    arrivals = []
    for portion in unstarted(plant, [], 0):
        release = ticks(plant.orders[portion.order].release)
        # An order that is released just as a period ends is no part of that period.
        is_too_late = release % periods.every == periods.length
        if release < periods.last_tick + periods.looks_ahead:
            arrivals.append(portion._replace(tick=portion.tick + is_too_late))
    return Window(0, periods.last_tick, tuple(arrivals), _busy(plant, [], 0))


def unstarted(plant: Plant, past: Plan, now: int) -> list[Portion]:
    """Every item that has yet to begin its last step: where it waits now, or where it is bound."""
    times, orders = step_ticks(plant), plant.orders
    amounts: dict[tuple[int, int, int], float] = defaultdict(float)
    for tick, order, step, quantity in supplies(plant):
        amounts[max(tick, now), order, step] += quantity
    for tick, order, step, quantity in past:
        amounts[now, order, step] -= quantity
        amounts[max(tick + times[orders[order].recipe][step - 1], now), order, step + 1] += quantity
    return [
        Portion(tick, order, step, round(quantity, 10))
        for (tick, order, step), quantity in sorted(amounts.items())
        if step <= len(times[orders[order].recipe])
        and quantity >= LEAST + 1e-14 * orders[order].quantity - DUST
    ]


def machines_for(quantity: float, capacity: float) -> int:
    """The fewest machines that hold `quantity`. Float dust does not ask for one more."""
    return max(1, ceil((quantity * (1 - 1e-13) - 10 * DUST) / capacity))


def _busy(plant: Plant, past: Plan, now: int) -> tuple[Busy, ...]:
    times = step_ticks(plant)
    loads: dict[tuple[str, str, int], float] = defaultdict(float)
    for tick, order, number, quantity in past:
        recipe = plant.orders[order].recipe
        if (until := tick + times[recipe][number - 1]) > now:
            step = plant.recipes[recipe][number - 1]
            loads[step.unit, step.mode, until] += quantity
    busy = [Busy(run.unit, 1, ticks(run.until)) for run in plant.running if ticks(run.until) > now]
    busy += [
        Busy(unit, machines_for(quantity, plant.units[unit].mode_limits[mode].capacity), until)
        for (unit, mode, until), quantity in loads.items()
    ]
    return tuple(sorted(busy))


def time_step(plant: Plant, window: Window) -> int:
    """The longest time that divides every time that matters. Instants need lie on nothing finer."""
    moments = [window.end, *(a.tick for a in window.arrivals), *(b.until for b in window.busy)]
    recipes = {plant.orders[arrival.order].recipe for arrival in window.arrivals}
    times = step_ticks(plant)
    return gcd(
        *(moment - window.start for moment in moments if window.start < moment <= window.end),
        *(time for recipe in recipes for time in times[recipe]),
    )
