"""From a plan to a verified `Schedule`: batches onto machines, then the figures."""

from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count

from plantc.errors import SolverError
from plantc.plant.calendar import Down, downtimes
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.facility import Unit
from plantc.plant.schema import Plant
from plantc.plant.work import Plan
from plantc.schedule.batches import batches
from plantc.schedule.schema import BestRule, Load, Run, Schedule
from plantc.verifier import figures
from plantc.verifier.replay import violations


def make_runs(plant: Plant, plan: Plan) -> list[Run]:
    """If no machine is free a run gets one that its unit lacks, which verification reports."""
    machines: dict[str, _Machines] = {name: _Machines(unit) for name, unit in plant.units.items()}
    for run in plant.running:
        machines[run.unit].hold(run.machine, ticks(run.until))
    return [
        Run(
            unit=unit,
            machine=machines[unit].occupy(start, end),
            mode=mode,
            start=start / TICKS_PER_MINUTE,
            end=end / TICKS_PER_MINUTE,
            start_clock=clock_time(plant, start),
            end_clock=clock_time(plant, end),
            loads=tuple(
                Load(order=plant.orders[order].id, step=step, quantity=quantity)
                for _, order, step, quantity in portions
            ),
        )
        for start, end, unit, mode, portions in batches(plant, plan)
    ]


class _Machines:
    """A unit's machines. Those never used take no memory."""

    def __init__(self, unit: Unit) -> None:
        self._count = unit.machines
        self._downtimes = downtimes(unit)[::-1]
        self._free: list[int] = []
        self._busy: list[tuple[int, int]] = []
        self._used: set[int] = set()
        self._unused = (machine for machine in count(1) if machine not in self._used)

    def hold(self, machine: int, until: int) -> None:
        self._used.add(machine)
        heappush(self._busy, (until, machine))

    def occupy(self, start: int, end: int) -> int:
        """A downtime takes machines as a run does: those that are free when it begins."""
        while self._downtimes and self._downtimes[-1].begin <= start:
            begin, until, machines = self._downtimes.pop()
            self._release(begin)
            taken = min(machines, self._count - len(self._busy))
            for _ in range(taken):
                self._take(until)
            if taken < machines and self._busy[0][0] < until:
                # The rest go down as soon as a run under way or another downtime lets them.
                rest = Down(self._busy[0][0], until, machines - taken)
                self._downtimes = sorted([*self._downtimes, rest], reverse=True)
        self._release(start)
        return self._take(end)

    def _release(self, now: int) -> None:
        while self._busy and self._busy[0][0] <= now:
            heappush(self._free, heappop(self._busy)[1])

    def _take(self, end: int) -> int:
        machine = heappop(self._free) if self._free else next(self._unused)
        self.hold(machine, end)
        return machine


def clock_time(plant: Plant, tick: int) -> str | None:
    return clock.text(tick) if (clock := plant.clock) else None


def relative_gap(objective: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    # Solvers stop within 1e-6 of the bound whatever gap they are asked for, and their values are
    # no more exact than that.
    if (distance := abs(bound - objective)) <= 1e-5 + 1e-9 * abs(objective):
        return 0.0
    return distance / abs(objective) if objective else None


@dataclass(frozen=True)
class Verdict:
    """What is known of how good a plan is."""

    proven: bool = False
    bound: float | None = None
    objective: float | None = None  # without it, the plant's one, or the favoured of its two
    events: int | None = None
    model: str | None = None


def make_schedule(
    plant: Plant,
    plan: Plan,
    verdict: Verdict | None = None,
    best_rule: BestRule | None = None,
    is_whole: bool = True,
) -> Schedule:
    """The one way to a `Schedule`, so that none exists that breaks a rule.

    One that is not whole stops before its last period, so its deadlines are still open.
    """
    runs, verdict = make_runs(plant, plan), verdict or Verdict()
    if broken := [v for v in violations(plant, runs) if is_whole or v.rule != "deadline"]:
        listed = "".join(f"\n  {violation}" for violation in broken[:5])
        raise SolverError(f"The solver's answer breaks the plant's rules:{listed}")
    plan = figures.plan_of(plant, runs)
    objectives, objective = figures.objectives(plant, plan), verdict.objective
    if objective is None:
        side = "makespan" if plant.objective.preset else plant.objective.favour
        objective = objectives.get(side, next(iter(objectives.values())))
    gap, bound = relative_gap(objective, verdict.bound), verdict.bound
    if gap == 0:
        bound = objective
    elif bound is not None and (plant.horizon.tighten or plant.objective.preset):
        # Off the grid a plan can pass the grid's bound, and then nothing on the grid is better.
        is_maximised = plant.objective.sides == ["throughput"]
        gap = 0.0 if (objective > bound) == is_maximised else gap
    return Schedule(
        status="optimal" if verdict.proven else "feasible",
        objective=objective,
        bound=bound,
        gap=gap,
        objectives=objectives,
        events=verdict.events,
        model=verdict.model,
        kpis=figures.kpis(plant, plan),
        best_rule=best_rule,
        lateness=tuple(figures.lateness(plant, plan)) or None,
        periods=tuple(figures.figures_by_period(plant, plan)) if plant.rolling else None,
        runs=tuple(runs),
    )
