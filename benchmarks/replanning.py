"""How much of a plan survives a re-plan, in the laboratory of promises.py at 90%.

A rule runs it until the second Tuesday, which is then planned. Three hours later it is planned
again: once with no news, and once with a rush order. Two seeds run at a time, each on one thread.
"""

import argparse
import sys
import tempfile
from collections import Counter
from datetime import timedelta
from math import inf
from pathlib import Path
from random import Random
from typing import NamedTuple

import yaml
from measure import print_header, print_row, report, solved, two_at_a_time, verify, warm_up
from promises import SEEDS, START, draw_order, laboratory

import plantc

DAYS_BEFORE = 8
LATER, NEXT_HOURS = 180, 240  # minutes
WORTH_A_CHANGE = 0.5  # percent


class Outcome(NamedTuple):
    """In percent."""

    kept: float
    flow_time_gain: float
    tardiness_gain: float
    kept_with_a_rush: float


def loads(schedule: plantc.Schedule, since: float) -> Counter[tuple[float, str, int, str, float]]:
    """Those from a minute on, which becomes minute 0. Which of a unit's machines does not count."""
    return Counter(
        (round(run.start - since, 4), load.order, load.step, run.unit, load.quantity)
        for run in schedule.runs
        for load in run.loads
        if run.start >= since
    )


def share_kept(old: plantc.Schedule, new: plantc.Schedule, minutes: float) -> float:
    planned = Counter(load for load in loads(old, LATER).elements() if load[0] < minutes)
    return 100 * (planned & loads(new, 0)).total() / planned.total()


def costs(plant: plantc.Plant, schedule: plantc.Schedule, since: float) -> tuple[float, float]:
    """The weighted flow time and tardiness of the plant's orders, whose minute 0 is `since`."""
    finishes = {found.order: found.finish for found in schedule.orders or ()}
    flow_time = tardiness = 0.0
    for order in plant.orders:
        if (finish := finishes[order.id]) is None or order.due is None:
            raise SystemExit(f"Order {order.id} has no finish, or no due time.")
        flow_time += order.priority * (finish - since - order.since)
        tardiness += order.priority * max(0, finish - since - order.due)
    return flow_time, tardiness


def case(seed: int, seconds: float) -> Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        file, out = Path(scratch, "plant.yaml"), Path(scratch, "morning")
        history = plantc.load(laboratory(0.9, seed, DAYS_BEFORE + 1))
        plantc.advance(history, solved(history, solver="dispatch"), f"{DAYS_BEFORE}d", file)
        morning = plantc.load(file, overrides={"earlier": [], "rolling": None})
        first = plantc.solve(morning, out, time_limit=seconds, threads=1)
        verify(morning, first)

        quiet = plantc.advance(morning, out / "schedule.json", LATER, file)
        now = START + timedelta(days=DAYS_BEFORE, minutes=LATER)
        data = yaml.safe_load(file.read_text())
        data["orders"].append({"id": "rush", **draw_order(Random(seed), now, is_rush=True)})
        file.write_text(yaml.safe_dump(data, sort_keys=False))
        again, rushed = (
            solved(plant, time_limit=seconds, threads=1) for plant in (quiet, plantc.load(file))
        )
    pairs = zip(costs(quiet, first, LATER), costs(quiet, again, 0), strict=True)
    flow_time, tardiness = (100 * (old - new) / (max(old, new) or 1) for old, new in pairs)
    kept = share_kept(first, again, inf)
    return Outcome(kept, flow_time, tardiness, share_kept(first, rushed, NEXT_HOURS))


def main(seeds: list[int], seconds: float) -> bool:
    warm_up()
    gains = ["Gain in flow time", "Gain in tardiness"]
    print_header("Seed", "No news: loads kept", *gains, "A rush order: next four hours' loads kept")
    outcomes, results = [], two_at_a_time(case, [(seed, seconds) for seed in seeds])
    for seed, outcome in zip(seeds, results, strict=True):
        print_row(seed, *(f"{figure:.1f}%" for figure in outcome))
        outcomes.append(outcome)
    gainless = [
        o.kept for o in outcomes if max(o.flow_time_gain, o.tardiness_gain) <= WORTH_A_CHANGE
    ]
    rushed = min(outcome.kept_with_a_rush for outcome in outcomes)
    targets = [("With a rush order, the least kept, %", rushed, ">=", 80.0)]
    if gainless:
        what = f"With no news and no gain over {WORTH_A_CHANGE}%, the least kept, %"
        targets.append((what, min(gainless), ">=", 95))
    return report(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(SEEDS))
    parser.add_argument("--seconds", type=float, default=5, help="for each solve")
    sys.exit(not main(**vars(parser.parse_args())))
