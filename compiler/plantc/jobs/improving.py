"""A `balanced` window with a clock: the search, and then one MILP after another."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf

from plantc.core.goal import margin
from plantc.dispatch.search import PolicySearch
from plantc.jobs.balanced import about_so_many_columns, goal_from, pooled, searched
from plantc.jobs.compiled import Problem
from plantc.jobs.job import Job
from plantc.jobs.methods import polished
from plantc.jobs.progress import Reporter
from plantc.jobs.staged_solve import StagedSolve
from plantc.jobs.task import Point
from plantc.model.build import import_libraries
from plantc.solvers.embedded import Highs
from plantc.verifier.figures import finishes

# Shares of the window's time.
SEARCH_SHARE = 0.5  # at most; the MILPs have the rest
SEARCH_ALONE = 0.8  # where they are too large to gain anything in that time
_POOLED_SHARE = 0.25
_TO_SETTLE = 0.05  # kept back for what follows the last solve
_WHOLE_MODEL = 0.1  # in a rolling horizon, whose schedule has no use for the model's bound

# HiGHS gets through about this many in a second.
_COLUMNS_A_SECOND = 8000


def improve(
    job: Job,
    compile_: Callable[[Job], Problem],
    solve: Highs | Callable[[float], tuple[Point, bool]],
    report: Reporter,
    began: float,
) -> tuple[Job, Point, bool]:
    """The job as its last model has it, that model's answer, and whether Ctrl-C ended the work.

    `compile_` builds a job's model and writes its bundle. `solve` is the embedded HiGHS, or runs
    another solver on the bundle until a deadline.
    """
    limit = job.plant.solver.time_limit or inf
    deadline = began + (1 - _TO_SETTLE) * limit
    staged = None
    try:
        import_libraries()  # now, so that it is the search that has less time, and not the MILP
        is_small = _is_in_reach(job, (1 - SEARCH_SHARE) * limit, are_pooled=False)
        has_use = (
            is_small
            or not isinstance(solve, Highs)
            or _is_in_reach(job, _POOLED_SHARE * limit, True)
        )
        share = SEARCH_SHARE if has_use else SEARCH_ALONE
        job, interrupted = _search(job, began + share * limit, report)
        if interrupted:
            raise KeyboardInterrupt
        if not isinstance(solve, Highs):
            compile_(job)
            return job, *solve(deadline)
        job = _pooled(job, solve, min(deadline, time.monotonic() + _POOLED_SHARE * limit), report)
        if not (is_small and job.task.goal.makespan) and not job.task.start.scores.get("overdue"):
            compile_(job)
            return job, job.task.start, False
        while True:
            round_began = time.monotonic()
            staged = StagedSolve(solve, compile_(job), deadline, report)
            building = time.monotonic() - round_began
            better = polished(job.plant, job.modelled, staged.run_nearby())
            if not _gains(job, better) or time.monotonic() + 3 * building > deadline:
                break
            job, staged = job.starting_from(better.plan), None
        if job.periods.count == 1 or staged.point.scores.get("overdue"):
            return job, staged.run(), False
        staged.deadline = min(deadline, time.monotonic() + _WHOLE_MODEL * limit)
        is_tiny = _is_in_reach(job, staged.deadline - time.monotonic(), are_pooled=False)
        return job, staged.run() if is_tiny else staged.point, False
    except KeyboardInterrupt:
        return job, staged.point if staged else job.task.start, True


def _search(job: Job, deadline: float, report: Reporter) -> tuple[Job, bool]:
    reported = 0.0

    def goes_on(search: PolicySearch) -> bool:
        nonlocal reported
        if (now := time.monotonic()) > reported + 0.25:
            reported = now
            report("search", inf if search.score.overdue else search.score.cost, None)
        return now < deadline

    plan, interrupted = searched(job.plant, job.modelled, job.state.first, goes_on)
    job = job.starting_from(plan)
    return _with_the_better(job, job.task.start), interrupted


def _pooled(job: Job, highs: Highs, deadline: float, report: Reporter) -> Job:
    """Solve for throughput alone, which pools the orders and so is quick.

    It fills runs better than the search does. Items go to the orders in the search's sequence.
    """
    task = job.task
    if not (task.window.has_work and _is_in_reach(job, deadline - time.monotonic(), True)):
        return job
    report("pooled", _cost(job, task.start), None)
    problem = Problem.build(replace(task, goal=pooled(task.goal)), False, job.options.max_columns)
    sequence = finishes(task.plant, task.window.arrivals, task.start.plan, task.window.end)
    problem = replace(problem, codec=replace(problem.codec, sequence=sequence))
    return _with_the_better(job, StagedSolve(highs, problem, deadline, lambda *_: None).round(1))


def _is_in_reach(job: Job, seconds: float, are_pooled: bool) -> bool:
    columns = about_so_many_columns(job.plant, job.modelled, job.task.start.plan, are_pooled)
    return columns <= _COLUMNS_A_SECOND * seconds


def _cost(job: Job, point: Point) -> float:
    return goal_from(job.plant, job.modelled, job.task.start).cost(point.scores)


def _with_the_better(job: Job, point: Point) -> Job:
    other = polished(job.plant, job.modelled, point)
    return job.starting_from(other.plan) if _cost(job, other) < _cost(job, job.task.start) else job


def _gains(job: Job, point: Point) -> bool:
    """By more than the plant's gap, as a share of the flow time."""
    cost = _cost(job, point)
    least = max(margin(cost), job.plant.solver.gap * abs(point.scores["makespan"]))
    return cost + least < _cost(job, job.task.start)
