"""The search's pace beside the last release's, its time limit, the forecast, and compiling."""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from measure import (
    COMPILE_KERNEL,
    FABS,
    PLANTC,
    ROOT,
    print_header,
    print_row,
    report,
    run,
    warm_up,
)
from orders_speed import PLANT, START, write_orders

import plantc
from plantc.core.window import make_window
from plantc.engine import compiling
from plantc.engine.forecast import best_policy
from plantc.engine.priorities import policies
from plantc.engine.search import Budget, Search
from plantc.engine.shop import Shop
from plantc.engine.walker import Blueprint, Walker
from plantc.jobs.first_plan import shop_for

Targets = Iterator[tuple[str, float, str, float]]

RELEASE = "7b11397"
LIMIT = 2  # seconds, for the many orders
HALFWAY = 0.5  # through a round of cooling

# Run by the old code. It also writes the state on day 8, in a file that both can read.
OLD_PACE = """
import sys, time, plantc
from plantc.dispatch import search
from plantc.dispatch.floor import Floor
from plantc.formulation.openings import Openings
from plantc.formulation.window import make_window
from plantc.strategy.balanced import balance, looking_ahead

model, state, seconds = sys.argv[1:]
plant = plantc.load(model, overrides={"objective": "balanced"})
plantc.advance(plant, plantc.solve(plant, state + ".out", rule="fill"), "7d", state)
plant = plantc.load(state)
window = looking_ahead(plant, make_window(plant, 0, []))
walk = search.PolicySearch(Floor(plant, window, Openings.of(plant, window)), balance(plant, window))
plans, simulate = [], search.simulate
search.simulate = lambda *arguments: plans.append(1) or simulate(*arguments)
began = time.perf_counter()
while time.perf_counter() < began + float(seconds):
    walk.step()
print(len(plans) / (time.perf_counter() - began))
"""
# The ordinary command, with a stopwatch around the rules, the search and its last tightening.
TIMED_SOLVE = """
import os, pathlib
from plantc.commands.main import main
from plantc.engine.compiling import clock
from plantc.jobs.job import Job

def timed(*arguments, first_plan=Job.first_plan):
    began, found = clock(), first_plan(*arguments)
    pathlib.Path(os.environ["SEARCH_SECONDS"]).write_text(str(clock() - began))
    return found

Job.first_plan = timed
main()
"""
FORECAST = """
import json, pathlib, resource, sys, time, warnings, psutil, plantc
from plantc.engine import compiling
from plantc.jobs.results import forecast_of
from plantc.schedule.storage import read_runs

warnings.simplefilter("ignore")
compiling.is_compiled(compiling.WORTH_LOADING)  # as it is by the end of a solve
plant = plantc.load(sys.argv[1], overrides=sys.argv[3:])
runs, _ = read_runs(pathlib.Path(sys.argv[2]))
began, memory = time.perf_counter(), psutil.Process().memory_info().rss
forecast = forecast_of(plant, runs)
seconds = time.perf_counter() - began
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak *= 1 if sys.platform == "darwin" else 1024
print(json.dumps([seconds, (peak - memory) / 1e6, len(forecast.plan), len(forecast.unfinished)]))
"""


def printed_by(script: str, *arguments: object, **environment: str) -> str:
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.check_output(command, env={**os.environ, **environment}, text=True)


def walker_pace(shop: Shop, in_sequence: bool, seconds: float) -> float:
    best_policy(shop, policies(shop))
    walker = Walker(shop.twin(), 0)
    walker.stand_at(
        Blueprint.imitating(shop, True) if in_sequence else Blueprint.as_dispatched(shop)
    )
    began = time.perf_counter()
    while time.perf_counter() < began + seconds:
        walker.anneal(100_000, HALFWAY)
    return int(walker.walk["tries"]) / (time.perf_counter() - began)


def search_pace(shop: Shop, seconds: float) -> float:
    walkers: list[Walker] = []

    def noted(shop: Shop, seed: int) -> Walker:
        walkers.append(Walker(shop, seed))
        return walkers[-1]

    with patch("plantc.engine.search.Walker", noted):
        began = compiling.clock()
        Search(shop, Budget(deadline=began + seconds)).run(lambda _: False)
    return sum(int(walker.walk["tries"]) for walker in walkers) / (compiling.clock() - began)


def pace(folder: Path, seconds: float) -> Targets:
    archive = subprocess.check_output(["git", "archive", RELEASE, "compiler", "models"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    compiling.is_compiled(compiling.WORTH_LOADING)
    print("\nPlans tried a second. One from a sequence is given up once it cannot be good enough.")
    print_header("Plant", RELEASE, "By the dispatcher", "From a sequence", "The search, all cores")
    for name in FABS:
        model, state = folder / f"models/{name}.yaml", folder / f"{name}.yaml"
        old = float(printed_by(OLD_PACE, model, state, seconds, PYTHONPATH=f"{folder}/compiler"))
        plant = plantc.load(state)
        shops = [shop_for(plant, make_window(plant), None) for _ in range(3)]
        paces = [walker_pace(shops[kind], kind, seconds) for kind in (False, True)]
        paces.append(search_pace(shops[2], seconds))
        print_row(name, f"{old:,.0f}", *(f"{new:,.0f} ({new / old:,.0f} times)" for new in paces))
        yield f"{name}, times as many plans a second", paces[-1] / old, ">=", 30


def many_orders(folder: Path, count: int, largest: int) -> list[str]:
    write_orders(orders := folder / f"{count}.csv", count, largest)
    return [f"orders={orders}", f"start={START}", "objective=balanced"]


def limit(folder: Path, count: int) -> Targets:
    print_header("One-item orders", "The search ends", "The whole process", "Memory")
    rests, note = [], folder / "seconds.txt"
    for orders in (count, 10 * count):
        settings = [f"--set={setting}" for setting in many_orders(folder, orders, 1)]
        solve = ["solve", PLANT, *settings, "-o", folder / str(orders), f"--time-limit={LIMIT}"]
        cost = run([sys.executable, "-c", TIMED_SOLVE, *map(str, solve)], SEARCH_SECONDS=str(note))
        run([*PLANTC, "verify", PLANT, folder / f"{orders}/schedule.json", *settings])
        searched = float(note.read_text())
        print_row(
            f"{orders:,}", f"{searched:.1f} s", f"{cost.seconds:.1f} s", f"{cost.megabytes:,.0f} MB"
        )
        rests.append(cost.seconds - min(searched, LIMIT))
        if orders == count:
            yield f"{count:,} orders, seconds until the search ends", searched, "<=", 2.5
            yield f"{count:,} orders, seconds of the whole process", cost.seconds, "<=", 10
    yield "Ten times the orders, times the time beyond the limit", rests[1] / rests[0], "<=", 12


def forecast(folder: Path, count: int) -> Targets:
    settings, schedule = many_orders(folder, count, 200), folder / "forecast/schedule.json"
    flags = [f"--set={setting}" for setting in settings]
    run([*PLANTC, "solve", PLANT, *flags, "--rule=oldest", "-o", schedule.parent])
    run([*PLANTC, "verify", PLANT, schedule, *flags])
    seconds, megabytes, runs, left = json.loads(printed_by(FORECAST, PLANT, schedule, *settings))
    print_header("Orders", "The forecast's runs", "Orders without a finish", "Time", "Memory")
    print_row(f"{count:,}", f"{runs:,}", f"{left:,}", f"{seconds:.1f} s", f"{megabytes:,.0f} MB")
    yield "The forecast, added seconds", seconds, "<=", 5
    yield "The forecast, added MB", megabytes, "<=", 500


def first_compilation(folder: Path) -> Targets:
    cost = run([sys.executable, "-c", COMPILE_KERNEL], NUMBA_CACHE_DIR=str(folder / "cache"))
    yield "A first compilation, seconds", cost.seconds, "<=", 60


def main(parts: list[str], seconds: float, orders: int, folder: Path) -> bool:
    warm_up()
    # The pace comes last, as it makes this process larger than those that are measured.
    measures = {
        "limit": limit(folder, orders),
        "forecast": forecast(folder, 2 * orders),
        "compilation": first_compilation(folder),
        "pace": pace(folder, seconds),
    }
    return report([target for part in measures if part in parts for target in measures[part]])


if __name__ == "__main__":
    names = ["limit", "forecast", "compilation", "pace"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=names, default=names)
    parser.add_argument("--seconds", type=float, default=2, help="for each measure of pace")
    parser.add_argument("--orders", type=int, default=10_000, help="the forecast has twice that")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(**vars(parser.parse_args()), folder=Path(scratch)))
