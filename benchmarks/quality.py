"""`objective: balanced` on the thesis's two fabs, at 10 s a day, beside the best rule."""

import json
import sys
import tempfile
from pathlib import Path

from measure import PLANTC, ROOT, report, run

import plantc

# The fewest lots and the longest average makespan that will do at day 15.
TARGETS = {"semiconductor-1": (83, 4300), "semiconductor-2": (887, 3250)}


def solved(name: str, periods: int | str, folder: Path) -> dict[str, float]:
    plant = ROOT / f"models/{name}.yaml"
    settings = ["objective=balanced", f"rolling.periods={periods}", "solver.time_limit=10"]
    cost = run([*PLANTC, "solve", plant, "-o", folder, *(f"--set={s}" for s in settings)])
    if broken := plantc.verify(plantc.load(plant, overrides=settings), folder / "schedule.json"):
        sys.exit(f"{name}: {broken[0]}")
    schedule = json.loads((folder / "schedule.json").read_text())
    rule, days = schedule["best_rule"], len(schedule["periods"])
    print(
        f"{name}, {days} days at {cost.seconds / days:.1f} s: {schedule['kpis']}; "
        f"the best rule, {rule['name']}: {rule['kpis']}",
        flush=True,
    )
    return schedule["kpis"]


def main(folder: Path) -> bool:
    targets = []
    for name, (lots, makespan) in TARGETS.items():
        kpis = solved(name, 15, folder / name)
        targets += [
            (f"{name}, lots", kpis["throughput"], ">=", lots),
            (f"{name}, average makespan", kpis["average_makespan"], "<=", makespan),
        ]
    for name in TARGETS:
        solved(name, "all", folder / f"{name}-all")
    return report(targets)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
