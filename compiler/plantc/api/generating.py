"""`generate`: the same plant with a seeded order book."""

import re
from pathlib import Path
from typing import Any

from plantc.api.advancing import refuse_to_replace
from plantc.api.arguments import PlantLike, as_plant, checked
from plantc.disk import PathLike
from plantc.errors import InputError
from plantc.loading.generating import Demand, Sizes, generated
from plantc.loading.loader import restore
from plantc.loading.writing import write_plant
from plantc.plant.schema import Plant
from plantc.plant.values import read_count, read_duration, read_seed

MOST_ORDERS = 1_000_000


def generate(
    plant: PlantLike,
    out: PathLike | None = None,
    *,
    seed: int = 1,
    orders: int | None = None,
    days: int | None = None,
    daily_total: int | None = None,
    sizes: Sizes | str | None = None,
    max_time: float | str | None = None,
) -> Plant:
    """The plant with random orders in place of its own. With `out` it is also written.

    `orders` are in the plant at minute 0, each at any step. On each of `days`, orders arrive at
    step 1 until they reach `daily_total`. `max_time` shortens every longer run to that time.
    """
    refuse_to_replace(plant, out)
    plant = as_plant(plant)
    demand = read_demand(
        orders=orders, days=days, daily_total=daily_total, sizes=sizes, max_time=max_time
    )
    if demand == Demand():
        raise InputError("There is nothing to generate. Give --orders, --days or --max-time.")
    if (demand.orders or demand.days) and not plant.recipes:
        raise InputError(f"{plant.name}: there are no recipes to draw orders for. Add one.")
    data = generated(plant, demand, checked("seed", seed, read_seed))
    result = restore(data, "the generated plant")
    if out is not None:
        write_plant(data, Path(out))
    return result


def read_demand(**given: Any) -> Demand:
    demand = Demand(
        **{
            key: checked(key, value, DEMAND_KEYS[key])
            for key, value in given.items()
            if value is not None
        }
    )
    if given.get("daily_total") is not None and not demand.days:
        raise InputError("daily_total: no orders arrive. Give --days too.")
    if demand.sizes and not (demand.orders or demand.days):
        raise InputError("sizes: no orders are drawn. Give --orders or --days too.")
    if demand.expected_orders > MOST_ORDERS:
        raise InputError(
            f"That would be about {demand.expected_orders:,.0f} orders; the limit is "
            f"{MOST_ORDERS:,}. Ask for fewer, or for larger --sizes."
        )
    return demand


def _read_sizes(value: Any) -> Sizes:
    ends = value if isinstance(value, tuple | list) else re.split(r"(?<=\d)\s*-", str(value))
    if len(ends) not in (1, 2):
        raise ValueError(f"{value!r} is not a range. Write it like 10-500.")
    low, high = read_count(ends[0]), read_count(ends[-1])
    if low > high:
        raise ValueError(f"{low} is more than {high}. Give the smaller size first.")
    return low, high


DEMAND_KEYS: dict[str, Any] = {
    "orders": read_count,
    "days": read_count,
    "daily_total": read_count,
    "sizes": _read_sizes,
    "max_time": read_duration,
}
