"""Roll both semiconductor plants for 15 days with `count`, beside the thesis's Table 4.5."""

import json
import sys
import tempfile
from pathlib import Path

from measure import PLANTC, ROOT, report, run

import plantc

# The thesis's lots and average makespan, and the fewest lots that count as agreeing with it.
THESIS = {"semiconductor-1": (81, 4685, 79), "semiconductor-2": (876, 4800, 855)}


def main(folder: Path) -> bool:
    targets = []
    for name, (lots, makespan, least) in THESIS.items():
        plant = ROOT / f"models/{name}.yaml"
        cost = run([*PLANTC, "solve", plant, "-o", folder / name])
        if broken := plantc.verify(plant, folder / name / "schedule.json"):
            sys.exit(f"{name}: {broken[0]}")
        kpis = json.loads((folder / name / "schedule.json").read_text())["kpis"]
        print(f"{name}: {kpis}; the thesis has {lots} lots and {makespan:,} min", flush=True)
        targets += [
            (f"{name}, lots", kpis["throughput"], ">=", least),
            (f"{name}, seconds a day", cost.seconds / 15, "<=", 15),
        ]
    return report(targets)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
