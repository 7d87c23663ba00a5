"""A job on disk: writing its current model as a bundle, and finding it there again."""

import gzip
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from plantc.disk import writing_together
from plantc.errors import InputError
from plantc.files.bundle import (
    INDEX,
    Bundle,
    damaged,
    read_index,
    read_manifest,
    read_plant,
    refuse_others_manifest,
    remove_model,
    write_bundle,
    write_manifest,
)
from plantc.files.job_state import JobState
from plantc.files.manifest import Manifest, ModelFile
from plantc.files.stats import Stats
from plantc.jobs.compiled import Problem
from plantc.jobs.job import Job
from plantc.jobs.old_bundles import migrated
from plantc.jobs.results import Finished
from plantc.jobs.stored_checks import check_stored
from plantc.loading.loader import dump
from plantc.model.codec import Codec
from plantc.report.writing import write_outputs
from plantc.schedule.schema import Schedule
from plantc.solvers.catalog import OPTION_FILES, SOLVERS, Command, Request, Solver
from plantc.solvers.formats import read_solution
from plantc.solvers.matching import column_values
from plantc.solvers.starts import COMMON_START, START_WRITERS, Start
from plantc.system import command_line
from plantc.version import __version__


def build(job: Job) -> Problem:
    return Problem.build(job.task, job.options.literal, job.options.max_columns)


def request_for(
    job: Job,
    solver: Solver,
    model: str,
    has_start: bool,
    seconds: float | None,
    options: Mapping[str, str] | None = None,
) -> Request:
    start, settings, goal = solver.start if has_start else None, job.plant.solver, job.task.goal
    # A compromise lies between 0 and 2 only with its constant, which the file lacks. The solver
    # measures its gap on an objective that is larger by at most this factor.
    gap = settings.gap / (2 + abs(goal.constant)) if goal.constant else settings.gap
    seconds = seconds and max(round(seconds, 3), 0.001)
    return Request(model, start, solver.solution, seconds, gap, settings.threads, options or {})


def write_job(folder: Path, job: Job, problem: Problem, model: ModelFile) -> Bundle:
    """The model, with the start and the option files for the plant's solver."""
    plant, goal, values = job.plant, problem.task.goal, problem.start_values
    solver = SOLVERS[plant.solver.for_models]
    command = solver.command(request_for(job, solver, model, values is not None, job.seconds_each))
    beside: dict[str, Iterable[bytes]] = {
        name: [text.encode()] for name, text in command.files.items()
    }
    if values is not None:
        matrix = problem.matrix
        start = Start(
            matrix.columns["name"], values, (matrix.cost * values).sum(), len(matrix.rows)
        )
        names = [COMMON_START, solver.start] if job.state.given_start is None else START_WRITERS
        beside |= {name: START_WRITERS[name](start) for name in names}
    manifest = write_bundle(
        folder,
        problem.relaxed() if job.options.relax_loads else problem.matrix,
        beside,
        outdated=[*START_WRITERS, *OPTION_FILES],
        model=model,
        goal=job.label,
        sign=goal.sign,
        scale=goal.scale,
        constant=goal.constant,
        options=job.options,
        pools=problem.codec.pools,
        plant=dump(plant),
        job=job.state,
    )
    # A folder whose name begins with a dash must not pass for a flag.
    here = f"./{folder}" if str(folder).startswith("-") else str(folder)
    reading = command_line(["plantc", "read", here, f"{here}/{solver.solution}"])
    return Bundle(folder, (command.to_type(here), reading), manifest)


@dataclass(frozen=True)
class Stored:
    """A job as its bundle has it. Nothing here builds a model."""

    folder: Path
    manifest: Manifest
    job: Job

    @classmethod
    def open(cls, folder: Path) -> "Stored":
        manifest = read_manifest(folder)
        plant, state = read_plant(folder, manifest), manifest.job
        check_stored(folder, plant, manifest)
        if isinstance(state, JobState):
            return cls(folder, manifest, Job(plant, manifest.options, state))
        return cls(folder, manifest, migrated(folder, plant, manifest, state))

    @property
    def written(self) -> int:
        """When the current model was written, in the file system's nanoseconds."""
        index = self.folder / INDEX
        return index.stat().st_mtime_ns if index.exists() else 0

    def codec(self) -> Codec:
        if not self.manifest.index_sha256:
            raise InputError(
                f"{self.folder}: its job was stopped between two models. Solve it again."
            )
        task, pools = self.job.task, [tuple(orders) for orders in self.manifest.pools]
        window = replace(task.window, end=task.asked.old_end or task.window.end)
        codec = Codec(task.plant, window, task.goal, pools, read_index(self.folder, self.manifest))
        if any(arrival.order not in codec.pool_of for arrival in task.window.arrivals):
            raise damaged(self.folder, "its pools lack some orders")
        return codec

    def request(self, solver: Solver, seconds: float | None, options: Mapping[str, str]) -> Request:
        has_start = (self.folder / COMMON_START).is_file()
        return request_for(self.job, solver, self.manifest.model, has_start, seconds, options)

    def equip(self, request: Request, command: Command) -> None:
        """Write what a command needs and the bundle lacks: its options, and its kind of start."""
        with writing_together(self.folder) as create:
            for name, text in command.files.items():
                create(name).write(text.encode())
            if command.unpacked:
                with gzip.open(self.folder / request.model) as packed:
                    shutil.copyfileobj(packed, create(command.unpacked))
            if request.start and not (self.folder / request.start).is_file():
                index, common = read_index(self.folder, self.manifest), self.folder / COMMON_START
                values = column_values(read_solution(common), index, common)
                cost = (index["cost"].to_numpy() * values).sum()
                start = Start(index["name"], values, cost, self.manifest.stats.rows)
                create(request.start).writelines(START_WRITERS[request.start](start))


def write_result(stored: Stored, finished: Finished) -> Schedule:
    folder, manifest = stored.folder, stored.manifest
    write_outputs(
        stored.job.plant, finished.schedule, folder, finished.front, forecast=finished.forecast
    )
    if manifest.job.count:
        # The last solve is not recorded, so a better solution of it can still be read.
        done = manifest.job.model_copy(update={"finished": True})
        write_manifest(folder, manifest.model_copy(update={"job": done}))
    return finished.schedule


def record(folder: Path, job: Job, model: ModelFile) -> None:
    """Note what has been settled at once: the next model takes time to build, and may fail."""
    manifest = Manifest(
        plantc=__version__,
        model=model,
        goal="",
        sign=1,
        scale=1,
        constant=0,
        options=job.options,
        stats=Stats(families={}, units={}),
        index_sha256="",
        pools=[],
        plant=dump(job.plant),
        job=job.state,
    )
    refuse_others_manifest(folder)
    write_manifest(folder, manifest)


def forget(folder: Path) -> None:
    """For a job that has ended without a model: its earlier ones would pass for its last."""
    remove_model(folder, [*START_WRITERS, *OPTION_FILES])
