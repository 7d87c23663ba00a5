"""From a plan to a verified `Schedule`: loads into runs, runs onto machines, then the figures."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from heapq import heappop, heappush

from plantc.errors import SolverError
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant
from plantc.schedule import figures
from plantc.schedule.schema import Load, Run, Schedule
from plantc.schedule.stock import Plan, Start
from plantc.schedule.verification import violations


def make_runs(plant: Plant, plan: Plan) -> list[Run]:
    """Fill as few machines as will do, each time the lowest-numbered free ones.

    If none is free the run gets a machine that the unit lacks, which verification reports.
    """
    together: dict[tuple[int, str, str], list[Start]] = defaultdict(list)
    for start in plan:
        step = plant.recipes[plant.orders[start.order].recipe][start.step - 1]
        together[start.tick, step.unit, step.mode].append(start)
    machines: dict[str, _Machines] = defaultdict(_Machines)
    runs = []
    for (tick, unit, mode), starts in sorted(together.items()):
        end = tick + ticks(plant.units[unit].mode_times[mode])
        runs += [
            Run(
                unit=unit,
                machine=machines[unit].occupy(tick, end),
                mode=mode,
                start=tick / TICKS_PER_MINUTE,
                end=end / TICKS_PER_MINUTE,
                start_clock=_clock(plant, tick),
                end_clock=_clock(plant, end),
                loads=loads,
            )
            for loads in _fill(plant, starts, plant.units[unit].capacity)
        ]
    return runs


class _Machines:
    """A unit's machines. Those never used take no memory."""

    def __init__(self) -> None:
        self._free: list[int] = []
        self._busy: list[tuple[int, int]] = []

    def occupy(self, start: int, end: int) -> int:
        while self._busy and self._busy[0][0] <= start:
            heappush(self._free, heappop(self._busy)[1])
        machine = heappop(self._free) if self._free else len(self._busy) + 1
        heappush(self._busy, (end, machine))
        return machine


def _fill(plant: Plant, starts: list[Start], capacity: float) -> Iterator[tuple[Load, ...]]:
    """The loads of each machine in turn."""
    dust = figures.slack(plant, capacity) / 2
    amounts: dict[tuple[int, int], float] = defaultdict(float)
    for start in starts:
        amounts[start.order, start.step] += start.quantity
    loads: list[Load] = []
    room = capacity
    for (order, step), left in amounts.items():
        while left > 0:
            quantity = left if left <= room + dust else room
            if quantity < left and room <= dust:
                yield tuple(loads)
                loads, room = [], capacity
                continue
            if shown := round(quantity, 10):
                loads.append(Load(order=plant.orders[order].id, step=step, quantity=shown))
            left, room = left - quantity, room - quantity
    if loads:
        yield tuple(loads)


def _clock(plant: Plant, tick: int) -> str | None:
    if plant.start is None:
        return None
    moment = plant.start + timedelta(microseconds=tick)
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


def relative_gap(objective: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    # Solvers stop within 1e-6 of the bound whatever gap they are asked for.
    if (distance := abs(bound - objective)) <= 1e-6 + 1e-11 * abs(objective):
        return 0.0
    return distance / abs(objective) if objective else None


def make_schedule(plant: Plant, runs: list[Run], bound: float | None, proven: bool) -> Schedule:
    """The one way to a `Schedule`, so that none exists that breaks a rule."""
    if broken := violations(plant, runs):
        listed = "".join(f"\n  {violation}" for violation in broken[:5])
        raise SolverError(f"The solver's answer breaks the plant's rules:{listed}")
    objective = figures.throughput_objective(plant, runs)
    gap = relative_gap(objective, bound)
    return Schedule(
        status="optimal" if proven else "feasible",
        objective=objective,
        bound=objective if gap == 0 else bound,
        gap=gap,
        objectives={"throughput": objective},
        kpis=figures.kpis(plant, runs),
        runs=tuple(runs),
    )
