"""One solve of a job. Each way returns its best point, and whether Ctrl-C ended it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from plantc.core.goal import BROKEN, margin
from plantc.errors import InputError, NoScheduleError, SolverError, warn
from plantc.files.job_state import Point
from plantc.jobs.answers import take_in
from plantc.jobs.bundling import Stored
from plantc.jobs.compiled import Problem
from plantc.jobs.progress import Reporter
from plantc.jobs.staged_solve import StagedSolve
from plantc.solvers import outside
from plantc.solvers.catalog import Solver
from plantc.solvers.embedded import Highs
from plantc.solvers.logs import log_tail, logged_solution, read_log, refused_option

_KEPT = "the plan that it began from is kept"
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
    ending = "" if ended.stopped else f"status {ended.code}"
    left = Left(solver.name, options, path, log, ending)
    point = best_of(left, stored, max(deadline, time.monotonic() + _TO_MAKE_WHOLE))
    return point, ended.interrupted


@dataclass(frozen=True)
class Left:
    """What an outside solver has left behind, here or on a cluster."""

    solver: str
    options: Mapping[str, str]
    solution: Path | None
    log: Path
    ending: str  # how it ended, for a message. Empty if plantc stopped it.


def best_of(left: Left, stored: Stored, deadline: float | None = None) -> Point:
    """The solver's answer, or the start if that is better. No failure costs a valid start."""
    task, log = stored.job.task, read_log(left.log)
    start = replace(task.start, proven=not task.window.has_work, bound=None)
    has_plan = not start.scores.get(BROKEN)
    refusal = refused_option(log, left.options)
    try:
        solution = logged_solution(left.solver, left.solution, log, left.options)
        if refusal:
            warn(f"{left.solver} did not take an option: {refusal}")
        if solution.status == "infeasible" and not left.ending:
            raise InputError("it was stopped, so its word 'infeasible' proves nothing.")
        point = take_in(solution, left.solution or left.log, stored, deadline)
    except NoScheduleError as error:
        if not has_plan and solution.status == "infeasible":
            raise
        # Later models have limits so tight that a solver may miss the plan that meets them.
        if task.cost(start) < inf:
            warn(f"{left.solver} gave no schedule, so {_KEPT}: {error}")
        return start
    except InputError as error:
        if refusal and left.ending:  # one that plantc had to stop went on without the option
            raise SolverError(f"{left.solver} did not take an option: {refusal}") from None
        if not left.ending:
            if has_plan:
                warn(f"{left.solver} gave no schedule in time, so {_KEPT}: {error}")
            return start
        failed, cause = f"{left.solver} failed ({left.ending})", f"{error}{log_tail(left.log)}"
        if not has_plan:
            raise SolverError(f"{failed}: {cause}") from None
        warn(f"{failed}, so {_KEPT}: {cause}")
        return start
    if task.cost(start) == inf:
        return point
    # Many plans tie in a makespan objective, doing nothing among them. The start keeps a tie.
    gain = task.cost(start) - task.cost(point)
    if abs(gain) <= margin(task.cost(start)) and start.plan.amount > point.plan.amount:
        point = replace(start, proven=point.proven, bound=point.bound)
    return start if gain < -margin(task.cost(start)) else point
