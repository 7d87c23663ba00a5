"""Public instances: `plantc solve` beside CP-SAT, and a whole fab beside the rules.

FOLDER has jsp/, fjsp/, cjs/, smt2020/HVLM/, and best.csv with the columns set, file and best.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import yaml
from measure import PLANTC, Cost, print_header, print_row, report, run, verify, warm_up
from public_fab import whole_fab
from public_plants import Data, batch_shop, flexible_job_shop, job_shop

import plantc
from plantc.core.plan import Plan
from plantc.schedule.assembly import make_runs
from plantc.schedule.forecast_file import read_forecast
from plantc.schedule.storage import read_runs
from plantc.verifier.replay import violations

Targets = Iterator[tuple[str, float, str, float]]
Gaps = list[float | None]  # in percent, and None without a schedule

READERS = {"jsp": job_shop, "fjsp": flexible_job_shop, "cjs": batch_shop}
# For the files that begin so: the time limit, and the largest mean gap that will do.
GROUPS = {"cjs/industry": (30, -2), "cjs/random": (30, 5), "jsp/": (10, 2), "fjsp/": (10, 2)}
PEER = Path(__file__).parent / "peers/with_cp_sat.py"


def written(plant: Data, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    text = yaml.safe_dump(plant, sort_keys=False, default_flow_style=None, width=200)
    (file := folder / "plant.yaml").write_text(text)
    return file


def solve(file: Path, name: str, *flags: str) -> tuple[Path, Cost]:
    cost = run([*PLANTC, "solve", file, "-o", file.parent / name, "--restart", *flags])
    return file.parent / name / "schedule.json", cost


def value(plant: plantc.Plant, schedule: Path) -> float:
    """From the runs, for both solvers alike: weighted tardiness, or else the last finish."""
    verify(plant, schedule)
    runs, _ = read_runs(schedule)
    ends = {(load.order, load.step): each.end for each in runs for load in each.loads}
    finishes = [(o, ends[o.id, len(plant.recipes[o.recipe])]) for o in plant.orders]
    late = [o.priority * max(0, finish - o.due) for o, finish in finishes if o.due is not None]
    return sum(late) if late else max(finish for _, finish in finishes)


def cell(gaps: Gaps) -> str:
    if not (found := [gap for gap in gaps if gap is not None]):
        return "none"
    return f"{fmean(found):+.1f}%" + f" ({len(found)} of {len(gaps)})" * (len(found) < len(gaps))


@dataclass(frozen=True)
class Benchmark:
    folder: Path
    sets: list[str]
    limits: list[float]
    only: list[str]
    no_peer: bool
    threads: int
    fab_limit: float
    keep: Path

    def by_cp_sat(self, file: Path) -> Iterator[Path | None]:
        command = [sys.executable, PEER, file, self.threads, *self.limits]
        found = json.loads(subprocess.check_output([*map(str, command)]))
        for limit, runs in zip(self.limits, found, strict=True):
            schedule = file.parent / f"cp-sat-{limit:g}s.json"
            if runs:
                schedule.write_text(json.dumps({"runs": runs}))
            yield schedule if runs else None

    def gaps(self, row: dict[str, str], slowest: dict[float, float]) -> Gaps:
        data = READERS[row["set"]](self.folder / row["set"] / row["file"])
        file = written(data, self.keep / row["set"] / row["file"].partition(".")[0])
        schedules: list[Path | None] = []
        for limit in self.limits:
            flags = f"--time-limit={limit}", f"--threads={self.threads}"
            try:
                schedule, cost = solve(file, f"{limit:g}s", *flags)
                schedules.append(schedule)
                slowest[limit] = max(slowest[limit], cost.seconds)
            except subprocess.CalledProcessError:  # its message has been printed
                schedules.append(None)
        schedules += [] if self.no_peer else self.by_cp_sat(file)
        plant, best = plantc.load(file), float(row["best"])
        return [100 * (value(plant, path) / best - 1) if path else None for path in schedules]

    def shops(self, group: str) -> Targets:
        rows = [
            row
            for row in csv.DictReader((self.folder / "best.csv").read_text().splitlines())
            if f"{row['set']}/{row['file']}".startswith(group)
            and row["set"] in self.sets
            and row["file"].startswith(tuple(self.only))
        ]
        if not rows:
            return
        name, solvers = group.strip("/"), ["plantc"] if self.no_peer else ["plantc", "CP-SAT"]
        print_header(name, "Best known", *(f"{s}, {t:g} s" for s in solvers for t in self.limits))
        table, slowest = [], dict.fromkeys(self.limits, 0.0)
        for row in rows:
            table.append(self.gaps(row, slowest))
            print_row(row["file"].partition(".")[0], row["best"], *(cell([g]) for g in table[-1]))
        columns = [list(column) for column in zip(*table, strict=True)]
        print_row("Mean", "", *map(cell, columns))
        print_row("Slowest process", "", *(f"{seconds:.1f} s" for seconds in slowest.values()))
        limit, most = GROUPS[group]
        if limit in self.limits:
            ours = [float("inf") if g is None else g for g in columns[self.limits.index(limit)]]
            yield f"{name}, mean gap of {len(ours)} at {limit} s, %", fmean(ours), "<=", most
            if group == "cjs/industry":
                yield f"{name}, worst gap, %", max(ours), "<=", 1

    def fab(self) -> Targets:
        day, week = (
            written(whole_fab(self.folder / "smt2020/HVLM", n), self.keep / f"smt2020/{n}d")
            for n in (1, 7)
        )
        flags = f"--time-limit={self.fab_limit}", f"--threads={self.threads}"
        # All are solved before any is read, so that this process stays smaller than they are.
        solves = {
            f"`balanced`, {self.fab_limit:g} s": (day, *solve(day, "balanced", *flags)),
            "The best rule": (day, *solve(day, "dispatch", "--solver=dispatch")),
            "`oldest`": (day, *solve(day, "oldest", "--rule=oldest")),
            "`oldest`, seven days": (week, *solve(week, "oldest", "--rule=oldest")),
        }
        figures = ["Waiting limits broken", "Operations ended", "Weighted tardiness, min"]
        print_header("The whole fab", *figures, "Lots without a finish", "Seconds", "MB")
        found: list[tuple[float, ...]] = []
        for name, (file, schedule, cost) in solves.items():
            # Most of the tardiness lies in the forecast, so the two that are compared verify it.
            found.append(fab_figures(plantc.load(file), schedule, with_forecast=len(found) < 2))
            cells = (f"{figure:,.0f}" for figure in found[-1])
            print_row(name, *cells, f"{cost.seconds:.1f}", f"{cost.megabytes:,.0f}")
        (broken, ended, tardiness, unfinished), rule = found[:2]
        ours, _, one_day, longer = (cost for _, _, cost in solves.values())
        yield "The fab, waiting limits broken", broken, "<=", 0
        yield "The fab, operations ended", ended, ">=", 21_000
        yield (
            "The fab, tardiness below the best rule's, %",
            100 * (1 - tardiness / rule[2]),
            ">=",
            5,
        )
        yield "The fab, lots without a finish", unfinished, "<=", rule[3]
        yield "The fab, seconds", ours.seconds, "<=", 45
        yield "The fab, GB", ours.megabytes / 1000, "<=", 2
        yield "The fab by one rule, seconds", one_day.seconds, "<=", 10
        yield "Seven days, times as long", longer.seconds / one_day.seconds, "<=", 8

    def all(self) -> Targets:
        if "smt2020" in self.sets and "smt2020".startswith(tuple(self.only)):
            yield from self.fab()
        for group in GROUPS:
            yield from self.shops(group)


def fab_figures(plant: plantc.Plant, file: Path, with_forecast: bool) -> tuple[float, ...]:
    """A lot that the forecast does not finish counts with the earliest time that it could."""
    schedule = plantc.Schedule.model_validate_json(file.read_bytes())
    broken = plantc.verify(plant, schedule)
    if with_forecast:
        runs = [*schedule.runs, *make_runs(plant, read_forecast(plant, file) or Plan.of())]
        broken = violations(plant, runs, endless=True)
        ends = {(load.order, load.step): each.end for each in runs for load in each.loads}
        for order, found in zip(plant.orders, schedule.orders or (), strict=True):
            if found.finish != ends.get((order.id, len(plant.recipes[order.recipe]))):
                sys.exit(f"{file}: the runs do not give the finish of {order.id}.")
    if others := [violation for violation in broken if violation.rule != "max_wait"]:
        sys.exit(f"{file}: {others[0]}")
    length, finishes = plant.horizon.length, schedule.orders or ()
    ended = sum(load.quantity for r in schedule.runs if r.end <= length for load in r.loads)
    tardiness = sum(
        order.priority * max(0, (found.finish or found.not_before or 0) - (order.due or 0))
        for order, found in zip(plant.orders, finishes, strict=True)
    )
    return len(broken), ended, float(tardiness), sum(found.finish is None for found in finishes)


if __name__ == "__main__":
    sets = [*READERS, "smt2020"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--sets", nargs="+", choices=sets, default=sets)
    parser.add_argument("--limits", type=float, nargs="+", default=[1, 10, 30], help="in seconds")
    parser.add_argument("--only", nargs="+", default=[""], help="files whose names begin so")
    parser.add_argument("--no-peer", action="store_true", help="leave CP-SAT out")
    parser.add_argument("--threads", type=int, default=2, help="for both solvers")
    parser.add_argument("--fab-limit", type=float, default=30, help="in seconds")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="the plants and schedules")
    given = vars(parser.parse_args())
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        given["keep"] = given["keep"] or Path(scratch)
        targets = list(Benchmark(**given).all())
    sys.exit(not report(targets) if targets else "No target was judged with these flags.")
