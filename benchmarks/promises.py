"""Due times in a made-up testing laboratory: `balanced` beside every rule, at three loads.

Samples come in on working days for 20 days. Two cases run at a time, each on one thread.
"""

import argparse
import sys
from datetime import datetime, timedelta
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

from measure import RULES, print_header, print_row, report, solved, two_at_a_time, warm_up

import plantc

START = datetime(2027, 2, 1, 7)  # a Monday, as the doors open
DAYS, OPEN = 20, 12 * 60
FILL = 0.8  # of a run's places, as orders seldom add up to a full one
BY_HAND = {"at_shift_end": "finish"}  # the other units run on unattended
UNITS: dict[str, dict[str, Any]] = {
    "log-in": {"machines": 2, "capacity": 40, "time": 10, "time_per_item": 1, **BY_HAND},
    "oven": {"machines": 1, "capacity": 48, "time": 240},
    "sieve": {"machines": 1, "capacity": 12, "time": 40, **BY_HAND},
    "hot-block": {"machines": 2, "capacity": 36, "time": 150},
    "extraction": {"machines": 3, "capacity": 12, "time": 120, **BY_HAND},
    "icp-ms": {"machines": 1, "capacity": 60, "time": 30, "time_per_item": 4},
    "gc-ms": {"machines": 2, "capacity": 24, "time": 20, "time_per_item": 25},
    "ion-chromatograph": {"machines": 1, "capacity": 40, "time": 20, "time_per_item": 12},
    "review": {"machines": 2, "capacity": 60, "time": 15, "time_per_item": 1, **BY_HAND},
}
# Each test's share of the orders, and its steps.
TESTS = {
    "water-metals": (30, ["log-in", "hot-block", "icp-ms", "review"]),
    "soil-metals": (20, ["log-in", "oven", "sieve", "hot-block", "icp-ms", "review"]),
    "water-organics": (15, ["log-in", "extraction", "gc-ms", "review"]),
    "soil-organics": (15, ["log-in", "sieve", "extraction", "gc-ms", "review"]),
    "anions": (20, ["log-in", "ion-chromatograph", "review"]),
}
RUSH_EVERY, RUSH_PRIORITY = 10, 5
RUSH_LEAD, LEADS = 1, (2, 3, 3, 5)  # in working days; results are due at 17:00

SEEDS = range(201, 206)  # not for tuning


class Kept(NamedTuple):
    on_time: float  # the share of the orders
    tardiness: float  # in hours, weighted by priority

    def __str__(self) -> str:
        return f"{self.on_time:.1%} / {self.tardiness:,.0f}"


def items_a_day(unit: dict[str, Any]) -> float:
    items = FILL * unit["capacity"]
    minutes = unit["time"] + unit.get("time_per_item", 0) * items
    # A unit that needs nobody is also open for the run that begins as the last person leaves.
    runs = OPEN // minutes if "at_shift_end" in unit else OPEN / minutes + 1
    return unit["machines"] * runs * items


def bottleneck() -> str:
    def strain(name: str) -> float:
        visits = sum(share for share, steps in TESTS.values() if name in steps)
        return visits / items_a_day(UNITS[name])

    return max(UNITS, key=strain)


def working_days(count: int) -> list[datetime]:
    """Among the first `count` days."""
    days = (START + timedelta(days=number) for number in range(count))
    return [day for day in days if day.weekday() < 5]


def draw_order(random: Random, release: datetime, is_rush: bool) -> dict[str, Any]:
    (recipe,) = random.choices(list(TESTS), [share for share, _ in TESTS.values()])
    to_come = [day for day in working_days((release - START).days + 14) if day > release]
    lead = RUSH_LEAD if is_rush else random.choice(LEADS)
    return {
        "recipe": recipe,
        "quantity": round(random.triangular(1, 30, 4)),  # most clients send a few samples
        "release": f"{release:%Y-%m-%d %H:%M}",
        "due": f"{to_come[lead - 1]:%Y-%m-%d} 17:00",
        "priority": RUSH_PRIORITY if is_rush else 1,
    }


def laboratory(load: float, seed: int, days: int = DAYS) -> dict[str, Any]:
    """A plant whose orders take that share, such as 0.9, of its bottleneck's open time."""
    random, open_days, scarce = Random(seed), working_days(days), bottleneck()
    room = load * items_a_day(UNITS[scarce]) * len(open_days)
    orders: list[dict[str, Any]] = []
    while room > 0:
        # Couriers come between 08:00 and 16:00.
        release = random.choice(open_days) + timedelta(minutes=random.randrange(60, 540, 15))
        orders.append(order := draw_order(random, release, len(orders) % RUSH_EVERY == 0))
        room -= order["quantity"] * (scarce in TESTS[order["recipe"]][1])
    orders.sort(key=lambda order: order["release"])
    return {
        "name": "promises",
        "start": f"{START:%Y-%m-%d %H:%M}",
        "facility": {
            "shifts": [{"days": "mon-fri", "from": "07:00", "to": "19:00"}],
            "units": {name: dict(unit) for name, unit in UNITS.items()},
        },
        "recipes": {name: list(steps) for name, (_, steps) in TESTS.items()},
        "orders": [{"id": f"S{number}", **order} for number, order in enumerate(orders, 1)],
        "horizon": {"length": "24h"},
        "rolling": {"periods": days},
        "objective": "balanced",
    }


def kept(plant: plantc.Plant, **settings: Any) -> Kept:
    finishes = {found.order: found.finish for found in solved(plant, **settings).orders or ()}
    hours_late = []
    for order in plant.orders:
        if (finish := finishes[order.id]) is None or order.due is None:
            raise SystemExit(f"Order {order.id} has no finish, or no due time.")
        hours_late.append(order.priority * max(0, finish - order.due) / 60)
    return Kept(fmean(not hours for hours in hours_late), sum(hours_late))


def case(load: int, seed: int, seconds: float, days: int) -> dict[str, Kept]:
    plant = plantc.load(laboratory(load / 100, seed, days))
    return {rule: kept(plant, rule=rule) for rule in RULES} | {
        "dispatch": kept(plant, solver="dispatch"),
        "balanced": kept(plant, time_limit=seconds, threads=1),
    }


def main(loads: list[int], seeds: list[int], seconds: float, days: int) -> bool:
    warm_up()
    print("Each cell is the share on time / the weighted tardiness in hours.")
    print_header("Load", "Seed", *(f"`{name}`" for name in [*RULES, "dispatch", "balanced"]))
    cases = [(load, seed, seconds, days) for load in loads for seed in seeds]
    results, targets = two_at_a_time(case, cases), []
    for load in loads:
        rows = []
        for seed in seeds:
            rows.append(next(results))
            print_row(f"{load}%", seed, *rows[-1].values())
        columns = zip(*(row.values() for row in rows), strict=True)
        means = [Kept(*map(fmean, zip(*column, strict=True))) for column in columns]
        print_row(f"{load}%", "Mean", *means)
        # The best rule is chosen for each seed, with hindsight.
        if best := fmean(min(row[rule].tardiness for rule in RULES) for row in rows):
            saved = 100 * (1 - means[-1].tardiness / best)
            targets.append((f"At {load}%, less tardiness than the best rule, %", saved, ">=", 30))
        else:
            targets.append((f"At {load}%, where a rule has none, hours", means[-1][1], "<=", 0))
    return report(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loads", type=int, nargs="+", default=[70, 90, 110], help="in percent")
    parser.add_argument("--seeds", type=int, nargs="+", default=list(SEEDS))
    parser.add_argument("--seconds", type=float, default=5, help="for each day")
    parser.add_argument("--days", type=int, default=DAYS)
    sys.exit(not main(**vars(parser.parse_args())))
