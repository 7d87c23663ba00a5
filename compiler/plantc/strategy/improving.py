"""A `balanced` window with a clock: the search, and then one adaptive grid after another."""

import time
from collections.abc import Callable
from math import inf

from plantc.dispatch.search import PolicySearch
from plantc.formulation.build import import_libraries
from plantc.formulation.goal import margin
from plantc.solvers.embedded import Highs
from plantc.strategy.balanced import searched
from plantc.strategy.job import Job
from plantc.strategy.methods import polished
from plantc.strategy.problem import Problem
from plantc.strategy.progress import Reporter
from plantc.strategy.staged import StagedSolve
from plantc.strategy.task import Point

# Shares of the window's time.
SEARCH_SHARE = 0.6  # at most; the MILP has the rest
_TO_SETTLE = 0.04  # kept back for what follows the last solve
_WHOLE_MODEL = 0.1  # in a rolling horizon, whose schedule has no use for the model's bound

# Builds a job's model and writes its bundle.
Compiler = Callable[[Job], Problem]


def improve(
    job: Job,
    compile_: Compiler,
    solve: Highs | Callable[[float], tuple[Point, bool]],
    report: Reporter,
    began: float,
) -> tuple[Job, Point, bool]:
    """The job as its last model has it, that model's answer, and whether Ctrl-C ended the work.

    `solve` is the embedded HiGHS, or runs another solver on the bundle until a deadline.
    """
    limit = job.plant.solver.time_limit or inf
    deadline = began + (1 - _TO_SETTLE) * limit
    try:
        import_libraries()  # now, so that it is the search that has less time, and not the MILP
        job, interrupted = _search(job, began + SEARCH_SHARE * limit, report)
        while not interrupted:
            round_began = time.monotonic()
            problem = compile_(job)
            building = time.monotonic() - round_began
            if not isinstance(solve, Highs):
                return job, *solve(deadline)
            staged = StagedSolve(solve, problem, deadline, report)
            try:
                better = polished(job.plant, job.modelled, staged.run_nearby())
                cost = problem.task.cost(better)
                gain = problem.task.cost(problem.task.start) - cost
                least = max(margin(cost), job.plant.solver.gap * abs(better.scores["makespan"]))
                if gain > least and cost < inf and time.monotonic() + 3 * building < deadline:
                    job = job.starting_from(better.plan)
                    continue
                if job.periods.count != 1 and cost < inf:
                    staged.deadline = min(deadline, time.monotonic() + _WHOLE_MODEL * limit)
                return job, staged.run(), False
            except KeyboardInterrupt:
                return job, staged.point, True
    except KeyboardInterrupt:
        pass
    return job, job.task.start, True


def _search(job: Job, deadline: float, report: Reporter) -> tuple[Job, bool]:
    reported = 0.0

    def goes_on(search: PolicySearch) -> bool:
        nonlocal reported
        if (now := time.monotonic()) > reported + 0.25:
            reported = now
            report("search", inf if search.score.overdue else search.score.cost, None)
        return now < deadline

    plan, interrupted = searched(job.plant, job.modelled, job.state.first, goes_on)
    return job.starting_from(plan), interrupted
