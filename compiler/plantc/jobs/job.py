"""A job is a sequence of windows, and within each the models that its method asks for.

All that it has learnt is in its `JobState`, which the bundle stores. So one mechanism serves
`solve`, a solver run by hand, a cluster, and going on after a crash.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import plantc.jobs.first_plan as opening
from plantc.core.goal import BROKEN
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import goes_by_forecast
from plantc.core.window import Window, make_window
from plantc.engine.search import Budget
from plantc.errors import InputError
from plantc.files.job_state import JobState, Method, Point
from plantc.files.manifest import Options
from plantc.jobs.explanations import check_beyond_the_horizon, check_window, no_schedule
from plantc.jobs.final_runs import FinalRuns
from plantc.jobs.front import is_a_curve
from plantc.jobs.goals import Chosen
from plantc.jobs.methods import Choice, Solves
from plantc.jobs.results import Finished, of_one_window, of_several_windows, unfinished
from plantc.jobs.task import Scorer, Task
from plantc.jobs.windows import is_at_a_standstill, next_window
from plantc.plant.schema import Plant
from plantc.plant.work import Periods


@dataclass(frozen=True)
class Job:
    plant: Plant
    options: Options
    state: JobState

    @classmethod
    def begin(cls, plant: Plant, options: Options, given_start: Plan | None = None) -> "Job":
        if options.pareto:
            _check_front(plant, options)
        check_beyond_the_horizon(plant)
        fixed = Plan.fixed_in(plant)
        given_start = given_start.without(fixed) if given_start and fixed else given_start
        return cls(plant, options, JobState(past=fixed, given_start=given_start))

    @property
    def periods(self) -> Periods:
        return Instance.of(self.plant).periods

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.plant, make_window(self.plant, self.state.period, self.state.past))

    @property
    def window(self) -> Window:
        return self.scorer.window

    @property
    def solves(self) -> Solves:
        return Solves(self.scorer, self.options.pareto)

    @property
    def is_decided_by_forecast(self) -> bool:
        """Otherwise by its models' scores: they weigh two objectives, or need no forecast."""
        objective = self.plant.objective
        is_a_blend = self.options.pareto or (len(objective.sides) == 2 and not objective.preset)
        return goes_by_forecast(self.plant) and not is_a_blend

    def first_plan(self, budget: Budget, watch: opening.Watch | None = None) -> opening.FirstPlan:
        state = self.state
        return opening.first_plan(
            self.plant, self.window, state.given_start, state.ahead, budget, watch
        )

    def prepared(self) -> "Job":
        """The job with its window's first plan, which it needs before it has a task."""
        if self.state.method:
            return self
        first = self.first_plan(
            Budget(effort=opening.QUICK_EFFORT, seed=self.plant.solver.seed or 0)
        )
        if first.is_interrupted:
            raise KeyboardInterrupt
        return self.starting_from(first.plan)

    def starting_from(self, plan: Plan) -> "Job":
        point = self.scorer.point(plan.until(self.window.end))
        if point.scores.get(BROKEN):
            check_window(self.plant, self.window, plan)
        return self.changed(method=self.solves.first(point), ahead=plan.after(self.window.end))

    def changed(self, **changes: object) -> "Job":
        """Within the same window."""
        job = replace(self, state=self.state.model_copy(update=changes))
        job.__dict__["scorer"] = self.scorer  # it takes time to make
        return job

    @property
    def _method(self) -> Method:
        if not self.state.method:
            raise InputError("The bundle's job was stopped between two models. Solve it again.")
        return self.state.method

    @property
    def task(self) -> Task:
        """What is to be solved now."""
        return self.solves.task(self._method)

    @property
    def label(self) -> str:
        if not self.plant.rolling:
            return self.task.label
        of = f" of {self.periods.count}" if self.periods.count else ""
        return f"period {self.state.period + 1}{of}, {self.task.label}"

    @property
    def seconds_each(self) -> float | None:
        """A solve's share of the window's time limit, where nobody keeps the window's clock."""
        limit, method = self.plant.solver.time_limit, self._method
        if not (limit and method.asked.solves_left):
            return limit
        return limit / (method.asked.solves_left + len(method.answers) + method.rounds)

    def after(
        self, point: Point, solution_checksum: str = "", *, is_read: bool = False
    ) -> "Job | Finished":
        """The job once `point` is the answer to its task.

        `is_read` says that the user gave this answer, so it is not swapped for the first plan.
        """
        if point.scores.get(BROKEN):
            raise no_schedule(self.task, point)
        job = self.changed(
            count=self.state.count + 1, last_solution=solution_checksum, finished=False
        )
        choice = self.solves.after(self._method, point)
        if isinstance(choice, Method):
            return job.changed(method=choice)
        runs, chosen = self._final_runs, choice.chosen.point
        if self.is_decided_by_forecast:
            return job.leaving(runs.best_by_forecast(chosen, is_read), choice)
        return job.leaving(runs.completed(chosen), choice)

    def without_a_model(self, plan: Plan, chosen: Chosen | None = None) -> "Job | Finished":
        """The job once `plan` is its window's."""
        return self.changed(count=self.state.count + 1, ahead=plan, method=None).leaving(
            plan, chosen
        )

    def so_far(self, point: Point) -> Finished:
        """If the job is stopped with `point` as the best for its task."""
        if isinstance(after := self.after(point), Finished):
            return after
        return self.stopped_with(point.plan)

    def stopped_with(self, plan: Plan) -> Finished:
        if self.periods.count == 1 and isinstance(after := self.without_a_model(plan), Finished):
            return after
        return unfinished(self.plant, self.state.past + self._final_runs.split(plan)[0])

    @property
    def _final_runs(self) -> FinalRuns:
        state = self.state
        first = state.method.known[0].plan + state.ahead if state.method else state.ahead
        return FinalRuns(self.scorer, state.period, state.past, first, not self.options.search_only)

    def leaving(self, plan: Plan, choice: Choice | Chosen | None) -> "Job | Finished":
        plant, runs, period = self.plant, self._final_runs, self.state.period
        if self.periods.count == 1 and not self.periods.looks_ahead:
            return of_one_window(runs, plan, choice, self.options.pareto)
        final, ahead = runs.split(plan)
        past = self.state.past + final
        is_over = not final and is_at_a_standstill(plant, past, period, runs.spacing)
        if is_over or not (coming := next_window(plant, past, period + 1)):
            return of_several_windows(runs, past, ahead)
        update = {"period": coming[0], "past": past, "ahead": ahead, "method": None}
        job = replace(self, state=self.state.model_copy(update=update))
        job.__dict__["scorer"] = Scorer(plant, coming[1])
        return job


def _check_front(plant: Plant, options: Options) -> None:
    if len(plant.objective.sides) < 2 or plant.objective.preset:
        raise InputError("A front needs two objectives. Give both 'throughput' and 'makespan'.")
    if plant.rolling:
        raise InputError("A front is for one window. Add --set rolling=null for the first one's.")
    if options.pareto == "all" and is_a_curve(plant):
        raise InputError(
            "With continuous quantities this front is a curve. Ask for N points of it."
        )
