"""One horizon's problem. All times here are ticks since the plant's minute 0."""

from dataclasses import dataclass
from typing import NamedTuple

from plantc.plant.durations import ticks
from plantc.plant.schema import Plant


class Arrival(NamedTuple):
    """Items that wait at a step from `tick` on."""

    order: int  # position in `plant.orders`
    step: int
    tick: int
    quantity: float


class Busy(NamedTuple):
    """A machine that is still on a run from before the window."""

    unit: str
    machine: int
    until: int


@dataclass(frozen=True)
class Window:
    start: int
    end: int
    arrivals: tuple[Arrival, ...]
    busy: tuple[Busy, ...] = ()


def first_window(plant: Plant) -> Window:
    """The plant's horizon. An order released at or after its end is no part of it."""
    end = ticks(plant.horizon.length)
    arrivals = (
        Arrival(i, order.step, ticks(order.release), order.quantity)
        for i, order in enumerate(plant.orders)
    )
    return Window(0, end, tuple(arrival for arrival in arrivals if arrival.tick < end))
