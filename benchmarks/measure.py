"""What the benchmarks share: timing processes, verified solves, tables, and comparing models."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import highspy
import numpy as np
from numpy.typing import NDArray

import plantc

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests/cases"
PLANTC = [sys.executable, "-m", "plantc"]

RULES = ["oldest", "smallest", "least_work", "fill", "earliest_due", "value"]
FABS = ["semiconductor-1", "semiconductor-2"]
COMPILE_KERNEL = """
from plantc.engine import compiling
with compiling.may_compile():
    assert compiling.is_compiled(compiling.WORTH_COMPILING)
"""

Command = Sequence[str | Path]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def run(command: Command, **environment: str) -> Cost:
    """On Linux the memory is never less than this process has used, so keep that small."""
    if sys.platform == "win32":
        raise SystemExit("The benchmarks measure memory in a way that Windows lacks. Use WSL.")
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env={**os.environ, **environment}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            print(output.read()[-2000:].decode(errors="replace"), file=sys.stderr)
            raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def warm_up() -> None:
    """Compile the kernel if its cache is cold, so that no timing pays for that."""
    # Installed packages have their bytecode, which a checkout may lack.
    compileall.compile_dir(Path(plantc.__file__).parent, quiet=1)
    subprocess.run([sys.executable, "-c", COMPILE_KERNEL], check=True)


def verify(plant: plantc.Plant, schedule: plantc.Schedule | Path) -> None:
    if broken := plantc.verify(plant, schedule):
        raise SystemExit(f"{plant.name}: the schedule is not valid: {broken[0]}")


def solved(plant: plantc.Plant, **settings: Any) -> plantc.Schedule:
    with tempfile.TemporaryDirectory() as folder:
        schedule = plantc.solve(plant, folder, **settings)
    verify(plant, schedule)
    return schedule


def fab(name: str) -> plantc.Plant:
    """One of the thesis's, with `balanced`, for as many days as its orders take."""
    settings = {"objective": "balanced", "rolling.periods": "all"}
    return plantc.load(ROOT / f"models/{name}.yaml", overrides=settings)


def average_makespan(plant: plantc.Plant, schedule: plantc.Schedule) -> float:
    kpis = schedule.kpis
    if kpis.completed_orders < len(plant.orders) or kpis.average_makespan is None:
        raise SystemExit(f"{plant.name}: the schedule does not complete every order.")
    return kpis.average_makespan


def best_rule(plant: plantc.Plant) -> tuple[str, plantc.Schedule]:
    """By average makespan, with hindsight. `dispatch` picks a rule for each day."""
    schedules = {rule: solved(plant, rule=rule) for rule in RULES}
    schedules["dispatch"] = solved(plant, solver="dispatch")
    return min(schedules.items(), key=lambda pair: average_makespan(plant, pair[1]))


def two_at_a_time(
    work: Callable[..., Result], cases: Sequence[Sequence[object]]
) -> Iterator[Result]:
    """The results in the order of the cases, each of which is the arguments of one call."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield from pool.map(work, *zip(*cases, strict=True))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*cells: object) -> None:
    print()
    print_row(*cells)
    print(f"|{'---|' * len(cells)}", flush=True)


def compare(commands: Mapping[str, Command], rounds: int) -> dict[str, Cost]:
    """Median time and highest memory. The commands take turns, so that drift hits all alike."""
    warm_up()
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            costs[name].append(run(command))
    return {
        name: Cost(statistics.median(c.seconds for c in all_), max(c.megabytes for c in all_))
        for name, all_ in costs.items()
    }


def report(targets: Sequence[tuple[str, float, str, float]]) -> bool:
    """Print each figure beside its target, and say whether all were met."""
    met = []
    print()
    for what, found, relation, wanted in targets:
        met.append(found >= wanted if relation == ">=" else found <= wanted)
        print(
            f"{what}: {found:,.2f} (target {relation} {wanted:g}: {'met' if met[-1] else 'MISSED'})"
        )
    return all(met)


def fingerprint(path: Path) -> tuple[int, int, int, int, int]:
    """The size, and a hash that names and the order of rows and columns do not change.

    Each column and row starts with a hash of its own numbers, then takes in its neighbours' a few
    times over (colour refinement). So a coefficient that is changed or moved changes the result.
    """
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    model = highs.getLp()
    column = np.repeat(np.arange(model.num_col_), np.diff(model.a_matrix_.start_))
    row, entry = np.array(model.a_matrix_.index_), _hash(model.a_matrix_.value_)
    whole = np.array(model.integrality_, dtype=int)
    columns = _hash(model.col_cost_, model.col_lower_, model.col_upper_, whole)
    rows = _hash(model.row_lower_, model.row_upper_)
    for _ in range(6):
        np.add.at(rows, row, _mix(columns[column] + entry))
        np.add.at(columns, column, _mix(rows[row] + entry))
    digest = int(_mix(columns).sum()) ^ int(_mix(rows).sum()) ^ int(model.sense_)
    return model.num_col_, int(whole.sum()), model.num_row_, len(row), digest


def _hash(*arrays: object) -> NDArray[np.uint64]:
    mixed = np.zeros(1, dtype=np.uint64)
    for array in arrays:
        # Writers print different numbers of digits, and some print a negative zero.
        mixed = _mix(mixed + (np.round(np.array(array, dtype=float), 9) + 0.0).view(np.uint64))
    return mixed


def _mix(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return bits
