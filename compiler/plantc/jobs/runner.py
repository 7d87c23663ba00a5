"""A job with a solver attached: search, write the model, solve it, record the answer, and go on."""

import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from math import inf
from pathlib import Path
from typing import cast

from plantc.core.goal import BROKEN
from plantc.core.spacing import spacings
from plantc.engine.compiling import clock
from plantc.engine.search import Budget
from plantc.errors import InputError, warn
from plantc.files.bundle import MANIFEST
from plantc.files.manifest import ModelFile
from plantc.jobs.bundling import Stored, build, forget, record, write_job, write_result
from plantc.jobs.interrupts import Interrupts
from plantc.jobs.job import Job
from plantc.jobs.progress import Progress, reporter, search_reporter
from plantc.jobs.results import Finished
from plantc.jobs.search_alone import search_alone
from plantc.jobs.solver_calls import with_highs, with_outside_solver
from plantc.plant.schema import PRESET_SECONDS
from plantc.report.writing import write_outputs
from plantc.solvers.catalog import SOLVERS, Solver
from plantc.solvers.embedded import Highs

# For objectives that go by the forecast, which a model only estimates.
_SEARCH_SHARE = 0.5  # of a window's time at most, where a model is likely to follow
_SEARCH_SECONDS = 10.0  # without a time limit
_PROOF_SECONDS = 4.0  # for a model on a grid that the user did not name
_COLUMNS_A_SECOND = 1500  # of a model in which HiGHS is likely to gain or prove anything
_ROLLING_COLUMNS = 1500  # where a proof is of no use
_TO_SETTLE = 0.03  # the share that is kept back for what follows the search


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
        return (
            plant,
            of.options.literal,
            of.options.pareto,
            of.options.search_only,
            of.state.given_start,
        )

    # What was proven within a wider gap is not proven within this one.
    if identity(earlier) != identity(job) or job.plant.solver.gap < earlier.plant.solver.gap:
        warn(f"{folder} held an unfinished job for another plant or other flags. Starting afresh.")
        return job
    warn(f"Going on from solve {earlier.state.count + 1} of the unfinished job in {folder}.")
    return replace(job, state=earlier.state)


class Runner:
    """Solves a job's windows one after another. Without a `solver`, by the search alone."""

    def __init__(
        self,
        folder: Path,
        model: ModelFile,
        solver: Solver | None,
        options: Mapping[str, str],
        watch: Callable[[Progress], None] | None,
    ) -> None:
        self._folder, self._model, self._watch = folder, model, watch
        self._solver, self._options = solver, options
        self._stored: Stored | None = None  # the bundle of the task that was solved last
        self._window_ends: float | None = None  # on the clock; None until a model sets it
        self._has_recorded = False
        self._so_far: Callable[[], Finished] | None = None  # what Ctrl-C would leave

    def run(self, job: Job) -> Finished:
        self._has_recorded = bool(job.state.count)
        is_embedded = self._solver is SOLVERS["highs"]
        with (
            Interrupts() as interrupts,
            Highs(self._options) if is_embedded else nullcontext() as highs,
        ):
            try:
                while not isinstance(after := self._step(job, highs), Finished):
                    job, self._so_far = after, None
                    record(self._folder, job, self._model)
                    self._has_recorded = True
                interrupts.hold()
            except KeyboardInterrupt:
                interrupts.hold()
                if not (self._so_far or job.state.count):
                    raise  # nothing has been solved, so there is nothing to keep
                return self._keep(job)
            self._write(job, after)
        if interrupts.were_put_off:
            warn("Interrupted, but the solve had ended. Its schedule is written.")
        return after

    def _write(self, job: Job, finished: Finished) -> None:
        if self._stored:
            write_result(self._stored, finished)
            return
        write_outputs(job.plant, finished.schedule, self._folder, (), False, finished.forecast)
        if self._has_recorded:
            forget(self._folder)

    def _note(self, so_far: Callable[[], Finished], is_interrupted: bool) -> None:
        self._so_far = so_far
        if is_interrupted:
            raise KeyboardInterrupt

    def _keep(self, job: Job) -> Finished:
        if self._so_far:
            finished = self._so_far()
        else:
            if not job.state.method:
                job = job.starting_from(job.first_plan(Budget(effort=0)).plan)
            finished = job.so_far(replace(job.task.start, proven=False, bound=None))
        has_bundle = self._has_recorded or bool(self._stored)
        write_outputs(job.plant, finished.schedule, self._folder, (), has_bundle, finished.forecast)
        warn("Interrupted. The best schedule so far is kept.")
        return finished

    def _step(self, job: Job, highs: Highs | None) -> Job | Finished:
        if job.state.method:
            return self._solve(job, highs)
        self._stored = self._window_ends = None
        settings, began = job.plant.solver, clock()
        watch = search_reporter(job.state.period, job.periods.count, self._watch)
        budget = Budget(threads=settings.threads, seed=settings.seed or 0)
        if not self._solver:
            deadline = began + (1 - _TO_SETTLE) * (settings.time_limit or PRESET_SECONDS)
            found, chosen = search_alone(job, replace(budget, deadline=deadline), watch)
            self._note(partial(job.stopped_with, found.plan), found.is_interrupted)
            return job.without_a_model(found.plan, chosen)
        if not job.is_decided_by_forecast:
            return self._solve(job.prepared(), highs)

        limit = settings.time_limit or inf
        share = (
            _SEARCH_SHARE
            if self._is_worth_a_model(job, highs, _SEARCH_SHARE * limit)
            else 1 - _TO_SETTLE
        )
        deadline = began + (share * limit if limit < inf else _SEARCH_SECONDS)
        found = job.first_plan(replace(budget, deadline=deadline), watch)
        self._note(partial(job.stopped_with, found.plan), found.is_interrupted)
        left, is_named = began + limit - clock(), all(spacings(job.plant))
        if not (is_named and job.periods.count == 1) and found.is_unbeatable and highs:
            return job.without_a_model(found.plan)
        is_last_hope = bool(
            found.is_in_breach
            and job.scorer.point(found.plan.until(job.window.end)).scores.get(BROKEN)
        )
        if not (is_last_hope or self._is_worth_a_model(job, highs, left)):
            return job.without_a_model(found.plan)
        job = job.starting_from(found.plan)
        if highs and not (is_last_hope or is_named or limit == inf):
            left = min(left, _PROOF_SECONDS)
        self._window_ends = time.monotonic() + max(
            left, limit / 4 * is_last_hope if limit < inf else 0
        )
        return self._solve(job, highs)

    def _is_worth_a_model(self, job: Job, highs: Highs | None, seconds: float) -> bool:
        """An outside solver always gets one, as does a plant with no limit."""
        if not highs or seconds == inf:
            return True
        most = _COLUMNS_A_SECOND * seconds
        return job.solves.faithful_columns() <= (
            most if job.periods.count == 1 else min(most, _ROLLING_COLUMNS)
        )

    def _solve(self, job: Job, highs: Highs | None) -> Job | Finished:
        problem = build(job)
        stored = self._stored = Stored(
            self._folder, write_job(self._folder, job, problem, self._model)._manifest, job
        )
        now, solves_left = time.monotonic(), job.task.asked.solves_left
        if self._window_ends is None or solves_left is None:
            self._window_ends = now + (job.plant.solver.time_limit or inf)
        deadline = now + (self._window_ends - now) / (solves_left or 1)
        report = reporter(job.task, job.state.period, job.periods.count, self._watch)
        if highs:
            point, is_interrupted = with_highs(highs, problem, deadline, report)
        else:
            point, is_interrupted = with_outside_solver(
                cast(Solver, self._solver), self._options, stored, deadline, report
            )
        self._note(partial(job.so_far, point), is_interrupted)
        return job.after(point)
