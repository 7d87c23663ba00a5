"""The staged solve.

The wide integer columns, not the model's size, are what make it slow to solve. So:

1. *runs*: let the loads be fractions. That is a relaxation, so its bound holds for the full model.
2. *loads*: fix the runs that were found, and make the loads whole.
3. *full*: if more than the asked gap is left, go on with the full model from the best plan.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from plantc.errors import SolverError
from plantc.files.matrix import Matrix
from plantc.plant.schema import Solver
from plantc.schedule.assembly import relative_gap
from plantc.schedule.codec import Codec, Values
from plantc.schedule.stock import Plan
from plantc.solvers.embedded import Highs

_FIRST_STAGE_SHARE = 0.85  # of the time limit; the second stage is quick, but must get its turn


@dataclass(frozen=True)
class Progress:
    """How a solve stands. Figures are in the plant's own sense, and None until they are known."""

    stage: str
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    bound: float | None
    proven: bool
    cut_short_by: BaseException | None = None


class StagedSolve:
    def __init__(
        self,
        highs: Highs,
        matrix: Matrix,
        codec: Codec,
        settings: Solver,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._highs, self._matrix, self._codec = highs, matrix, codec
        self._settings, self._progress = settings, progress
        self._began = time.monotonic()
        self._bound = -np.inf  # this and the costs are in the matrix's sense: lower is better

    def run(self, start: Plan) -> Outcome:
        """The best plan that was found. Ctrl-C or a solver's failure only ends the search."""
        self._best = self._priced(start)
        cut_short_by = None
        try:
            self._stages()
        except (KeyboardInterrupt, SolverError) as cause:
            cut_short_by = cause
        return Outcome(self._best[1], self._in_plant_sense(self._bound), self._proven, cut_short_by)

    def _stages(self) -> None:
        matrix, gap = self._matrix, self._settings.gap
        limit = self._settings.time_limit or np.inf
        is_runs = self._codec.family("runs")
        if (matrix.whole & ~is_runs).any():
            # Part of the gap is kept back for what making the loads whole may lose.
            relaxed = replace(matrix, whole=matrix.whole & is_runs)
            found = self._search("runs", relaxed, _FIRST_STAGE_SHARE * limit, 0.9 * gap)
            if found is not None and not self._proven:
                lower = np.where(is_runs, found.round(), matrix.lower)
                upper = np.where(is_runs, found.round(), matrix.upper)
                fixed = replace(matrix, lower=lower, upper=upper)
                self._search("loads", fixed, limit, 0.1 * gap, is_relaxation=False)
        if not self._proven:
            self._search("full", matrix, limit, gap)

    def _search(
        self, stage: str, matrix: Matrix, until: float, gap: float, is_relaxation: bool = True
    ) -> Values | None:
        """Solve `matrix`, keeping every better plan on the way. Returns its last incumbent."""
        found = None
        start = self._best[2] if is_relaxation else None
        self._report(stage)
        deadline = self._began + until
        for report in self._highs.solve(matrix, start, deadline, gap, self._settings.threads):
            if report.values is not None:
                found = report.values
                if (other := self._priced(self._codec.decode(found)))[0] < self._best[0]:
                    self._best = other
            if is_relaxation and report.bound is not None:
                self._bound = max(self._bound, report.bound)
            self._report(stage)
            if self._proven:
                break
        return found

    def _priced(self, plan: Plan) -> tuple[float, Plan, Values]:
        values = self._codec.encode(plan)
        return float(self._matrix.cost @ values), plan, values

    def _in_plant_sense(self, cost: float) -> float | None:
        return self._matrix.sign * cost + self._matrix.constant if np.isfinite(cost) else None

    @property
    def _gap(self) -> float | None:
        objective = self._in_plant_sense(self._best[0])
        assert objective is not None
        return relative_gap(objective, self._in_plant_sense(self._bound))

    @property
    def _proven(self) -> bool:
        return (gap := self._gap) is not None and gap <= self._settings.gap + 1e-12

    def _report(self, stage: str) -> None:
        if self._progress:
            objective, bound = map(self._in_plant_sense, (self._best[0], self._bound))
            seconds = time.monotonic() - self._began
            self._progress(Progress(stage, seconds, objective, bound, self._gap))
