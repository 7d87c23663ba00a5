"""A synthetic laboratory of the size of the thesis's unpublished one, for 30 days of 8 h.

It has 118 units and 117 recipes, and 4,000 items arrive each day. Each unit has the capacity and
time of one of the 25 published units, and enough machines for a load drawn between 50% and 110%.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter
from math import ceil
from pathlib import Path
from random import Random
from typing import Any

from measure import PLANTC, ROOT, report, run, verify, warm_up

import plantc

UNITS, RECIPES, DAYS, DAILY, OPEN = 118, 117, 30, 4000, 480
LAYERS = 9  # a recipe takes at most one unit from each, in order, as samples move through a plant


def facility(random: Random, days: int) -> dict[str, Any]:
    published = list(plantc.load(ROOT / "models/laboratory.yaml").units.values())
    names = [f"U{number}" for number in range(1, UNITS + 1)]
    layers = [names[layer::LAYERS] for layer in range(LAYERS)]
    recipes = {}
    for number in range(RECIPES):
        visited = sorted(random.sample(range(LAYERS), random.randint(4, LAYERS)))
        recipes[f"P{number + 1}"] = [random.choice(layers[layer]) for layer in visited]
    visits = Counter(name for steps in recipes.values() for name in steps)
    units = {}
    for name in names:
        like = random.choice(published)
        minutes = int(like.mode_times["default"])
        a_day = like.capacity * min(OPEN // minutes + 1, 1440 / minutes)
        wanted = DAILY * visits[name] / RECIPES / random.uniform(0.5, 1.1)
        machines = max(1, ceil(wanted / a_day))
        units[name] = {"machines": machines, "capacity": like.capacity, "time": minutes}
    return {
        "name": "synthetic-laboratory",
        "facility": {"units": units},
        "recipes": recipes,
        "horizon": {"length": OPEN, "grid": "NUD60"},
        "rolling": {"periods": days, "every": "24h"},
        "objective": {"throughput": "position"},
    }


def main(days: int, folder: Path) -> bool:
    file = folder / "plant.yaml"
    # The plant does not start empty: 400 orders are under way, which is five days' worth.
    demand: dict[str, Any] = {"orders": 400, "days": days, "daily_total": DAILY, "sizes": (1, 100)}
    plant = plantc.generate(facility(Random(1), days), file, **demand)
    warm_up()
    # There is no time limit, so every day is solved to the default gap of 0.01%.
    cost = run([*PLANTC, "solve", file, "-o", folder])
    verify(plant, folder / "schedule.json")
    schedule = json.loads((folder / "schedule.json").read_text())
    columns = json.loads((folder / "manifest.json").read_text())["stats"]["columns"]
    print(
        f"{len(plant.orders):,} orders, {len(schedule['runs']):,} runs, {columns:,} columns on the "
        f"last day: {schedule['kpis']}; the best rule: {schedule['best_rule']}"
    )
    return report([("Seconds a day", cost.seconds / days, "<=", 9)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=DAYS)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(parser.parse_args().days, Path(scratch)))
