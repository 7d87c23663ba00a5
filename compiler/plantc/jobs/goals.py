"""The goals that an objective asks for, one after another, each made from the answers before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from plantc.core.goal import Goal, best_in, margin
from plantc.files.job_state import Point
from plantc.plant.objective import Objective

# `balanced` is one model, in which a minute's tardiness counts for this many of flow time.
LATENESS_WEIGHT = 1000


@dataclass(frozen=True)
class Chosen:
    point: Point
    blend: Goal | None = None  # where the objective is not simply one of the plant's
    is_ideal: bool = False  # a compromise was asked for, and one point is best in both
    front: tuple[Point, ...] = ()


def goal_count(objective: Objective) -> int:
    """At most. It only shares out the time limit."""
    if objective.preset or objective.ranges:
        return 1
    if len(objective.sides) < 2 or objective.method == "lexicographic":
        return len(objective.names)
    return {"compromise": 5, "compromise_epsilon": 6}.get(objective.method, 7)


def next_goal(objective: Objective, answers: Sequence[Point]) -> Goal | Chosen:
    if objective.preset:
        balance = Goal("balance", {"tardiness": LATENESS_WEIGHT, "flow_time": 1})
        return Chosen(answers[0]) if answers else balance
    if ranges := objective.ranges:
        goal = compromise(objective, *ranges.throughput, *ranges.makespan)
        return Chosen(answers[0], goal) if answers else goal
    if len(objective.sides) < 2 or objective.method == "lexicographic":
        return _in_order(objective.names, answers) or Chosen(answers[-1])
    return end_goal(objective, answers) or _between_the_ends(objective, answers)


def _in_order(
    names: Sequence[str], answers: Sequence[Point], limits: Mapping[str, float] | None = None
) -> Goal | None:
    """The best in each that keeps what those before it have reached."""
    if (done := len(answers)) >= len(names):
        return None
    kept = {name: answers[i].scores[name] for i, name in enumerate(names[:done])}
    return best_in(names[done], {**(limits or {}), **kept})


def both(objective: Objective) -> tuple[str, str]:
    return str(objective.throughput), str(objective.makespan)


def end_goal(objective: Objective, answers: Sequence[Point]) -> Goal | None:
    """Four solves find the two ends of the trade-off."""
    return _in_order(both(objective), answers) or _in_order(both(objective)[::-1], answers[2:])


def f1_f2(objective: Objective, point: Point) -> tuple[float, float]:
    throughput, makespan = both(objective)
    return point.scores[throughput], point.scores[makespan]


def ends(objective: Objective, high: Point, low: Point) -> tuple[Point, Point]:
    """The point of least makespan and that of most throughput. One point twice if it is both."""
    (l1, l2), (u1, u2) = f1_f2(objective, low), f1_f2(objective, high)
    if u1 - l1 <= 10 * margin(u1):
        return low, low
    return (high, high) if u2 - l2 <= 10 * margin(u2) else (low, high)


def between(
    objective: Objective, low: Point, high: Point, limits: Mapping[str, float] | None = None
) -> Goal:
    (l1, l2), (u1, u2) = f1_f2(objective, low), f1_f2(objective, high)
    return compromise(objective, l1, u1, l2, u2, limits)


def _between_the_ends(objective: Objective, answers: Sequence[Point]) -> Goal | Chosen:
    low, high = ends(objective, answers[1], answers[3])
    if low is high:
        return Chosen(low, is_ideal=objective.method != "mod_epsilon")
    goal = between(objective, low, high)
    if len(answers) == 4:
        return goal
    if objective.method == "compromise":
        return Chosen(answers[4], goal)
    # The favoured end meets this limit, so there is always a plan to start from.
    favoured, other = objective.names
    middle, end = (
        p.scores[favoured] for p in (answers[4], high if objective.favour == "throughput" else low)
    )
    limit = {favoured: middle + objective.preference * (end - middle)}
    if objective.method == "mod_epsilon":
        return _in_order([other, favoured], answers[5:], limit) or Chosen(answers[6])
    return Chosen(answers[5], goal) if answers[5:] else between(objective, low, high, limit)


def compromise(
    objective: Objective,
    l1: float,
    u1: float,
    l2: float,
    u2: float,
    limits: Mapping[str, float] | None = None,
) -> Goal:
    """(U1 - f1) / (U1 - L1) + (f2 - L2) / (U2 - L2), scaled so that its smaller weight is 1."""
    r1, r2 = u1 - l1, u2 - l2
    widest = max(r1, r2)
    weights = dict(zip(both(objective), (widest / r1, widest / r2), strict=True))
    return Goal("compromise", weights, limits or {}, scale=1 / widest, constant=u1 / r1 - l2 / r2)
