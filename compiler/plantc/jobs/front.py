"""The Pareto front: the plans that no other beats in both objectives.

Between the ends, a probe finds the most throughput below some makespan. If that is a new point, a
second solve finds the least makespan for it.
"""

from fractions import Fraction

from plantc.core.goal import Goal, best_in, common_step, margin
from plantc.core.instance import Instance
from plantc.files.job_state import Method
from plantc.jobs.goals import Chosen, between, both, end_goal, ends, f1_f2
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant


def next_on_the_front(
    plant: Plant, method: Method, wanted: int | None
) -> tuple[Method, Goal | Chosen]:
    """For the whole front, or `wanted` points spread along it. The choice is their compromise."""
    objective, known, answers = plant.objective, method.known, method.answers
    if goal := end_goal(objective, [known[i] for i in answers]):
        return method, goal
    low, high = ends(objective, known[answers[1]], known[answers[3]])
    if low is high:
        return method, Chosen(low, is_ideal=True, front=(low,))
    throughput, makespan = both(objective)
    step = max(_makespan_step(plant), 1e-5 * high.scores[makespan])
    front, unexplored = method.front, method.unexplored
    f1, f2 = f1_f2(objective, known[answers[-1]])
    if not method.probed:
        front, unexplored = (
            [answers[3], answers[1]],
            [(low.scores[makespan], high.scores[makespan])],
        )
    elif throughput in method.asked.goal.limits:
        front = _unbeaten(plant, method, [*front, answers[-1]])
        unexplored = [*unexplored, (method.probed[0], min(f2, method.probed[1] - step / 2))]
    else:
        below = (a for a, b in (f1_f2(objective, known[i]) for i in front) if b <= method.probed[1])
        if f1 > max(below) + 10 * margin(f1):
            return method, best_in(makespan, {throughput: f1})

    # Values of the objective are a step apart, and a limit lies halfway between two of them.
    unexplored = [(a, b) for a, b in unexplored if round((b - a) / step) > 1]
    if not unexplored or len(front) == wanted:
        goal, points = between(objective, low, high), tuple(known[i] for i in front)
        return method, Chosen(min(points, key=lambda p: goal.cost(p.scores)), goal, front=points)
    above, under = widest = max(unexplored, key=lambda span: span[1] - span[0])
    steps = round((under - above) / step)
    probe = above + step * (steps // 2 if wanted else steps - 1)
    unexplored = [span for span in unexplored if span != widest] + [(probe, under)]
    update = {"front": front, "unexplored": unexplored, "probed": (above, probe + step / 2)}
    return method.model_copy(update=update), best_in(throughput, {makespan: probe + step / 2})


def _unbeaten(plant: Plant, method: Method, points: list[int]) -> list[int]:
    """In rising order. Only a solve that was cut short can leave a point that another beats."""
    values = {i: f1_f2(plant.objective, method.known[i]) for i in points}
    kept: list[int] = []
    for i in sorted(points, key=lambda i: (values[i][1], -values[i][0])):
        if not kept or values[i][0] > values[kept[-1]][0]:
            kept.append(i)
    return kept


def is_a_curve(plant: Plant) -> bool:
    """Whether the front has endlessly many points."""
    return plant.quantities == "continuous" and plant.objective.makespan == "waiting_quantity"


def _makespan_step(plant: Plant) -> float:
    """Every value of the makespan objective is a multiple of this, or it is 0.

    Finish times come of so many of the plant's times that no step is taken for granted.
    """
    if is_a_curve(plant) or plant.objective.makespan not in (
        "waiting_steps",
        "open_steps",
        "waiting_quantity",
    ):
        return 0
    steps, orders = Instance.of(plant).steps, Instance.of(plant).orders
    kinds = set(
        zip(
            orders.recipe.tolist(),
            orders.priority.tolist(),
            (-orders.since).clip(0).tolist(),
            strict=True,
        )
    )
    parts = [
        Fraction(str(priority)) * Fraction(time, TICKS_PER_MINUTE)
        for recipe, priority, age in kinds
        for time in [age, *steps.time_left[steps.first[recipe] :][: steps.count[recipe]].tolist()]
    ]
    return common_step(parts)
