"""A job is a sequence of models: window after window, and within each what its method asks for.

All that it has learnt is in its `JobState`, which the bundle stores. So one mechanism serves
`solve`, a solver run by hand, a cluster, and going on after a crash.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from plantc.core.window import Window, make_window, unstarted
from plantc.errors import InputError
from plantc.files.manifest import JobState, Options, Solved
from plantc.jobs import balanced
from plantc.jobs.explanations import check_beyond_the_horizon, check_window, no_schedule
from plantc.jobs.first_plan import QUICK_EFFORT, first_events, first_plan, fitted
from plantc.jobs.front import is_a_curve, pareto
from plantc.jobs.methods import Choice, Search, choose
from plantc.jobs.results import Finished, of_one_window, of_several_windows
from plantc.jobs.settling import Settling
from plantc.jobs.task import Point, Task, point_of
from plantc.plant.schema import Plant
from plantc.plant.values import MOST_PERIODS
from plantc.plant.work import Periods, Plan
from plantc.schedule.assembly import make_schedule
from plantc.schedule.schema import Schedule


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
        return cls(plant, options, JobState(given_start=given_start))

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.plant)

    @cached_property
    def window(self) -> Window:
        return make_window(self.plant, self.state.period, self.state.past)

    @cached_property
    def modelled(self) -> Window:
        """The time that the window's models cover."""
        if self.plant.objective.preset:
            return balanced.looking_ahead(self.plant, self.window)
        return self.window

    def prepared(self, effort: int = QUICK_EFFORT) -> "Job":
        """The job with its window's first plan, which it needs before it has a task."""
        if self.state.first is not None:
            return self
        plant, window, given = self.plant, self.modelled, self.state.given_start
        if plant.objective.preset:
            known = None if given is None else fitted(plant, window, None, given)
            plan, interrupted = balanced.searched(plant, window, known, lambda s: s.effort < effort)
            if interrupted:
                raise KeyboardInterrupt
        else:
            plan = first_plan(plant, window, first_events(plant), given)
        if point_of(plant, window, plan).scores.get("overdue"):
            check_window(plant, window)
        return self.starting_from(plan)

    def starting_from(self, plan: Plan) -> "Job":
        job = self._with(first=plan)
        job.__dict__.update(window=self.window, modelled=self.modelled)  # they take time to make
        return job

    @property
    def task(self) -> Task:
        """What is to be solved now."""
        if not isinstance(self._next, Task):
            raise InputError("The bundle records more solves than it has models. Compile it again.")
        return self._next

    @property
    def label(self) -> str:
        if not self.plant.rolling:
            return self.task.label
        of = f" of {self.periods.count}" if self.periods.count else ""
        return f"period {self.state.period + 1}{of}, {self.task.label}"

    @property
    def seconds_each(self) -> float | None:
        """A solve's share of the window's time limit, where nobody keeps the window's clock."""
        limit, left = self.plant.solver.time_limit, self.task.solves_left
        return limit / (left + len(self.state.solves)) if limit and left else limit

    def after(self, point: Point, solution_checksum: str = "") -> "Job | Finished":
        """The job once `point` is the answer to its task."""
        if point.scores.get("overdue"):
            raise no_schedule(self.task, point)
        solved = Solved(plan=point.plan, proven=point.proven, bound=point.bound)
        job = self._with(
            solves=[*self.state.solves, solved],
            count=self.state.count + 1,
            last_solution=solution_checksum,
            finished=False,
        )
        return job if isinstance(job._next, Task) else job._leave_window(job._next)

    def so_far(self, point: Point) -> Schedule:
        """The schedule if the job is stopped with `point` as the best for its task."""
        if isinstance(after := self.after(point), Finished):
            return after.schedule
        plan = self.state.past + self._settling.final(point)
        return make_schedule(self.plant, plan, is_whole=False)

    def _with(self, **changes: object) -> "Job":
        return replace(self, state=self.state.model_copy(update=changes))

    @property
    def _settling(self) -> Settling:
        return Settling(self.plant, self.window, self.state.period, self.state.past)

    @cached_property
    def _next(self) -> Task | Choice:
        search = Search(self.plant, self.modelled, self.prepared().state.first or [])
        wanted = self.options.pareto
        method = pareto(search, None if wanted == "all" else wanted) if wanted else choose(search)
        try:
            task = next(method)
            for solved in self.state.solves:
                point = task.point(solved.plan)
                task = method.send(replace(point, proven=solved.proven, bound=solved.bound))
        except StopIteration as done:
            return done.value
        return task

    def _leave_window(self, choice: Choice) -> "Job | Finished":
        plant, periods = self.plant, self.periods
        if periods.count == 1 and not periods.looks_ahead:
            return of_one_window(self._settling, choice)

        final = self._settling.final(choice.point)
        past, period = self.state.past + final, self.state.period + 1
        if self._settling.is_at_a_standstill(final):
            return of_several_windows(plant, past)
        while left := unstarted(plant, past, periods.start(period)):
            # Windows in which nothing can start need no model.
            period = max(period, (min(left).tick - periods.length) // periods.every)
            if periods.count and period >= periods.count:
                break
            if period >= MOST_PERIODS:
                raise InputError(
                    f"rolling: the orders need more than {MOST_PERIODS:,} periods. "
                    "Give a number of periods, or longer ones."
                )
            if (job := self._with(period=period, past=past, first=None, solves=[])).window.has_work:
                return job
            period += 1
        return of_several_windows(plant, past)


def _check_front(plant: Plant, options: Options) -> None:
    if len(plant.objective.sides) < 2 or plant.objective.preset:
        raise InputError("A front needs two objectives. Give both 'throughput' and 'makespan'.")
    if plant.rolling:
        raise InputError("A front is for one window. Add --set rolling=null for the first one's.")
    if options.pareto == "all" and is_a_curve(plant):
        raise InputError(
            "With continuous quantities this front is a curve. Ask for N points of it."
        )
