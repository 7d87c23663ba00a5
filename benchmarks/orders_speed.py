"""Load and compile the laboratory with 10,000 and with 100,000 orders, read from a CSV file."""

import csv
import random
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from measure import PLANTC, ROOT, Command, compare, report

import plantc

PLANT = ROOT / "models/laboratory.yaml"
START = datetime(2027, 1, 4, 6)
FEW, MANY = 10_000, 100_000


def write_orders(path: Path, count: int, largest: int = 200) -> None:
    """Orders at any step of any recipe, which came in during the last week or come in today."""
    recipes, draw = plantc.load(PLANT).recipes, random.Random(count)
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["id", "recipe", "quantity", "step", "release", "due"])
        for number in range(count):
            recipe = draw.choice(list(recipes))
            step = draw.randint(1, len(recipes[recipe]))
            release = START + timedelta(minutes=draw.randint(-7 * 1440, 1440))
            due = release.date() + timedelta(days=draw.randint(7, 14))
            table.writerow([f"{number:06}", recipe, draw.randint(1, largest), step, release, due])


def main(folder: Path) -> bool:
    commands: dict[str, Command] = {}
    for count in (FEW, MANY):
        write_orders(orders := folder / f"{count}.csv", count)
        settings = ["--set", f"orders={orders}", "--set", f"start={START}"]
        commands[f"{count:,}"] = [*PLANTC, "compile", PLANT, *settings, "-o", folder / str(count)]
    costs = compare(commands, rounds=3)
    for name, cost in costs.items():
        print(f"{name} orders: {cost.seconds:.2f} s, {cost.megabytes:,.0f} MB")
    few, many = costs.values()
    return report([("Ten times the orders, in time", many.seconds / few.seconds, "<=", 10)])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
