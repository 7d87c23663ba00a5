"""A job with a solver attached: write the model, solve it, record the answer, and go on."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from math import inf
from pathlib import Path

from plantc.errors import InputError, warn
from plantc.files.bundle import MANIFEST
from plantc.files.manifest import ModelFile
from plantc.schedule.storage import write_schedule
from plantc.solvers.catalog import SOLVERS, Solver
from plantc.solvers.embedded import Highs
from plantc.strategy.attempts import with_highs, with_outside_solver, with_search
from plantc.strategy.bundling import Stored, build, write_job, write_result
from plantc.strategy.job import Job
from plantc.strategy.progress import Progress, reporter
from plantc.strategy.results import Finished
from plantc.strategy.task import Point

_SEARCH_SHARE = 0.6  # of the time of a `balanced` window; the rest is for its MILP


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


def run_job(
    job: Job,
    folder: Path,
    model: ModelFile,
    solver: Solver,
    options: Mapping[str, str],
    watch: Callable[[Progress], None] | None,
) -> Finished:
    limit = job.plant.solver.time_limit or inf
    period, window_ends = -1, inf
    with ExitStack() as stack:
        highs = stack.enter_context(Highs(options)) if solver is SOLVERS["highs"] else None
        try:
            while True:
                if job.plant.objective.preset:
                    period, window_ends = job.state.period, time.monotonic() + limit
                    job = job.prepared(effort=0)
                    report = reporter(job.task, period, job.periods.count, watch)
                    until = window_ends - (1 - _SEARCH_SHARE) * limit
                    job, interrupted = with_search(job, until, report)
                    if interrupted:
                        return _stopped(job, job.task.start, folder)
                problem = build(job := job.prepared())
                stored = Stored(folder, write_job(folder, job, problem, model)._manifest, job)
                task, now = problem.task, time.monotonic()
                if job.state.period != period or task.solves_left is None:
                    period, window_ends = job.state.period, now + limit
                deadline = now + (window_ends - now) / (task.solves_left or 1)
                report = reporter(task, period, job.periods.count, watch)
                if highs:
                    point, interrupted = with_highs(highs, problem, deadline, report)
                else:
                    point, interrupted = with_outside_solver(
                        solver, options, stored, deadline, report
                    )
                if interrupted:
                    return _stopped(job, point, folder)
                if isinstance(after := job.after(point), Finished):
                    write_result(folder, stored.manifest, after)
                    return after
                job = after
                stored.record(job)
        except KeyboardInterrupt:
            if not job.state.count:
                raise  # nothing has been solved, so there is nothing to keep
            job = job.prepared(effort=0)
            return _stopped(job, replace(job.task.start, proven=False, bound=None), folder)


def _stopped(job: Job, point: Point, folder: Path) -> Finished:
    write_schedule(schedule := job.so_far(point), folder)
    warn("Interrupted. The best schedule so far is kept.")
    return Finished(schedule)
