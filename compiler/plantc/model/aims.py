"""A goal's objective and limits, in either time model."""

from collections.abc import Callable

import pandas as pd

from plantc.core.goal import margin
from plantc.model.algebra import Expression, Model, along
from plantc.model.stages import Work


def add_goal(
    model: Model, work: Work, throughput: Expression, makespan: Callable[[], Expression]
) -> None:
    goal = work.goal
    # Solvers disagree on how a file says "maximise", so every model minimises.
    objective = throughput * -goal.throughput
    if goal.least_throughput > 0:
        least = goal.least_throughput - give(work, goal.least_throughput)
        model.add_rows("least_throughput", (throughput, ">=", least))
    if goal.needs_makespan:
        cost = makespan()
        objective = objective + cost * goal.makespan
        most = goal.most_makespan + give(work, goal.most_makespan)
        model.add_rows("most_makespan", (cost, "<=", most))
    model.linopy.add_objective(objective)


def left_over(
    model: Model,
    work: Work,
    stages: pd.Index,
    waiting: Callable[[], Expression],
    unfinished: Callable[[], Expression],
) -> Expression:
    """The thesis's makespan objectives.

    For each stage, `waiting` waits at the end, and `unfinished` is then in a run.
    """
    left = waiting()
    if work.plant.objective.makespan == "open_steps":
        left = left + unfinished()
    if work.plant.objective.makespan != "waiting_quantity":
        left = _any_left(model, work, stages, left)
    return (left * along(stages, work.stages.penalty)).sum()


def give(work: Work, limit: float) -> float:
    """Room for rounding. Whole items need next to none, and a solver would trade on any more."""
    return 1e-13 * abs(limit) if work.whole else margin(limit) / 10


def _any_left(model: Model, work: Work, stages: pd.Index, left: Expression) -> Expression:
    """left <= supply * open, and in the thesis's model also open <= left"""
    supply = along(stages, work.supply())
    where = None if work.literal else left.has_terms
    is_open = model.add_columns("open", [stages], 1, whole=True, where=where).to_linexpr().fillna(0)
    model.add_rows("opens", (left - is_open * supply, "<=", 0))
    if work.literal and work.whole:
        model.add_rows("closes", (is_open - left, "<=", 0))
    return is_open
