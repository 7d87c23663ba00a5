"""A job is a sequence of models: window after window, and within each what its method asks for.

All that it has learnt is in its `JobState`, which the bundle stores. So one mechanism serves
`solve`, a solver run by hand, a cluster, and going on after a crash.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from plantc.errors import InputError
from plantc.files.manifest import JobState, Options, Solved
from plantc.formulation.goal import margin
from plantc.formulation.grids import make_grids
from plantc.formulation.window import Window, make_window, unstarted
from plantc.plant.schema import Plant
from plantc.plant.values import MOST_PERIODS
from plantc.plant.work import Periods, Plan
from plantc.schedule.assembly import make_schedule
from plantc.schedule.batches import retime
from plantc.schedule.schema import Schedule
from plantc.strategy.first_plan import first_plan
from plantc.strategy.front import is_a_curve, pareto
from plantc.strategy.methods import Choice, Search, choose
from plantc.strategy.task import Point, Task, point_of


@dataclass(frozen=True)
class Finished:
    schedule: Schedule
    front: tuple[Schedule, ...] = ()


@dataclass(frozen=True)
class Job:
    plant: Plant
    options: Options
    state: JobState

    @classmethod
    def begin(cls, plant: Plant, options: Options, given_start: Plan | None = None) -> "Job":
        if options.pareto:
            _check_front(plant, options)
        return cls(plant, options, JobState(given_start=given_start))

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.plant)

    @cached_property
    def window(self) -> Window:
        return make_window(self.plant, self.state.period, self.state.past)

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
        return make_schedule(self.plant, self.state.past + self._settled(point))

    def _with(self, **changes: object) -> "Job":
        return replace(self, state=self.state.model_copy(update=changes))

    @cached_property
    def _next(self) -> Task | Choice:
        search = Search(self.plant, self.window, self.state.given_start)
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
            front = tuple(make_schedule(plant, point.plan, choice.proven) for point in choice.front)
            verdict = choice.proven, choice.bound, choice.objective, choice.events
            return Finished(make_schedule(plant, choice.point.plan, *verdict), front)

        past, period = self.state.past + self._settled(choice.point), self.state.period + 1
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
            if (job := self._with(period=period, past=past, solves=[])).window.has_work:
                return job
            period += 1
        # Each window may be the best there is without the whole being so.
        return Finished(make_schedule(plant, past))

    def _settled(self, point: Point) -> Plan:
        """The part of the window's plan that is final."""
        plant, window = self.plant, self.window
        if self.periods.looks_ahead:
            # No objective cares when in the window work starts, so a solver may put it all off to
            # the part that is thrown away, day after day.
            sooner = point_of(plant, window, self._sooner(point.plan))
            worse = [
                (sooner.scores[side] - score) * (1 if side == "makespan" else -1) > margin(score)
                for side, score in point.scores.items()
            ]
            point = point if any(worse) else sooner
        final = self._final(point.plan)
        at_rest = not window.busy and all(a.tick <= window.start for a in window.arrivals)
        if self.periods.count is None and at_rest and not final:
            # The next window would be this one again, for ever.
            return self._final(self._sooner(first_plan(plant, window, None, None)))
        return final

    def _final(self, plan: Plan) -> Plan:
        if not self.periods.looks_ahead:
            return plan
        return [start for start in plan if start.tick < self.periods.end(self.state.period)]

    def _sooner(self, plan: Plan) -> Plan:
        if self.plant.horizon.time == "continuous":
            return retime(self.plant, self.window, plan, lambda _, tick: tick, earlier=True)
        grids = make_grids(self.plant, self.window)
        return retime(self.plant, self.window, plan, grids.next_tick, earlier=True)


def _check_front(plant: Plant, options: Options) -> None:
    if len(plant.objective.sides) < 2:
        raise InputError("A front needs two objectives. Give both 'throughput' and 'makespan'.")
    if plant.rolling:
        raise InputError("A front is for one window. Add --set rolling=null for the first one's.")
    if options.pareto == "all" and is_a_curve(plant):
        raise InputError(
            "With continuous quantities this front is a curve. Ask for N points of it."
        )
