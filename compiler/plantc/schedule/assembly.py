"""From a plan and its forecast to a verified `Schedule`."""

from collections.abc import Mapping
from functools import cache

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.errors import SolverError
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.schedule.schema import BestRule, Load, Run, Schedule
from plantc.verifier import figures
from plantc.verifier.objectives import value_of
from plantc.verifier.progress import Progress
from plantc.verifier.replay import Violation, violations


class BreachError(SolverError):
    def __init__(self, broken: list[Violation]) -> None:
        listed = "".join(f"\n  {violation}" for violation in broken[:5])
        super().__init__(f"The solver's answer breaks the plant's rules:{listed}")
        self.rules = {violation.rule for violation in broken}

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return SolverError, (str(self),)


def make_runs(plant: Plant, plan: Plan, with_clocks: bool = True) -> list[Run]:
    names, ids = Instance.of(plant).modes.names, [order.id for order in plant.orders]
    clock_time = cache(plant.clock.text) if plant.clock and with_clocks else lambda _: None
    return [
        Run(
            unit=names[mode][0],
            machine=machine,
            mode=names[mode][1],
            start=start / TICKS_PER_MINUTE,
            end=end / TICKS_PER_MINUTE,
            start_clock=clock_time(start),
            end_clock=clock_time(end),
            loads=tuple(Load(order=ids[order], step=step, quantity=q) for order, step, q in loads),
        )
        for _, machine, mode, start, end, loads in sorted(
            plan, key=lambda r: (r.start, names[r.mode])
        )
    ]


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
    finishes: Mapping[int, int],
    unfinished: Mapping[int, tuple[int, str]],
    best_rule: BestRule | None = None,
    is_whole: bool = True,
) -> Schedule:
    """The one way to a `Schedule`, so that none exists that breaks a rule. It claims no optimum.

    One that is not whole stops before its last period, so its deadlines are still open.
    """
    runs = make_runs(plant, plan)
    if broken := violations(plant, runs, partial=not is_whole):
        raise BreachError(broken)
    orders = figures.order_finishes(plant, runs, finishes, unfinished)
    objectives, objective = figures.objectives(plant, runs, orders), plant.objective
    return Schedule(
        status="feasible",
        objective=objectives[
            objective.key_of("flow_time" if objective.preset else objective.names[0])
        ],
        bound=None,
        gap=None,
        objectives=objectives,
        kpis=figures.kpis(plant, runs, orders),
        best_rule=best_rule,
        orders=orders,
        lateness=tuple(figures.lateness(plant, orders)) or None,
        periods=tuple(figures.by_period(plant, runs)) if plant.rolling else None,
        runs=tuple(runs),
    )


def values_of(plant: Plant, schedule: Schedule) -> dict[str, float]:
    """By the objectives' own names."""
    objective, runs = plant.objective, schedule.runs
    return {
        name: schedule.objectives[key]
        if (key := objective.key_of(name)) in schedule.objectives
        else value_of(name, Progress(plant, runs), runs, schedule.orders or ())
        for name in objective.names
    }
