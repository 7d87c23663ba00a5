"""`objective: balanced` on seeded demands, beside the best rule, and with each part left out.

Two cases run at a time, each on one thread.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean
from typing import Any, NamedTuple

from measure import ROOT, report

import plantc
from plantc.jobs import improving

# The plant, its periods, and its demand.
PLANTS: dict[str, tuple[str, int, dict[str, Any]]] = {
    "fab 1": ("semiconductor-1", 12, {"days": 11, "daily_total": 6, "sizes": (1, 3)}),
    "fab 2": ("semiconductor-2", 12, {"days": 11, "daily_total": 55, "sizes": (1, 25)}),
    "laboratory": ("laboratory", 8, {"days": 8, "daily_total": 600}),
    "laboratory, one day": ("laboratory", 1, {"orders": 100}),
}
# The share of the time that the search has.
VARIANTS = {"balanced": improving.SEARCH_SHARE, "search only": 1.0, "MILP only": 0.0}
ALONE = improving.SEARCH_ALONE
SEEDS = range(101, 106)  # the preset's weights were chosen on other demands


class Gain(NamedTuple):
    """Over the best rule. All but `orders` are percentages."""

    throughput: float
    makespan: float
    flow_time: float
    orders: int


def solve(name: str, variant: str, seed: int, seconds: float, more_days: int) -> Gain:
    file, periods, demand = PLANTS[name]
    if periods > 1:
        periods, demand = periods + more_days, demand | {"days": demand["days"] + more_days}
    settings = {"objective": "balanced", "rolling.periods": periods}
    plant = plantc.load(ROOT / f"models/{file}.yaml", overrides=settings)
    plant = plantc.generate(plant, seed=seed, **demand)
    improving.SEARCH_SHARE = VARIANTS[variant]
    improving.SEARCH_ALONE = ALONE if variant == "balanced" else VARIANTS[variant]
    with tempfile.TemporaryDirectory() as folder:
        limit = seconds * (2 if periods == 1 else 1)
        schedule = plantc.solve(plant, folder, time_limit=limit, threads=1)
    if broken := plantc.verify(plant, schedule):
        sys.exit(f"{name}, seed {seed}: {broken[0]}")
    ours, rule = schedule.kpis, schedule.best_rule
    assert rule and ours.average_makespan and rule.kpis.average_makespan  # noqa: PT018
    gain = Gain(
        100 * (ours.throughput / rule.kpis.throughput - 1),
        100 * (ours.average_makespan / rule.kpis.average_makespan - 1),
        100 * (schedule.objectives["makespan"] / rule.objectives["makespan"] - 1),
        ours.completed_orders - rule.kpis.completed_orders,
    )
    print(f"{name}, {variant}, seed {seed}: {gain}", file=sys.stderr, flush=True)
    return gain


def main(seconds: float, more_days: int, names: list[str], variants: list[str]) -> bool:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        cases = {
            (name, variant): [
                pool.submit(solve, name, variant, seed, seconds, more_days) for seed in SEEDS
            ]
            for name in names
            for variant in variants
        }
    targets = []
    print("| Plant | Method | Throughput | Average makespan | Flow time | Complete orders |")
    for (name, variant), futures in cases.items():
        columns = list(zip(*(future.result() for future in futures), strict=True))
        cells = [f"{fmean(c):+.1f}% ({min(c):+.1f} to {max(c):+.1f})" for c in columns[:3]]
        print(f"| {name} | {variant} | {' | '.join(cells)} | {fmean(columns[3]):+.1f} |")
        # In one day most orders stay open, so completing more of them raises the average makespan.
        if variant == "balanced":
            targets.append((f"{name}, worst throughput, %", min(columns[0]), ">=", 0.0))
            if PLANTS[name][1] > 1:
                targets.append((f"{name}, worst average makespan, %", max(columns[1]), "<=", -2.0))
    return report(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="for each day; twice for one day")
    parser.add_argument("--more-days", type=int, default=0, help="of demand, and of schedule")
    parser.add_argument("--plant", action="append", choices=PLANTS)
    parser.add_argument("--variant", action="append", choices=VARIANTS)
    given = parser.parse_args()
    sys.exit(
        not main(
            given.seconds, given.more_days, given.plant or [*PLANTS], given.variant or [*VARIANTS]
        )
    )
