"""One case, on a worker. The plant comes with the task, and the files go back with the answer."""

import hashlib
import json
import tempfile
import threading
import time
import warnings
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from plantc.api.compiling import compile
from plantc.api.solved import CASE_PLANT
from plantc.api.solving import solve
from plantc.errors import NoScheduleError, PlantcError, PlantcWarning
from plantc.files.bundle import MANIFEST, read_manifest
from plantc.loading.loader import dump, load, restore
from plantc.loading.writing import write_plant
from plantc.plant.schema import Plant
from plantc.report.comparison import Outcome, main_objective
from plantc.report.writing import without_pages
from plantc.schedule.forecast_file import FORECAST_FILE
from plantc.schedule.storage import SCHEDULE_CSV, SCHEDULE_JSON

# linopy's options belong to the whole process, and two cases would spoil each other's times.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Task:
    plant: str  # as JSON
    compile_only: bool
    literal: bool
    threads: int  # for the solver, unless the plant has a number of its own

    @property
    def checksum(self) -> str:
        """Of all that the result depends on. Where it is worked out does not count."""
        inputs = f"{self.compile_only} {self.literal} {self.plant}"
        return hashlib.sha256(inputs.encode()).hexdigest()


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    files: dict[str, bytes] = field(default_factory=dict)


def run_case(task: Task) -> Answer:
    with (
        _one_at_a_time,
        tempfile.TemporaryDirectory(dir=_scratch()) as folder,
        warnings.catch_warnings(record=True) as warned,
    ):
        warnings.simplefilter("always", PlantcWarning)
        try:
            _warm_up(task.compile_only)
            plant = restore(json.loads(task.plant), "the case's plant")
            figures, files = _work(task, plant, Path(folder))
        except PlantcError as error:
            return failure(error)
        notes = (str(w.message) for w in warned if issubclass(w.category, PlantcWarning))
        outcome = Outcome(**figures, message=" ".join(dict.fromkeys(notes)))
        return Answer(outcome, {file.name: file.read_bytes() for file in files})


def failure(error: BaseException) -> Answer:
    text = str(error) if isinstance(error, PlantcError) else f"{type(error).__name__}: {error}"
    status: Any = "no schedule" if isinstance(error, NoScheduleError) else "failed"
    return Answer(Outcome(status=status, message=" ".join(text.split())))


def _scratch() -> str:
    """The worker's own folder, which Dask clears away even if the worker is killed."""
    from distributed import get_worker

    return get_worker().local_directory


@cache
def _warm_up(compile_only: bool) -> None:
    """Or imports would make a worker's first case, which is often the baseline, seem slow."""
    plant = load(
        {
            "facility": {"units": {"oven": {"capacity": 1, "time": 1}}},
            "recipes": {"bake": ["oven"]},
            "orders": [{"id": "loaf", "recipe": "bake", "quantity": 1}],
            "horizon": {"length": 1},
        }
    )
    with tempfile.TemporaryDirectory(dir=_scratch()) as folder:
        _work(Task("", compile_only, literal=False, threads=1), plant, Path(folder))


def _work(task: Task, plant: Plant, folder: Path) -> tuple[dict[str, Any], list[Path]]:
    began = time.perf_counter()
    if task.compile_only:
        compile(plant, folder, literal=task.literal)
        figures: dict[str, Any] = {"status": "compiled"}
    else:
        with without_pages():
            threads = plant.solver.threads or task.threads
            schedule = solve(plant, folder, literal=task.literal, threads=threads)
        figures = schedule.model_dump(include={"status", "objective", "bound", "gap"})
        figures |= {
            f"{side}_objective": schedule.objectives[side] for side in plant.objective.sides
        }
        if plant.objective.in_order:
            side, name = main_objective(plant)
            figures[f"{side}_objective"] = schedule.objectives[name]
        figures |= schedule.kpis.model_dump()
    figures["seconds"] = round(time.perf_counter() - began, 4)
    if (folder / MANIFEST).is_file():
        figures |= read_manifest(folder).stats.model_dump(exclude={"families", "units"})
    if task.compile_only:
        return figures, sorted(folder.iterdir())
    write_plant(dump(plant, defaults=False), folder / CASE_PLANT)
    files = [folder / name for name in (CASE_PLANT, SCHEDULE_CSV, SCHEDULE_JSON, FORECAST_FILE)]
    return figures, [file for file in files if file.is_file()]
