"""From a plan to a verified `Schedule`: batches onto machines, then the figures."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

from plantc.errors import SolverError
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant
from plantc.plant.work import Plan
from plantc.schedule import figures
from plantc.schedule.batches import batches
from plantc.schedule.schema import Load, Run, Schedule
from plantc.schedule.verification import violations


def make_runs(plant: Plant, plan: Plan) -> list[Run]:
    """If no machine is free a run gets one that its unit lacks, which verification reports."""
    machines: dict[str, _Machines] = defaultdict(_Machines)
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

    def __init__(self) -> None:
        self._free: list[int] = []
        self._busy: list[tuple[int, int]] = []
        self._used: set[int] = set()
        self._unused = (machine for machine in count(1) if machine not in self._used)

    def hold(self, machine: int, until: int) -> None:
        self._used.add(machine)
        heappush(self._busy, (until, machine))

    def occupy(self, start: int, end: int) -> int:
        while self._busy and self._busy[0][0] <= start:
            heappush(self._free, heappop(self._busy)[1])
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


def make_schedule(
    plant: Plant,
    plan: Plan,
    proven: bool = False,
    bound: float | None = None,
    objective: float | None = None,
    events: int | None = None,
) -> Schedule:
    """The one way to a `Schedule`, so that none exists that breaks a rule.

    Without `objective`, that is the plant's one objective, or the favoured of its two.
    """
    runs = make_runs(plant, plan)
    if broken := violations(plant, runs):
        listed = "".join(f"\n  {violation}" for violation in broken[:5])
        raise SolverError(f"The solver's answer breaks the plant's rules:{listed}")
    plan = figures.plan_of(plant, runs)
    objectives, periods = figures.objectives(plant, plan), figures.figures_by_period(plant, plan)
    if objective is None:
        objective = objectives.get(plant.objective.favour, next(iter(objectives.values())))
    gap = relative_gap(objective, bound)
    return Schedule(
        status="optimal" if proven else "feasible",
        objective=objective,
        bound=objective if gap == 0 else bound,
        gap=gap,
        objectives=objectives,
        events=events,
        kpis=periods[-1].kpis,
        periods=tuple(periods) if plant.rolling else None,
        runs=tuple(runs),
    )
