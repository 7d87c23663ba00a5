"""A goal's objective and limits, in either time model."""

from collections.abc import Callable
from functools import reduce
from math import inf, isfinite
from operator import add

import pandas as pd

from plantc.core.goal import margin, sense
from plantc.model.algebra import Expression, Model, along
from plantc.model.objectives import open_family
from plantc.model.stages import Work


def add_goal(model: Model, work: Work, objective: Callable[[str], Expression]) -> None:
    """`objective` gives one by its name, and adds the columns and rows that it needs."""
    goal, parts = work.goal, []
    sides = [sense(name) for name in goal.names]
    for name in sorted(goal.names, key=sense):
        value = objective(name)
        # Solvers disagree on how a file says "maximise", so every model minimises.
        parts.append(value * (sense(name) * goal.weights.get(name, 0)))
        if not isfinite(limit := goal.limits.get(name, inf)):
            continue
        is_one_of_two = sorted(sides) == [-1, 1] or len(sides) == 1
        if sense(name) > 0:
            family = "most_makespan" if is_one_of_two else f"most_{name}"
            model.add_rows(family, (value, "<=", limit + give(work, limit)))
        elif limit > 0:
            family = "least_throughput" if is_one_of_two else f"least_{name}"
            model.add_rows(family, (value, ">=", limit - give(work, limit)))
    model.linopy.add_objective(reduce(add, parts))


def left_over(
    model: Model,
    work: Work,
    name: str,
    stages: pd.Index,
    waiting: Callable[[], Expression],
    unfinished: Callable[[], Expression],
) -> Expression:
    """One of the thesis's makespan objectives.

    For each stage, `waiting` waits at the end, and `unfinished` is then in a run.
    """
    left = waiting()
    if name == "open_steps":
        left = left + unfinished()
    if name != "waiting_quantity":
        left = _any_left(model, work, open_family(work.goal, name), stages, left)
    return (left * along(stages, work.penalties())).sum()


def give(work: Work, limit: float) -> float:
    """Room for rounding. Whole items need next to none, and a solver would trade on any more."""
    return 1e-13 * abs(limit) if work.whole else margin(limit) / 10


def _any_left(
    model: Model, work: Work, family: str, stages: pd.Index, left: Expression
) -> Expression:
    """left <= supply * open, and in the thesis's model also open <= left"""
    supply, ending = along(stages, work.supply()), family.removeprefix("open")
    where = None if work.literal else left.has_terms
    is_open = model.add_columns(family, [stages], 1, whole=True, where=where).to_linexpr().fillna(0)
    model.add_rows(f"opens{ending}", (left - is_open * supply, "<=", 0))
    if work.literal and work.whole:
        model.add_rows(f"closes{ending}", (is_open - left, "<=", 0))
    return is_open
