"""How far the runs take each order, and the earliest that what is left can end. Times are ticks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

from plantc.plant.amounts import LEAST, overfill, shortfall
from plantc.plant.durations import TICKS_PER_MINUTE, nearest_tick, ticks
from plantc.plant.schema import Order, Plant
from plantc.plant.work import Periods
from plantc.schedule.schema import Run
from plantc.verifier.calendar import Calendar

_A_YEAR = 366 * 1440 * TICKS_PER_MINUTE


def slack(plant: Plant, quantity: float) -> float:
    """How far a sum of amounts may be off `quantity` through rounding alone."""
    return whole_or(plant, overfill(quantity))


def whole_or(plant: Plant, tolerance: float) -> float:
    """Whole items are counted exactly."""
    return 0 if plant.quantities == "integer" else tolerance


def is_all_of(plant: Plant, order: Order, amount: float) -> bool:
    return amount >= order.quantity - whole_or(plant, shortfall(order.quantity))


def is_anything(order: Order, amount: float) -> bool:
    return amount >= LEAST + 1e-14 * order.quantity


def least_time(plant: Plant, unit: str, mode: str) -> int:
    """How long the smallest run works."""
    spec = plant.units[unit].mode_specs[mode]
    return spec.run_ticks(max(spec.min_load, 1 if plant.quantities == "integer" else 0))


class Arrival(NamedTuple):
    """Items that come to a step, which may be one past their recipe's last."""

    there: int
    ready: int  # when they have served the step's `min_wait`
    quantity: float


class Start(NamedTuple):
    """Items that begin a step."""

    start: int
    end: int
    quantity: float


Stage = tuple[int, int]  # an order's position in the plant, and a step


class Progress:
    """Loads of unknown orders or steps are passed over."""

    def __init__(self, plant: Plant, runs: Sequence[Run], endless: bool = False) -> None:
        self.plant, self.periods = plant, Periods.of(plant)
        if endless:
            self.periods = replace(self.periods, count=None)
        self.number = {order.id: i for i, order in enumerate(plant.orders)}
        self.steps = [len(plant.recipes[order.recipe]) for order in plant.orders]
        self.releases = [ticks(order.release) for order in plant.orders]
        # By recipe, and with a 0 for the step past the last.
        self.min_waits = {
            name: [*(ticks(step.min_wait or Fraction(0)) for step in steps), 0]
            for name, steps in plant.recipes.items()
        }
        self.supplied: dict[Stage, list[Arrival]] = defaultdict(list)
        self._supply()
        self.begun: dict[Stage, list[Start]] = defaultdict(list)
        for run in runs:
            start, end = nearest_tick(run.start), nearest_tick(run.end)
            for load in run.loads:
                if (i := self.number.get(load.order)) is not None and 0 < load.step <= self.steps[
                    i
                ]:
                    self.begun[i, load.step].append(Start(start, end, load.quantity))
        self._bounds: dict[int, int] = {}
        self._walked: dict[tuple[str, int, int], int] = {}

    def _supply(self) -> None:
        placed = [0.0] * len(self.steps)
        for run in self.plant.running:
            for load in run.loads:
                i = self.number[load.order]
                arrival = self._after((i, load.step), ticks(run.until), load.quantity)
                self.supplied[i, load.step + 1].append(arrival)
                placed[i] += load.quantity
        for i, (order, release) in enumerate(zip(self.plant.orders, self.releases, strict=True)):
            parts = [(step, release, amount) for step, amount in (order.waiting or {}).items()]
            parts += [(part.step, ticks(part.at), part.quantity) for part in order.ready or ()]
            rest = order.quantity - placed[i] - sum(amount for *_, amount in parts)
            if not (parts or placed[i]) or rest > LEAST / 2 + 1e-14 * order.quantity:
                parts.append((order.step, release, rest))
            for step, ready, amount in parts:
                self.supplied[i, step].append(Arrival(release, max(release, ready), amount))

    def _after(self, stage: Stage, end: int, quantity: float) -> Arrival:
        """At the next step, of items that end this one."""
        wait = self.min_waits[self.plant.orders[stage[0]].recipe][stage[1]]
        return Arrival(end, end + wait, quantity)

    def arrivals(self, order: int, step: int) -> list[Arrival]:
        before = (order, step - 1)
        brought = [self._after(before, s.end, s.quantity) for s in self.begun.get(before, ())]
        return brought + self.supplied.get((order, step), [])

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.plant)

    @cached_property
    def known_from(self) -> list[int]:
        """Each order's release, or the later one of an order that it follows."""
        known, orders = list(self.releases), enumerate(self.plant.orders)
        after = {i: [self.number[id_] for id_ in order.after] for i, order in orders if order.after}
        for i in TopologicalSorter(after).static_order():
            known[i] = max(known[other] for other in [i, *after.get(i, ())])
        return known

    @cached_property
    def period_count(self) -> int:
        if self.periods.count:
            return self.periods.count
        return 1 + max(
            (
                self.periods.holding(max(begun).start, self.releases[order])
                for (order, _), begun in self.begun.items()
            ),
            default=0,
        )

    @property
    def end(self) -> int:
        """Of the schedule."""
        return self.periods.end(self.period_count - 1)

    @cached_property
    def done(self) -> list[float]:
        """By order, the quantity that has begun its last step."""
        return [
            round(sum(arrival.quantity for arrival in self.arrivals(i, last + 1)), 9)
            for i, last in enumerate(self.steps)
        ]

    @cached_property
    def finishes(self) -> dict[int, int]:
        """For the complete orders, when their last run ends."""
        return {
            i: max(arrival.there for arrival in self.arrivals(i, self.steps[i] + 1))
            for i, order in enumerate(self.plant.orders)
            if is_all_of(self.plant, order, self.done[i])
        }

    @cached_property
    def left(self) -> dict[int, dict[int, Arrival]]:
        """By order and step, what has not begun it, and when the last of that comes."""
        found: dict[int, dict[int, Arrival]] = defaultdict(dict)
        for i, step in {*self.supplied, *((i, step + 1) for i, step in self.begun)}:
            if step > self.steps[i] or i in self.finishes:
                continue
            there, ready, amounts = zip(*self.arrivals(i, step), strict=True)
            amount = sum(amounts) - sum(start.quantity for start in self.begun.get((i, step), ()))
            if is_anything(self.plant.orders[i], amount):
                found[i][step] = Arrival(max(there), max(ready), amount)
        return dict(found)

    def earliest_finish(self, order: int) -> int:
        """If what is left goes on after the schedule's end, and never queues."""
        # A chain of `after` may be longer than Python's stack.
        to_do = [order]
        while to_do:
            i = to_do[-1]
            before = [self.number[id_] for id_ in self.plant.orders[i].after or ()]
            if unknown := [other for other in before if other not in self._bounds]:
                to_do += unknown
            elif to_do.pop() not in self._bounds:
                self._bounds[i] = self._bound(i, (self._bounds[other] for other in before))
        return self._bounds[order]

    def _bound(self, order: int, followed: Iterable[int]) -> int:
        if order in self.finishes:
            return self.finishes[order]
        # Where a gap follows the window, a run at its very end would be in the schedule.
        free = max([self.end + self.periods.has_gaps, *followed])
        recipe = self.plant.orders[order].recipe
        ends = [arrival.there for arrival in self.arrivals(order, self.steps[order] + 1)]
        for step, arrival in self.left.get(order, {}).items():
            ends.append(self._walk(recipe, step, max(free, arrival.ready)))
        return max(ends, default=free)

    def _walk(self, recipe: str, first: int, tick: int) -> int:
        if (key := (recipe, first, tick)) not in self._walked:
            for number, step in enumerate(self.plant.recipes[recipe][first - 1 :], first):
                tick = min(self.next_run(unit, mode, tick)[1] for unit, mode in step.places)
                tick += self.min_waits[recipe][number]
            self._walked[key] = tick
        return self._walked[key]

    def next_run(self, unit: str, mode: str, tick: int) -> tuple[int, int, bool]:
        """The start and end of the first run from `tick` on, and whether there is one in a year.

        If there is none, the times are still bounds.
        """
        time, give_up = least_time(self.plant, unit, mode), tick + _A_YEAR
        while tick < give_up:
            end = self.calendar.work(unit, tick, time)[-1][1]
            if (later := self._put_off(unit, tick, end)) == tick:
                return tick, end, True
            tick = later
        return tick, tick + time, False

    def _put_off(self, name: str, start: int, end: int) -> int:
        """To when something puts such a run off, if anything does."""
        unit = self.plant.units[name]
        if (opens := self.periods.next_open(start)) > start:
            return opens
        if (hours := self.calendar.units.get(name)) and not hours.size_at(start):
            return hours.next_open(start)
        hours = self.calendar.finishing.get(name)
        if hours and (closes := hours.first_closed(start, end)) < end:
            return closes
        for down in unit.down or ():
            is_whole = down.machines in (None, unit.machines)
            if is_whole and ticks(down.begin) < end and start < ticks(down.end):
                return ticks(down.end)
        return start
