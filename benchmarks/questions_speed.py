"""`why` and `promise` in a laboratory with over 500 open orders, and writing 10,000 orders."""

import json
import sys
import tempfile
import time
from pathlib import Path

from measure import PLANTC, compare, report
from promises import laboratory

import plantc
from plantc.jobs.results import by_dispatch
from plantc.report.writing import write_outputs


def seconds_to_write(folder: Path) -> float:
    """Of the processor, for every file of a schedule of 10,000 one-item orders."""
    units = {name: {"machines": 10, "capacity": 10, "time": 20} for name in "abc"}
    orders = [{"id": f"o{i}", "recipe": "r", "quantity": 1, "due": i // 6} for i in range(10_000)]
    plant = plantc.load(
        {
            "start": "2027-01-04 06:00",
            "facility": {"units": units},
            "recipes": {"r": list(units)},
            "orders": orders,
            "horizon": {"length": "2d"},
            "solver": {"name": "dispatch", "rule": "earliest_due"},
        }
    )
    finished, began = by_dispatch(plant), time.process_time()
    write_outputs(plant, finished.schedule, folder, has_bundle=False, forecast=finished.forecast)
    return time.process_time() - began


def main(folder: Path) -> bool:
    # One day is scheduled, so nearly every order is open, and `why` follows the forecast.
    data = laboratory(0.95, seed=201, days=28) | {"rolling": {"periods": 1}}
    (plant := folder / "plant.json").write_text(json.dumps(data))
    schedule = plantc.solve(plant, folder / "out", solver="dispatch")
    still_open = [order.order for order in schedule.orders or () if not order.complete]
    new = ["--recipe", "soil-organics", "--quantity", "20", "--release", "2027-02-10 09:00"]
    costs = compare(
        {
            "why": [*PLANTC, "why", folder / "out", still_open[-1]],
            "promise": [*PLANTC, "promise", plant, *new],
        },
        rounds=3,
    )
    return report(
        [
            ("Open orders", len(still_open), ">=", 500),
            ("why, whole process (s)", costs["why"].seconds, "<=", 3),
            ("promise, whole process (s)", costs["promise"].seconds, "<=", 10),
            ("Writing 10,000 orders (CPU s)", seconds_to_write(folder / "many"), "<=", 3),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
