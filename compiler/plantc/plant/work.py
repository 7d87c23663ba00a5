"""Where a plant's items are at the outset, and the periods in which runs may start."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from plantc.plant.amounts import LEAST
from plantc.plant.durations import LONGEST, TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Order, Plant
from plantc.plant.values import MOST_PERIODS

NEVER = 2**62  # the tick of a deadline that an order does not have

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
    if plant.objective.makespan == "last_finish":
        return min(own, ticks(plant.horizon.length))
    return own


def has_deadlines(plant: Plant) -> bool:
    return any(deadline_of(plant, order) != NEVER for order in plant.orders)


def supplies(plant: Plant) -> list[Portion]:
    """Each order's items, as they first reach a step.

    Items in a run under way reach the step after it, which may be one past their recipe's last.
    """
    under_way: dict[str, list[tuple[int, int, float]]] = defaultdict(list)
    for run in plant.running:
        for load in run.loads:
            under_way[load.order].append((ticks(run.until), load.step + 1, load.quantity))
    portions = []
    for i, order in enumerate(plant.orders):
        release = ticks(order.release)
        placed = [(release, step, amount) for step, amount in (order.waiting or {}).items()]
        placed += under_way.get(order.id, ())
        rest = order.quantity - sum(part[2] for part in placed)
        if not placed or rest > LEAST / 2 + 1e-14 * order.quantity:
            placed.append((release, order.step, rest))
        portions += [Portion(tick, i, step, quantity) for tick, step, quantity in placed]
    return portions


@dataclass(frozen=True)
class Periods:
    """The windows of a plant, in ticks and counted from 0. Without `rolling` there is one."""

    length: int
    every: int
    count: int | None  # None: as many as it takes

    @classmethod
    def of(cls, plant: Plant) -> "Periods":
        length, rolling = ticks(plant.horizon.length), plant.rolling
        if rolling is None:
            return cls(length, length, 1)
        every = ticks(rolling.every) if rolling.every else length
        return cls(length, every, None if rolling.periods == "all" else rolling.periods)

    @property
    def looks_ahead(self) -> bool:
        return self.length > self.every

    def start(self, period: int) -> int:
        return period * self.every

    def end(self, period: int) -> int:
        """The end of what a window settles. It knows only the orders released before this."""
        return self.start(period) + min(self.length, self.every)

    @property
    def last_tick(self) -> int:
        """The last time at which a run of the schedule may start."""
        end = self.end((self.count or MOST_PERIODS) - 1) - self.looks_ahead
        return end if self.count else min(end, LONGEST * TICKS_PER_MINUTE)

    def holding(self, tick: int, release: int) -> int:
        """The first period that can have settled a run at `tick` of an order released then."""
        period = max(0, tick - (not self.looks_ahead)) // self.every
        return period + (tick > self.end(period) or release >= self.end(period))
