"""Random order books, and a cap on run times. Both work on a plant as plain data."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

from plantc.loading.loader import dump
from plantc.plant.durations import format_duration, parse_duration
from plantc.plant.schema import Plant
from plantc.plant.week import MINUTES_A_DAY

Sizes = tuple[int, int]

# As in the thesis's sections 3.3.1 and 4.4.2.
SIZES_UNDER_WAY = (10, 500)
SIZES_ARRIVING = (1, 100)
DAILY_TOTAL = 4000


@dataclass(frozen=True)
class Demand:
    """What to draw. With neither `orders` nor `days`, the plant keeps its own orders."""

    orders: int = 0  # in the plant at minute 0, each at any step
    days: int = 0  # on which orders arrive at step 1
    daily_total: int = DAILY_TOTAL
    sizes: Sizes | None = None
    max_time: Fraction | None = None

    @property
    def expected_orders(self) -> float:
        low, high = self.sizes or SIZES_ARRIVING
        return self.orders + self.days * max(1, self.daily_total / ((low + high) / 2))


def generated(plant: Plant, demand: Demand, seed: int) -> dict[str, Any]:
    data = dump(plant, defaults=False)
    if demand.orders or demand.days:
        data.pop("running", None)  # those runs hold the orders that are being replaced
        data.pop("orders", None)  # so that the long list comes last in the file
        # Each kind has its own stream, so asking for more of one does not change the other.
        data["orders"] = [
            *_under_way(plant, demand, Random(2 * seed)),
            *_arriving(plant, demand, Random(2 * seed + 1)),
        ]
    if demand.max_time:
        for unit in data["facility"]["units"].values():
            _cap_times(unit, demand.max_time)
    return data


def day_length(plant: Plant) -> Fraction:
    """A rolling plant's day is the time from one window to the next."""
    if not plant.rolling:
        return Fraction(MINUTES_A_DAY)
    return plant.rolling.every or plant.horizon.length


def _under_way(plant: Plant, demand: Demand, stream: Random) -> Iterator[dict[str, Any]]:
    for number in range(1, demand.orders + 1):
        order = _order(f"o{number}", plant, demand.sizes or SIZES_UNDER_WAY, stream)
        yield order | {"step": _between(1, len(plant.recipes[order["recipe"]]), stream)}


def _arriving(plant: Plant, demand: Demand, stream: Random) -> Iterator[dict[str, Any]]:
    for day in range(demand.days):
        total = number = 0
        while total < demand.daily_total:
            number += 1
            order = _order(f"d{day + 1}-{number}", plant, demand.sizes or SIZES_ARRIVING, stream)
            total += order["quantity"]
            yield order | {"release": format_duration(day * day_length(plant))}


def _order(name: str, plant: Plant, sizes: Sizes, stream: Random) -> dict[str, Any]:
    recipe = list(plant.recipes)[_between(0, len(plant.recipes) - 1, stream)]
    return {"id": name, "recipe": recipe, "quantity": _between(*sizes, stream)}


def _between(low: int, high: int, stream: Random) -> int:
    """Python promises the same numbers in every release for `random`, but not for `randint`."""
    return low + int(stream.random() * (high - low + 1))


def _cap_times(unit: dict[str, Any], longest: Fraction) -> None:
    def capped(time: int | str) -> int | str:
        return format_duration(min(parse_duration(str(time)), longest))

    if "time" in unit:
        unit["time"] = capped(unit["time"])
    for name, mode in unit.get("modes", {}).items():
        if not isinstance(mode, dict):
            unit["modes"][name] = capped(mode)
        elif "time" in mode:
            mode["time"] = capped(mode["time"])
