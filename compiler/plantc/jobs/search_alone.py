"""`--solver search`: a window's plan from the search, with no model and no grid."""

from dataclasses import replace

from plantc.core.score import in_turn
from plantc.engine.compiling import clock
from plantc.engine.forecast import going_on
from plantc.engine.search import Budget
from plantc.engine.tightening import fitted
from plantc.files.job_state import Point
from plantc.jobs.first_plan import FirstPlan, Watch, searched, shop_for
from plantc.jobs.goals import Chosen, between, both, compromise, ends
from plantc.jobs.job import Job


def search_alone(job: Job, budget: Budget, watch: Watch) -> tuple[FirstPlan, Chosen | None]:
    """With two objectives, every method but `lexicographic` gives their compromise."""
    plant, window, objective, given = (
        job.plant,
        job.window,
        job.plant.objective,
        job.state.given_start,
    )
    known = [
        plan for plan in (job.state.ahead, given and fitted(plant, window, None, given)) if plan
    ]
    if len(objective.sides) < 2 or objective.preset or objective.method == "lexicographic":
        return searched(shop_for(plant, window, None), known, budget, watch), None

    def best(preference: tuple[dict[str, float], ...], share: float) -> tuple[FirstPlan, Point]:
        shop = shop_for(plant, window, None, (*preference, *in_turn("count")))
        deadline = clock() + share * (budget.deadline - clock())
        found = searched(shop, known, replace(budget, deadline=deadline), watch)
        known.append(found.plan)
        going_on(shop, found.plan, resume=window.end + 1)
        return found, Point(found.plan, shop.values())

    if ranges := objective.ranges:
        goal = compromise(objective, *ranges.throughput, *ranges.makespan)
    else:
        extremes = []
        for names, share in [(both(objective), 1 / 3), (both(objective)[::-1], 1 / 2)]:
            found, point = best(tuple({name: 1.0} for name in names), share)
            if found.is_interrupted:
                return found, None
            extremes.append(point)
        low, high = ends(objective, *extremes)
        if low is high:
            return FirstPlan(low.plan), Chosen(low, is_ideal=objective.method != "mod_epsilon")
        goal = between(objective, low, high)
    found, point = best((dict(goal.weights),), 1)
    return found, Chosen(point, goal if objective.method != "mod_epsilon" else None)
