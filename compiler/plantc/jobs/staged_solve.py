"""The staged solve.

The wide integer columns, not the model's size, are what make it slow to solve. So:

1. *rounding*: solve the LP, which gives a bound, and choose only which way its runs are rounded.
2. *runs*: let the loads be fractions. That is a relaxation, so its bound holds for the full model.
3. *loads*: fix the runs that were found, and make the loads whole.
4. *full*: if more than the asked gap is left, go on with the full model from the best plan.
"""

import time
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from plantc.core.goal import BROKEN, margin
from plantc.errors import SolverError, warn
from plantc.files.job_state import Point
from plantc.files.matrix import Matrix
from plantc.jobs.compiled import Problem
from plantc.jobs.progress import Reporter
from plantc.jobs.task import NoMachineError
from plantc.model.codec import Values
from plantc.solvers.embedded import Highs, Report

# Of the time that is left.
_ROUNDING_SHARE = 0.25
_RUNS_SHARE = 0.85  # making the loads whole is quick, but must get its turn

_MOST_TO_ROUND = 100_000  # columns; the LP of a larger model takes too long to be solved twice


class StagedSolve:
    """`point` is always the best that is known, so a search may be broken off at any moment."""

    def __init__(self, highs: Highs, problem: Problem, deadline: float, report: Reporter) -> None:
        self._highs, self._problem, self._task = highs, problem, problem.task
        self.deadline, self._report = deadline, report
        self._best = self._task.start
        self._bound: float | None = None
        self._closed = (
            False  # the solver itself has proven the full model, or that it has no solution
        )
        self._failure = ""  # after one, HiGHS is asked only to make the loads whole

    @property
    def point(self) -> Point:
        cost, bound = self._cost, self._bound
        if bound is not None and bound > cost + margin(cost) + 1e-4 * abs(cost):
            return replace(self._best, proven=False, bound=None)  # the plan refutes the bound
        proven = self._closed or self._task.within_gap(cost, bound)
        return replace(self._best, proven=proven, bound=bound)

    @property
    def _cost(self) -> float:
        return self._task.cost(self._best)

    def run(self) -> Point:
        problem, gap = self._problem, self._task.plant.solver.gap
        if not problem.codec.has_instants and len(problem.matrix.cost) <= _MOST_TO_ROUND:
            self.round(_ROUNDING_SHARE)
        if (problem.matrix.whole & problem.codec.loads).any() and not self.point.proven:
            # Part of the gap is kept back for what making the loads whole may lose.
            found = self._search("runs", problem.relaxed(), self._until(_RUNS_SHARE), 0.9 * gap)
            if found is not None and not self.point.proven:
                self.make_whole(found)
        if not self.point.proven:
            self._search("full", problem.matrix, self.deadline, gap)
        if self._failure and self._best.scores.get(BROKEN):
            raise SolverError(self._failure)
        return self.point

    def _note_failure(self, news: Report) -> None:
        if news.failure and not self._failure and not self._best.scores.get(BROKEN):
            warn(f"{news.failure} The best plan so far is kept.")
        self._failure = self._failure or news.failure

    def _until(self, share: float) -> float:
        now = time.monotonic()
        return now + share * (self.deadline - now)

    def round(self, share: float) -> Point:
        """Left alone, HiGHS adds cuts for seconds before it looks for a plan this good."""
        relaxed, task, until = self._problem.relaxed(), self._task, self._until(share)
        self._report("rounding", self._cost, self._bound)
        lp = replace(relaxed, whole=np.zeros_like(relaxed.whole))
        values, is_solved = None, False
        for news in self._highs.solve(lp, None, until, 0, task.plant.solver.threads):
            values, is_solved = values if news.values is None else news.values, news.optimal
            self._note_failure(news)
        if values is None or not is_solved:
            return self.point
        self._bound = self._problem.sharpened(float(relaxed.cost @ values))
        lower = np.where(relaxed.whole, np.floor(values + 1e-6), relaxed.lower)
        upper = np.where(relaxed.whole, np.ceil(values - 1e-6), relaxed.upper)
        if not self.point.proven:
            rounded = replace(relaxed, lower=lower, upper=upper)
            self._search("rounding", rounded, until, task.plant.solver.gap)
        return self.point

    def make_whole(self, relaxed: Values) -> Point:
        """Keep every choice of a relaxed solution but its loads."""
        matrix, codec = self._problem.matrix, self._problem.codec
        self._offer(relaxed)
        kept = matrix.whole & ~codec.loads
        lower, upper = (
            np.where(kept, relaxed.round(), side) for side in (matrix.lower, matrix.upper)
        )
        fixed = replace(matrix, lower=lower, upper=upper)
        self._search("loads", fixed, self.deadline, 0.1 * self._task.plant.solver.gap)
        return self.point

    def _search(self, stage: str, matrix: Matrix, until: float, gap: float) -> Values | None:
        """Solve `matrix`, keeping every better plan on the way. Returns its last incumbent."""
        problem, goal = self._problem, self._task.goal
        self._report(stage, self._cost, self._bound)
        if time.monotonic() >= until or (self._failure and stage != "loads"):
            return None
        found = start = None
        is_whole_model = stage in ("runs", "full")
        if is_whole_model:
            is_first = self._best is self._task.start
            start = problem.start_values if is_first else problem.values_of(self._best.plan)
        threads, offset = self._task.plant.solver.threads, goal.constant / (goal.sign * goal.scale)
        for news in self._highs.solve(
            matrix, start, until, gap, threads, offset, stage == "rounding"
        ):
            if news.values is not None:
                found = news.values
                self._offer(found)
            self._note_failure(news)
            if is_whole_model and news.bound is not None:
                bound = problem.sharpened(news.bound)
                self._bound = bound if self._bound is None else max(self._bound, bound)
            self._report(stage, self._cost, self._bound)
            if is_whole_model and news.infeasible and self._cost == inf:
                self._closed = True
            if stage == "full" and news.optimal:
                # Decoding drops what a solver's tolerances let through, which may cost a little.
                self._closed = self._task.within_gap(self._cost, self._bound, leeway=1e-5)
            if self.point.proven:
                break
        return found

    def _offer(self, values: Values) -> None:
        with suppress(NoMachineError):  # rounding can leave a relaxed solution without one
            other = self._task.point(self._problem.codec.decode(values))
            if self._task.cost(other) < self._cost:
                self._best = other
