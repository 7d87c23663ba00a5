"""A job with a solver attached: write the model, solve it, record the answer, and go on."""

import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from math import inf
from pathlib import Path

from plantc.errors import InputError, warn
from plantc.files.bundle import MANIFEST
from plantc.files.manifest import ModelFile
from plantc.jobs.bundling import Stored, build, write_job, write_result
from plantc.jobs.compiled import Problem
from plantc.jobs.improving import improve
from plantc.jobs.job import Job
from plantc.jobs.progress import Progress, Reporter, reporter
from plantc.jobs.results import Finished
from plantc.jobs.solver_calls import with_highs, with_outside_solver
from plantc.jobs.task import Point
from plantc.report.writing import write_outputs
from plantc.solvers.catalog import SOLVERS, Solver
from plantc.solvers.embedded import Highs


def resumed(job: Job, folder: Path) -> Job:
    """The job as far as an earlier run in `folder` took it, if that was the same job."""
    try:
        earlier = Stored.open(folder).job if (folder / MANIFEST).is_file() else None
    except InputError:
        earlier = None
    if not earlier or not earlier.state.count or earlier.state.finished:
        return job

    def identity(of: Job) -> object:
        # How long and with what the models are solved may change from run to run.
        plant = of.plant.model_dump(exclude={"solver"})
        return plant, of.options.literal, of.options.pareto, of.state.given_start

    # What was proven within a wider gap is not proven within this one.
    if identity(earlier) != identity(job) or job.plant.solver.gap < earlier.plant.solver.gap:
        warn(f"{folder} held an unfinished job for another plant or other flags. Starting afresh.")
        return job
    warn(f"Going on from solve {earlier.state.count + 1} of the unfinished job in {folder}.")
    return replace(job, state=earlier.state)


class Runner:
    """Solves a job's models one after another, each in its share of its window's time."""

    def __init__(
        self,
        folder: Path,
        model: ModelFile,
        solver: Solver,
        options: Mapping[str, str],
        watch: Callable[[Progress], None] | None,
    ) -> None:
        self._folder, self._model, self._watch = folder, model, watch
        self._solver, self._options = solver, options
        self._period, self._window_ends = -1, inf

    def run(self, job: Job) -> Finished:
        with Highs(self._options) if self._solver is SOLVERS["highs"] else nullcontext() as highs:
            try:
                while True:
                    solve = self._balance if job.plant.objective.preset else self._solve
                    job, point, interrupted = solve(job, highs)
                    if interrupted:
                        return _stopped(job, point, self._folder)
                    if isinstance(after := job.after(point), Finished):
                        write_result(self._stored, after)
                        return after
                    self._stored.record(job := after)
            except KeyboardInterrupt:
                if not job.state.count:
                    raise  # nothing has been solved, so there is nothing to keep
                job = job.prepared(effort=0)
                return _stopped(
                    job, replace(job.task.start, proven=False, bound=None), self._folder
                )

    def _solve(self, job: Job, highs: Highs | None) -> tuple[Job, Point, bool]:
        problem = self._compile(job := job.prepared())
        now, solves_left = time.monotonic(), problem.task.solves_left
        if job.state.period != self._period or solves_left is None:
            self._period = job.state.period
            self._window_ends = now + (job.plant.solver.time_limit or inf)
        deadline = now + (self._window_ends - now) / (solves_left or 1)
        if highs:
            return job, *with_highs(highs, problem, deadline, self._reporter(job))
        return job, *self._outside(deadline)

    def _balance(self, job: Job, highs: Highs | None) -> tuple[Job, Point, bool]:
        began = time.monotonic()
        job = job.prepared(effort=0)
        return improve(job, self._compile, highs or self._outside, self._reporter(job), began)

    def _compile(self, job: Job) -> Problem:
        problem = build(job)
        bundle = write_job(self._folder, job, problem, self._model)
        self._stored = Stored(self._folder, bundle._manifest, job)
        return problem

    def _outside(self, deadline: float) -> tuple[Point, bool]:
        report = self._reporter(self._stored.job)
        return with_outside_solver(self._solver, self._options, self._stored, deadline, report)

    def _reporter(self, job: Job) -> Reporter:
        return reporter(job.task, job.state.period, job.periods.count, self._watch)


def _stopped(job: Job, point: Point, folder: Path) -> Finished:
    write_outputs(job.plant, schedule := job.so_far(point), folder)
    warn("Interrupted. The best schedule so far is kept.")
    return Finished(schedule)
