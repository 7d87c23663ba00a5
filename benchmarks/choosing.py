"""Grids and objectives side by side, on a laboratory's day and on 15 days of the smaller fab."""

import argparse
import tempfile
from pathlib import Path

from measure import PLANTC, ROOT, print_header, print_row, run, verify, warm_up

import plantc
from plantc.verifier.figures import objectives as objectives_of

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


def row(model: str, settings: list[str], folder: Path) -> list[str]:
    file = ROOT / f"models/{model}.yaml"
    cost = run([*PLANTC, "solve", file, "-o", folder, *(f"--set={s}" for s in settings)])
    judged = plantc.load(file, overrides=["objective={throughput: position, makespan: flow_time}"])
    verify(judged, folder / "schedule.csv")
    schedule = plantc.Schedule.model_validate_json((folder / "schedule.json").read_bytes())
    scores, kpis = objectives_of(judged, schedule.runs, schedule.orders or ()), schedule.kpis
    figures = [scores["throughput"], kpis.throughput, kpis.average_makespan or 0]
    figures += [kpis.completed_orders, scores["makespan"]]
    return [*(f"{figure:,.0f}" for figure in figures), f"{cost.seconds:.1f}"]


def main(plants: list[str], objectives: list[str], scale: float, folder: Path) -> None:
    warm_up()
    for model in plants:
        figures = ["`position`", "Throughput", "Average makespan", "Complete orders", "Flow time"]
        print_header(f"`{model}`", "Grid", *figures, "Seconds")
        rule = ["objective=balanced", "solver.name=dispatch"]
        print_row("The best rule", "", *row(model, rule, folder))
        for objective, grid, tighten in (choice for choice in CHOICES if choice[0] in objectives):
            settings = [f"objective={objective}", f"horizon.grid={grid}"]
            settings += [f"horizon.tighten={tighten}", f"solver.time_limit={scale * LIMITS[model]}"]
            label = grid + ", tightened" * tighten
            print_row(f"`{objective}`", label, *row(model, settings, folder))


if __name__ == "__main__":
    names = list(dict.fromkeys(objective for objective, _, _ in CHOICES))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", nargs="+", choices=LIMITS, default=list(LIMITS))
    parser.add_argument("--objectives", nargs="+", choices=names, default=names)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the time limits")
    with tempfile.TemporaryDirectory() as scratch:
        main(**vars(parser.parse_args()), folder=Path(scratch))
