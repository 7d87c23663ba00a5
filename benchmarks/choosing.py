"""Grids and objectives side by side, on a laboratory's day and on 15 days of the smaller fab."""

import json
import sys
import tempfile
from pathlib import Path

from measure import PLANTC, ROOT, run

import plantc
from plantc.schedule.storage import read_runs
from plantc.verifier.figures import objectives, plan_of

# The objective, the grid, and whether to tighten.
CHOICES = [
    ("position", "UD60", False),
    ("position", "NUD60", False),
    ("position", "NUD60", True),
    ("position", "adaptive", False),
    ("early", "NUD60", True),
    ("flow_time", "adaptive", False),
    ("balanced", "NUD60", False),
]
LIMITS = {"laboratory": 10, "semiconductor-1": 2}  # seconds a day


def row(model: str, settings: list[str], folder: Path) -> str:
    file = ROOT / f"models/{model}.yaml"
    cost = run([*PLANTC, "solve", file, "-o", folder, *(f"--set={s}" for s in settings)])
    judged = plantc.load(file, overrides=["objective={throughput: position, makespan: flow_time}"])
    if broken := plantc.verify(judged, folder / "schedule.csv"):
        sys.exit(f"{model}, {settings}: {broken[0]}")
    scores = objectives(judged, plan_of(judged, read_runs(folder)[0]))
    kpis = json.loads((folder / "schedule.json").read_text())["kpis"]
    figures = [scores["throughput"], *kpis.values(), scores["makespan"]]
    return " | ".join([*(f"{figure:,.0f}" for figure in figures), f"{cost.seconds:.1f}"])


def main(folder: Path) -> None:
    for model, limit in LIMITS.items():
        print(f"\n{model}: position, throughput, makespan, complete orders, flow time, seconds")
        rule = ["objective=balanced", "solver.name=dispatch"]
        print(f"| The best rule | | {row(model, rule, folder)} |", flush=True)
        for objective, grid, tighten in CHOICES:
            settings = [f"objective={objective}", f"horizon.grid={grid}"]
            settings += [f"horizon.tighten={tighten}", f"solver.time_limit={limit}"]
            label = f"`{objective}` | {grid}{', tightened' * tighten}"
            print(f"| {label} | {row(model, settings, folder)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
