"""`objective: balanced` on the two fabs with other, seeded demands, beside the best rule.

Each goes on until every order is done. Two cases run at a time, each on one thread.
"""

import argparse
import sys
from statistics import fmean
from typing import Any

from measure import (
    FABS,
    average_makespan,
    best_rule,
    fab,
    print_header,
    print_row,
    report,
    solved,
    two_at_a_time,
    warm_up,
)

import plantc

# About as much as the thesis's own demands.
DEMANDS: dict[str, dict[str, Any]] = {
    "semiconductor-1": {"daily_total": 6, "sizes": (1, 3)},
    "semiconductor-2": {"daily_total": 55, "sizes": (1, 25)},
}
SEEDS = range(101, 106)  # not for tuning


def case(name: str, seed: int, seconds: float, days: int) -> tuple[float, str, float]:
    plant = plantc.generate(fab(name), seed=seed, days=days, **DEMANDS[name])
    ours, (rule, theirs) = solved(plant, time_limit=seconds, threads=1), best_rule(plant)
    return average_makespan(plant, ours), rule, average_makespan(plant, theirs)


def main(seeds: list[int], seconds: float, days: int) -> bool:
    warm_up()
    print_header("Plant", "Seed", "Average makespan", "The best rule", "Its makespan", "Change")
    results = two_at_a_time(case, [(name, seed, seconds, days) for name in FABS for seed in seeds])
    changes: dict[str, list[float]] = {name: [] for name in FABS}
    for name in FABS:
        for seed in seeds:
            ours, rule, theirs = next(results)
            changes[name].append(change := 100 * (ours / theirs - 1))
            print_row(name, seed, f"{ours:,.0f}", f"`{rule}`", f"{theirs:,.0f}", f"{change:+.1f}%")
    return report([(f"{name}, mean change, %", fmean(changes[name]), "<=", -6) for name in FABS])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(SEEDS))
    parser.add_argument("--seconds", type=float, default=1, help="for each day")
    parser.add_argument("--days", type=int, default=14, help="on which orders come")
    sys.exit(not main(**vars(parser.parse_args())))
