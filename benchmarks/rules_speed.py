"""Compile the 200-order laboratory as it is, with every operating rule, and with 2,000 orders."""

import copy
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml
from measure import CASES, PLANTC, Command, compare, report

import plantc

Document = dict[str, Any]


def with_every_rule(plain: Document) -> Document:
    plant: Document = copy.deepcopy(plain) | {"start": "2027-01-04 06:00"}
    facility, units = plant["facility"], plant["facility"]["units"]
    by_day = [{"days": "mon-fri", "from": "06:00", "to": "22:00"}]
    facility["holidays"] = ["2027-01-06"]
    facility["crews"] = {"prep": 6, "analysts": {"size": 3, "shifts": by_day}}
    units["A"] |= {"needs": {"prep": 1}, "shifts": by_day, "at_shift_end": "finish"}
    units["B"] |= {"needs": {"prep": 1}, "shifts": by_day, "at_shift_end": "pause"}
    units["D"] |= {"down": [{"from": 300, "to": 600, "machines": 1}], "min_load": 5}
    for name in "KL":
        units[name] |= {"time": 60, "time_per_item": 0.25, "needs": {"analysts": {"time": 10}}}
    for name in "FM":
        units[name]["modes"] = dict.fromkeys(["low", "mid", "high"], units[name].pop("time"))
        units[name]["changeovers"] = [{"time": 20}, {"from": "high", "to": "low", "time": 60}]

    for number, (name, steps) in enumerate(plant["recipes"].items()):
        mode = ["low", "mid", "high"][number % 3]
        special = {
            "B": {"unit": "B", "max_wait": 480},
            "D": {"unit": "D", "min_wait": 30},
            "F": f"F:{mode}",
            "M": f"M:{mode}",
            "T": {"any": ["T", "U"]},
            "X": {"any": ["X", "Y"]},
        }
        plant["recipes"][name] = [special.get(step, step) for step in steps]
    for number, order in enumerate(orders := plant["orders"]):
        if number % 20 == 5:
            order |= {"quantity": 5 + number // 20 % 3, "together": True}
            order["step"] = len(plant["recipes"][order["recipe"]])
        elif number % 20 == 10:
            order["after"] = [orders[number - 1]["id"]]
        elif number % 20 == 15:
            order["deadline"] = "30d"
    return plant


def ten_times(plant: Document) -> Document:
    orders = [order | {"id": f"{order['id']}-{n}"} for n in range(10) for order in plant["orders"]]
    return plant | {"orders": orders}


def main(folder: Path) -> bool:
    laboratory = yaml.safe_load((CASES / "thesis/lab-200.yaml").read_text(encoding="utf-8"))
    targets = []
    for objective in ("position", "flow_time"):
        plain = laboratory | {"objective": objective}
        plants = {
            "no rules": plain,
            "every rule": with_every_rule(plain),
            "every rule, 2,000 orders": with_every_rule(ten_times(plain)),
        }
        commands: dict[str, Command] = {}
        for number, (name, plant) in enumerate(plants.items()):
            (file := folder / f"{number}.yaml").write_text(yaml.safe_dump(plant), encoding="utf-8")
            commands[name] = [*PLANTC, "compile", file, "-o", folder / f"{objective}-{number}"]
        costs = compare(commands, rounds=3)
        for name, cost in costs.items():
            columns = plantc.stats(commands[name][-1]).columns
            print(
                f"{objective}, {name}: {columns:,} columns, {cost.seconds:.2f} s, "
                f"{cost.megabytes:,.0f} MB"
            )
        none, every, many = (cost.seconds for cost in costs.values())
        targets.append((f"Every rule against none, {objective}", every / none, "<=", 3.0))
        targets.append((f"Ten times the orders, {objective}", many / every, "<=", 10.0))
    return report(targets)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
