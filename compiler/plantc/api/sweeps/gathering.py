"""The cases of a sweep as they end: keeping them, telling of them, and writing the results."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantc.api.solved import CASE_RECORD
from plantc.api.sweeps.planning import Planned
from plantc.api.sweeps.records import store, stored_outcome
from plantc.api.sweeps.running import Task, failure, run_case
from plantc.errors import InputError, warn
from plantc.loading.loader import dump
from plantc.report.comparison import Case, Outcome, Sweep
from plantc.report.sweep_files import SWEEP_JSON, sweep_page, write_results
from plantc.report.writing import write_page

if TYPE_CHECKING:
    from plantc.cluster.workers import Workers


@dataclass(frozen=True)
class SweepProgress:
    done: int
    total: int
    case: Case | None = None  # the one that has just ended
    workers: int | None = None  # told now and then while no case ends


class Gathering:
    """The cases of one sweep, as they stand."""

    def __init__(
        self,
        folder: Path,
        planned: list[Planned],
        compile_only: bool,
        progress: Callable[[SweepProgress], None],
    ) -> None:
        self._folder, self._planned, self._progress = folder, planned, progress
        self._compile_only = compile_only
        self._part = "bundles" if compile_only else "cases"
        self._done = 0
        self.cases = [case.as_case(Outcome(status="not run")) for case in planned]

    def take_stock(self, literal: bool, threads: int, restart: bool) -> dict[int, Task]:
        """Note what is known already, and return the rest."""
        tasks = {}
        for i, case in enumerate(self._planned):
            if isinstance(case.plant, InputError):
                self._note(i, failure(case.plant).outcome)
                self._tell(case=self.cases[i])
                continue
            task = Task(json.dumps(dump(case.plant)), self._compile_only, literal, threads)
            if not restart and (outcome := stored_outcome(self._folder / self._home(i), task)):
                self._note(i, outcome)
            else:
                tasks[i] = task
        self._tell()
        return tasks

    def work_off(self, tasks: dict[int, Task], workers: "Workers") -> None:
        numbers = list(tasks)
        results = workers.results(run_case, list(tasks.values()), lambda n: self._tell(workers=n))
        for position, result in results:
            i = numbers[position]
            answer = failure(result) if isinstance(result, BaseException) else result
            if answer.outcome.is_settled:
                store(self._folder / self._home(i), tasks[i], answer)
            self._note(i, answer.outcome)
            self._tell(case=self.cases[i])

    def write(self, result: Sweep) -> None:
        if not any(case.is_settled for case in self.cases):
            if (self._folder / SWEEP_JSON).exists():
                warn(f"No case has a result, so the earlier results in {self._folder} are kept.")
                return
            if any(case.status == "not run" for case in self.cases):
                return
        write_results(result, self._folder)
        try:
            write_page(sweep_page(result), self._folder)
        except InputError as error:
            warn(f"The results are written, but their page is not: {error}")
        ours = {case.folder for case in self.cases}
        others = {
            f"bundles/{r.parent.name}" for r in self._folder.glob(f"bundles/*/{CASE_RECORD}")
        } - ours
        if self._compile_only and others:
            warn(f"{self._folder} also holds bundles of an earlier sweep, such as {min(others)}.")

    def _home(self, i: int) -> str:
        return f"{self._part}/{self._planned[i].name}"

    def _note(self, i: int, outcome: Outcome) -> None:
        self.cases[i] = self._planned[i].as_case(outcome, self._home(i) * outcome.has_result)
        self._done += 1

    def _tell(self, **news: Any) -> None:
        self._progress(SweepProgress(self._done, len(self.cases), **news))
