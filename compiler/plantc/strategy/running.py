"""A job with a solver attached: write the model, solve it, record the answer, and go on."""

import re
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from math import inf
from pathlib import Path

from plantc.errors import InputError, NoScheduleError, PlantcWarning, SolverError
from plantc.files.bundle import MANIFEST
from plantc.files.manifest import ModelFile
from plantc.formulation.goal import margin
from plantc.schedule.storage import write_schedule
from plantc.solvers import outside
from plantc.solvers.catalog import SOLVERS, Solver
from plantc.solvers.embedded import Highs
from plantc.solvers.formats import read_solution
from plantc.solvers.solution import Solution
from plantc.strategy.bundling import Stored, build, write_job, write_result
from plantc.strategy.job import Finished, Job
from plantc.strategy.progress import Progress, Reporter, reporter
from plantc.strategy.reading import take_in
from plantc.strategy.staged import StagedSolve
from plantc.strategy.task import Point, Problem

_TO_MAKE_WHOLE = 2.0  # seconds that relaxed loads get, even if the solver has used up the limit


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
        _warn(f"{folder} held an unfinished job for another plant or other flags. Starting afresh.")
        return job
    _warn(f"Going on from solve {earlier.state.count + 1} of the unfinished job in {folder}.")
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
                problem = build(job)
                stored = Stored(folder, write_job(folder, job, problem, model)._manifest, job)
                task, now = problem.task, time.monotonic()
                if job.state.period != period or task.solves_left is None:
                    period, window_ends = job.state.period, now + limit
                deadline = now + (window_ends - now) / (task.solves_left or 1)
                report = reporter(task, period, job.periods.count, watch)
                if highs:
                    point, interrupted = _embedded(highs, problem, deadline, report)
                else:
                    point, interrupted = _outside(solver, options, stored, deadline, report)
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
            return _stopped(job, replace(job.task.start, proven=False, bound=None), folder)


def _stopped(job: Job, point: Point, folder: Path) -> Finished:
    _warn("Interrupted. The best schedule so far is kept.")
    write_schedule(schedule := job.so_far(point), folder)
    return Finished(schedule)


def _embedded(
    highs: Highs, problem: Problem, deadline: float, report: Reporter
) -> tuple[Point, bool]:
    search = StagedSolve(highs, problem, deadline, report)
    try:
        return search.run(), False
    except KeyboardInterrupt:
        return search.point, True


def _outside(
    solver: Solver, options: Mapping[str, str], stored: Stored, deadline: float, report: Reporter
) -> tuple[Point, bool]:
    task, folder = stored.job.task, stored.folder
    start = replace(task.start, proven=not task.window.has_work, bound=None)
    if (seconds := deadline - time.monotonic()) <= 0 or start.proven:
        return start, False
    # The solver is asked to stop a little early, so that it need not be interrupted.
    request = stored.request(solver, None if seconds == inf else 0.9 * seconds, options)
    command = outside.local_command(solver, request)
    stored.equip(request, command)
    path, log = folder / request.solution, folder / outside.LOG
    path.unlink(missing_ok=True)
    ended = outside.run(
        command, folder, deadline, lambda: report(solver.name, task.cost(start), None)
    )

    try:
        if not path.is_file():
            raise InputError("it wrote no solution file.")
        solution = _as_logged(read_solution(path), solver, options, log)
        point = take_in(solution, path, stored, max(deadline, time.monotonic() + _TO_MAKE_WHOLE))
    except (InputError, NoScheduleError) as error:
        if isinstance(error, InputError) and not ended.stopped:
            tail = outside.log_tail(log)
            raise SolverError(
                f"{solver.name} failed (status {ended.code}): {error}{tail}"
            ) from None
        # Later models have limits so tight that a solver may miss the plan that meets them.
        if (
            isinstance(error, NoScheduleError)
            and solution.status == "infeasible"
            and not stored.job.state.solves
        ):
            raise
        _warn(f"{solver.name} gave no schedule, so the plan that it began from is kept: {error}")
        return start, ended.interrupted
    # Many plans tie in a makespan objective, doing nothing among them. The start keeps a tie.
    gain = task.cost(start) - task.cost(point)
    if abs(gain) <= margin(task.cost(start)) and _amount(start) > _amount(point):
        point = replace(start, proven=point.proven, bound=point.bound)
    return start if gain < -margin(task.cost(start)) else point, ended.interrupted


def _amount(point: Point) -> float:
    return sum(portion.quantity for portion in point.plan)


def _as_logged(
    solution: Solution, solver: Solver, options: Mapping[str, str], log: Path
) -> Solution:
    """The solution, with what only the log and the options tell about it."""
    said = log.read_text(errors="replace")
    if solver.bad_option and (line := re.search(f"{solver.bad_option}.*", said)):
        _warn(f"{solver.name} did not take an option: {line[0]}")
    if solver.gap_reached and solver.gap_reached in said and solution.status == "feasible":
        solution = replace(solution, status="optimal")
    # An option may have widened the gap, and without a bound nobody can tell how far.
    is_loosened = re.search("gap|ratio|relstop|increment", " ".join(options), re.IGNORECASE)
    if is_loosened and solution.status == "optimal" and solution.bound is None:
        solution = replace(solution, status="feasible")
    return solution


def _warn(message: str) -> None:
    warnings.warn(message, PlantcWarning, stacklevel=2)
