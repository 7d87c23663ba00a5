"""Solve five laboratory orders, 8 h and 6 events, in the compact form and in the thesis's."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import yaml
from measure import CASES, PLANTC, report, run, warm_up

SETS = 3  # the first five orders of the 100, the next five, and so on


def main(limit: int, folder: Path) -> bool:
    plant = yaml.safe_load((CASES / "thesis/lab-100.yaml").read_text())
    plant["horizon"] = {"length": "8h", "time": "continuous", "events": 6}
    ratios = []
    warm_up()
    for first in range(0, 5 * SETS, 5):
        file = folder / "plant.yaml"
        file.write_text(yaml.safe_dump(plant | {"orders": plant["orders"][first : first + 5]}))
        which, seconds = f"orders {first + 1}-{first + 5}", []
        for form, flags in [("compact", []), ("literal", ["--literal"])]:
            cost = run([*PLANTC, "solve", file, "-o", folder, "--time-limit", str(limit), *flags])
            run([*PLANTC, "verify", file, folder / "schedule.json"])
            found = json.loads((folder / "schedule.json").read_text())
            columns = json.loads((folder / "manifest.json").read_text())["stats"]["columns"]
            print(
                f"{which} {form}: {columns:,} columns, {cost.seconds:.1f} s, "
                f"{found['status']} {found['objective']:.2f}, bound {found['bound']}",
                flush=True,
            )
            seconds.append(cost.seconds)
        ratios.append((f"Times faster, {which}", seconds[1] / seconds[0], ">=", 10))
    print(f"A solve that is not optimal was stopped at {limit} s, so its ratio is a lower bound.")
    return report(ratios)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=int, default=60, help="seconds for each solve")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(parser.parse_args().limit, Path(scratch)))
