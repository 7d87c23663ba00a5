"""One solve of a job. Each way returns its best point, and whether Ctrl-C ended it."""

import re
import time
from collections.abc import Mapping
from dataclasses import replace
from math import inf
from pathlib import Path

from plantc.core.goal import margin
from plantc.errors import InputError, NoScheduleError, SolverError, warn
from plantc.jobs.answers import take_in
from plantc.jobs.bundling import Stored
from plantc.jobs.compiled import Problem
from plantc.jobs.progress import Reporter
from plantc.jobs.staged_solve import StagedSolve
from plantc.jobs.task import Point
from plantc.solvers import outside
from plantc.solvers.catalog import Solver
from plantc.solvers.embedded import Highs
from plantc.solvers.formats import read_solution
from plantc.solvers.solution import Solution

_TO_MAKE_WHOLE = 2.0  # seconds that relaxed loads get, even if the solver has used up the limit


def with_highs(
    highs: Highs, problem: Problem, deadline: float, report: Reporter
) -> tuple[Point, bool]:
    search = StagedSolve(highs, problem, deadline, report)
    try:
        return search.run(), False
    except KeyboardInterrupt:
        return search.point, True


def with_outside_solver(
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
        if task.cost(start) == inf:
            return start, ended.interrupted
        warn(f"{solver.name} gave no schedule, so the plan that it began from is kept: {error}")
        return start, ended.interrupted
    if task.cost(start) == inf:
        return point, ended.interrupted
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
        warn(f"{solver.name} did not take an option: {line[0]}")
    if solver.gap_reached and solver.gap_reached in said and solution.status == "feasible":
        solution = replace(solution, status="optimal")
    # An option may have widened the gap, and without a bound nobody can tell how far.
    is_loosened = re.search("gap|ratio|relstop|increment", " ".join(options), re.IGNORECASE)
    if is_loosened and solution.status == "optimal" and solution.bound is None:
        solution = replace(solution, status="feasible")
    return solution
