"""Where a plant's items are at the outset, and the periods in which runs may start."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from plantc.plant.amounts import LEAST
from plantc.plant.calendar import shifts_by_unit
from plantc.plant.clock import Clock
from plantc.plant.durations import LONGEST, TICKS_PER_MINUTE, ticks
from plantc.plant.runs import Running
from plantc.plant.schema import Order, Plant
from plantc.plant.values import MOST_PERIODS

NEVER = 2**62  # the tick of a deadline that an order does not have
_DAY = 1440 * TICKS_PER_MINUTE

# In `balanced`, a minute after an order's due time counts this many times more than another.
LATENESS_WEIGHT = 10


class Portion(NamedTuple):
    """Items of one order at one step: they reach it, or begin it, at `tick`."""

    tick: int
    order: int  # position in `plant.orders`
    step: int
    quantity: float


# Portions that begin their steps: a schedule before its loads are put on machines.
Plan = list[Portion]


def step_ticks(plant: Plant) -> dict[str, list[int]]:
    """How long each step of each recipe takes."""
    return {
        recipe: [ticks(plant.step_time(step)) for step in steps]
        for recipe, steps in plant.recipes.items()
    }


def deadline_of(plant: Plant, order: Order) -> int:
    """When the order must have finished. `last_finish` asks that of all at the horizon's end."""
    own = NEVER if order.deadline is None else ticks(order.deadline)
    if "last_finish" in plant.objective.names:
        return min(own, ticks(plant.horizon.length))
    return own


def has_deadlines(plant: Plant) -> bool:
    return any(deadline_of(plant, order) != NEVER for order in plant.orders)


def supplies(plant: Plant) -> list[Portion]:
    """Each order's items, at the first step that they have yet to begin, and from when they may.

    Items in a run under way reach the step after it, which may be one past their recipe's last.
    """
    under_way = _under_way(plant)
    portions = []
    for i, order in enumerate(plant.orders):
        release = ticks(order.release)
        placed = [(release, step, amount) for step, amount in (order.waiting or {}).items()]
        placed += [(max(release, ticks(r.at)), r.step, r.quantity) for r in order.ready or ()]
        for until, step, amount in under_way.get(order.id, ()):
            following = plant.recipes[order.recipe][step : step + 1]
            wait = sum(ticks(after.min_wait) for after in following if after.min_wait)
            placed.append((until + wait, step + 1, amount))
        rest = order.quantity - sum(part[2] for part in placed)
        if not placed or rest > LEAST / 2 + 1e-14 * order.quantity:
            placed.append((release, order.step, rest))
        portions += [Portion(tick, i, step, quantity) for tick, step, quantity in placed]
    return portions


def clocks(plant: Plant) -> list[Portion]:
    """The `max_wait` limits that the state at minute 0 has set going, the earliest first.

    Each has the latest start, which may be past, of some items at the step that has the limit.
    """
    under_way = _under_way(plant)
    running = []
    for i, order in enumerate(plant.orders):
        running += [Portion(ticks(c.by), i, c.step, c.quantity) for c in order.start_by or ()]
        for until, ended, amount in under_way.get(order.id, ()):
            running += [
                Portion(until + ticks(step.max_wait.time), i, number, amount)
                for number, step in enumerate(plant.recipes[order.recipe], 1)
                if step.max_wait and step.max_wait.since == ended
            ]
    return sorted(running)


def _under_way(plant: Plant) -> dict[str, list[tuple[int, int, float]]]:
    """By order id: when each of its loads in a run under way ends, its step and its quantity."""
    loads = defaultdict(list)
    for run in plant.running:
        for load in run.loads:
            loads[load.order].append((ticks(run.until), load.step, load.quantity))
    return loads


def possible_modes(plant: Plant, run: Running) -> list[str]:
    """The modes of its unit that suit all the loads of a run under way."""
    modes = list(plant.units[run.unit].mode_specs)
    wanted = {load.order for load in run.loads}
    recipes = {order.id: order.recipe for order in plant.orders if order.id in wanted}
    for load in run.loads:
        places = plant.recipes[recipes[load.order]][load.step - 1].places
        modes = [mode for mode in modes if (run.unit, mode) in places]
    return modes


def running_mode(plant: Plant, run: Running) -> str | None:
    """What the machine is set up for, or None if nothing tells."""
    if run.mode:
        return run.mode
    modes = possible_modes(plant, run)
    return modes[0] if len(modes) == 1 and (run.until or run.loads) else None


def free_since(run: Running) -> int:
    """When the run ends or, for an idle machine, ended. A changeover counts from then."""
    is_idle = not (run.until or run.loads)
    return ticks(run.since if is_idle and run.since else run.until)


def running_since(plant: Plant, run: Running) -> int:
    """When a run under way began. Pauses before minute 0 are left out.

    So this is minus the time for which it has worked, which is what a crew's need counts.
    """
    since = 0 if run.since is None else ticks(run.since)
    pauses = plant.at_shift_end(run.unit) == "pause"
    shifts = shifts_by_unit(plant, since).get(run.unit) if pauses else None
    if run.since is not None:
        return -shifts.open_ticks(since, 0) if shifts else since
    if not (mode := running_mode(plant, run)):
        return 0
    length = plant.units[run.unit].mode_specs[mode].run_ticks(sum(x.quantity for x in run.loads))
    left = shifts.open_ticks(0, ticks(run.until)) if shifts else ticks(run.until)
    return min(0, left - length)


@dataclass(frozen=True)
class Periods:
    """The windows of a plant, in ticks and counted from 0. Without `rolling` there is one."""

    length: int
    every: int  # give or take a change of the clocks
    count: int | None  # None: as many as it takes
    first: int = 0  # when period 0 begins. Its part before minute 0 is over.
    clock: Clock | None = None  # if they begin at the same time of day, whatever the clocks do

    @classmethod
    def of(cls, plant: Plant) -> "Periods":
        length, rolling = ticks(plant.horizon.length), plant.rolling
        if rolling is None:
            return cls(length, length, 1)
        every = ticks(rolling.every) if rolling.every else length
        periods = cls(
            length,
            every,
            None if rolling.periods == "all" else rolling.periods,
            ticks(rolling.begin) if rolling.begin else 0,
            plant.clock if plant.timezone and not every % _DAY else None,
        )
        return replace(periods, first=periods.open_at(0))

    @property
    def looks_ahead(self) -> bool:
        return self.length > self.every

    @property
    def has_gaps(self) -> bool:
        return self.length < self.every

    def _begin(self, period: int) -> int:
        tick = self.first + period * self.every
        if not (self.clock and period) or tick > LONGEST * TICKS_PER_MINUTE:
            return tick
        wall = self.clock.moment(self.first).replace(tzinfo=None)
        return self.clock.first_tick_at(wall + timedelta(microseconds=period * self.every))

    def start(self, period: int) -> int:
        return max(0, self._begin(period))

    def end(self, period: int) -> int:
        """The end of what a window settles. It knows only the orders released before this."""
        following = self._begin(period + 1)
        return min(self._begin(period) + self.length, following) if self.has_gaps else following

    def reach(self, start: int) -> int:
        """The last time at which a run may start in the window that begins then."""
        if self.start(period := self.at(start)) != start:
            return start + self.length
        if self.looks_ahead:
            return max(self._begin(period) + self.length, self.end(period) + 1)
        return self.end(period)

    def at(self, tick: int) -> int:
        """The last period to begin by then, or else the first."""
        period = max(0, tick - self.first) // self.every
        if self.clock:
            period += self._begin(period + 1) <= tick
            period -= period > 0 and self._begin(period) > tick
        return period

    def open_at(self, tick: int) -> int:
        """When the first period begins, or began, that is not over by then."""
        period = self.at(tick)
        return self._begin(period + (self.end(period) <= tick))

    def next_open(self, tick: int) -> int:
        """The first time from `tick` on that is in a period."""
        if not self.has_gaps:
            return max(tick, self.first)
        period = self.at(tick)
        return max(tick, self._begin(period + (tick > self.end(period))))

    @cached_property
    def resets(self) -> list[int]:
        """The beginnings from which periods are evenly spaced, until the clocks next change."""
        found, stride = [self.first], max(1, 28 * _DAY // self.every)

        def slip(period: int) -> int:
            return self._begin(period) - period * self.every

        last = self.at(LONGEST * TICKS_PER_MINUTE) - stride - 1 if self.clock else 0
        for period in range(0, last, stride):
            if (after := slip(period + stride)) != slip(period):
                span = range(period, period + stride + 1)
                changed = bisect_left(span, True, key=lambda p: slip(p) == after)
                found.append(self._begin(span[changed]))
        return found

    @property
    def last_tick(self) -> int:
        """The last time at which a run of the schedule may start."""
        end = self.end((self.count or MOST_PERIODS) - 1) - self.looks_ahead
        return end if self.count else min(end, LONGEST * TICKS_PER_MINUTE)

    def holding(self, tick: int, release: int) -> int:
        """The first period that can have settled a run at `tick` of an order released then."""
        period = self.at(tick - (not self.looks_ahead))
        return period + (tick > self.end(period) or release >= self.end(period))
