"""What may be said of one window's schedule: its status, its bound and its gap.

A model proves something only on the grid that the user named, or on one that has every point that
could matter. It only estimates open orders, so its bound holds for a forecast, but its optimum need
not be reached by one.
"""

from dataclasses import dataclass

from plantc.core.goal import Scores, margin, sense
from plantc.core.instance import Instance
from plantc.core.score import goes_by_forecast
from plantc.engine.bounds import lower_bounds
from plantc.engine.shop import Shop
from plantc.jobs.final_runs import FinalRuns, is_no_worse
from plantc.jobs.fixed_runs import can_be_proven, shares_of_fixed
from plantc.jobs.goals import LATENESS_WEIGHT, Chosen
from plantc.jobs.methods import Choice
from plantc.plant.schema import Plant
from plantc.schedule.assembly import relative_gap
from plantc.schedule.schema import Schedule


@dataclass(frozen=True)
class Claim:
    is_optimal: bool = False
    bound: float | None = None


def with_claims(
    schedule: Schedule,
    values: Scores,
    runs: FinalRuns,
    choice: Choice | Chosen | None,
    is_chosen: bool,
) -> Schedule:
    """`values` are the schedule's own, by the objectives' names."""
    plant = runs.scorer.plant
    chosen, solved = (choice.chosen, choice) if isinstance(choice, Choice) else (choice, None)
    objective, shares = schedule.objective, shares_of_fixed(plant)
    if is_chosen and chosen and (chosen.blend or chosen.is_ideal):
        objective = chosen.blend.value(values) if chosen.blend else 0.0
    values = {name: value - shares[name] for name, value in values.items()}
    if plant.fixed and not can_be_proven(plant):
        claim = Claim()
    elif not goes_by_forecast(plant):
        is_optimal = bool(
            solved and solved.method.proven and _reaches(plant, values, solved, is_chosen)
        )
        claim = Claim(is_optimal, solved.bound if solved and is_chosen else None)
    elif _is_sure(plant, schedule, runs):
        claim = _by_forecast(plant, values, runs, solved, is_chosen)
    else:
        claim = Claim()

    bound, is_blend = claim.bound, bool(chosen and chosen.blend)
    if plant.fixed and bound is not None:
        bound += shares[plant.objective.names[0]]
    side = 1 if is_blend or plant.objective.preset else sense(plant.objective.names[0])
    # Tightening can pass the grid's bound. No schedule on the grid is then better than this one.
    if bound is not None and (
        side * (bound - objective) > 0 or relative_gap(objective, bound) == 0
    ):
        bound = objective
    gap = relative_gap(objective, bound)
    is_within = gap is not None and gap <= plant.solver.gap + 1e-5
    if goes_by_forecast(plant) and claim.is_optimal != is_within:
        if len(plant.objective.sides) == 2 and not plant.objective.preset:
            bound = gap = None  # it is not what the status rests on, and would contradict it
        elif claim.is_optimal:
            # The solver stated no bound, but its proof holds within the gap that it was asked for.
            bound = objective - side * plant.solver.gap * abs(objective)
            gap = relative_gap(objective, bound)
    events = solved.method.asked.events if solved else None
    is_claimed = claim.is_optimal or bound is not None
    return schedule.model_copy(
        update={
            "status": "optimal" if claim.is_optimal else "feasible",
            "objective": float(objective),
            "bound": bound,
            "gap": gap,
            "events": events if is_chosen else None,
            "model": model_text(plant, runs, events, is_claimed),
        }
    )


def _reaches(plant: Plant, values: Scores, solved: Choice, is_chosen: bool) -> bool:
    points = [solved.chosen.point] if is_chosen else solved.chosen.front
    return any(is_no_worse(values, point.scores, plant.objective.names) for point in points)


def _is_sure(plant: Plant, schedule: Schedule, runs: FinalRuns) -> bool:
    """Whether its values are those of real runs that finish every order of the window.

    An order that is released later has no say in them, so nothing is claimed if that one is late.
    """
    known_from, end = Instance.of(plant).orders.known_from, runs.scorer.window.end
    for order, found, known in zip(plant.orders, schedule.orders or (), known_from, strict=True):
        promised = [time for time in (order.due, order.deadline) if time is not None]
        if known >= end and promised and (found.finish is None or found.finish > min(promised)):
            return False
    orders = [(schedule.orders or ())[arrival.order] for arrival in runs.scorer.window.arrivals]
    if {"runs", "changeover_time"} & {*plant.objective.names}:
        return all(order.complete for order in orders)
    return all(order.finish is not None for order in orders)


def _by_forecast(
    plant: Plant, values: Scores, runs: FinalRuns, solved: Choice | None, is_chosen: bool
) -> Claim:
    names, gap = plant.objective.names, plant.solver.gap + 1e-9
    bounds = lower_bounds(Shop(plant, runs.scorer.window, stop=runs.scorer.window.end))
    is_proven = bool(solved and solved.method.proven)
    modelled = solved.bound if solved else None

    def is_least(name: str) -> bool:
        return name in bounds and values[name] - bounds[name] <= gap * values[name] + margin(
            values[name]
        )

    if plant.objective.preset:
        # The best plan is no tardier than this one, so this much of the model's bound is flow time.
        late = LATENESS_WEIGHT * values["tardiness"]
        if solved and modelled is None and is_proven and not late:
            modelled = solved.method.asked.goal.value(solved.chosen.point.scores)
        bounds["flow_time"] = max(bounds["flow_time"], (modelled or 0) - late)
        bounds["tardiness"] = max(bounds["tardiness"], _least_tardiness(plant, modelled or 0))
        return Claim(all(map(is_least, names)), bounds["flow_time"])
    if len(names) == 1:
        bounds[names[0]] = max(bounds[names[0]], modelled or 0)
    is_optimal = all(map(is_least, names)) or bool(
        solved and is_proven and _reaches(plant, values, solved, is_chosen)
    )
    if len(plant.objective.sides) < 2:
        return Claim(is_optimal, bounds.get(names[0]))
    return Claim(is_optimal, modelled if is_chosen else None)


def _least_tardiness(plant: Plant, balance: float) -> float:
    """From a bound on `LATENESS_WEIGHT * tardiness + flow time`.

    An order's flow time is at most its tardiness and the time until it is due. Without a due time
    it has no limit, and any tardiness might be traded for it.
    """
    allowed = 0.0
    for order in plant.orders:
        if order.due is None:
            return 0
        allowed += order.priority * max(0, float(order.due - order.since))
    return (balance - allowed) / (LATENESS_WEIGHT + 1)


def model_text(plant: Plant, runs: FinalRuns, events: int | None, is_claimed: bool) -> str | None:
    every = runs.spacing or [0]
    if events:
        model = f"continuous time with {events} instants"
    elif not is_claimed and not all(every):
        return None
    elif not any(every):
        model = "any start times"
    else:
        own = any(unit.grid for unit in plant.units.values())
        model = f"grid {plant.horizon.grid}" + " and the units' own grids" * own
    if is_claimed and {"runs", "changeover_time"} & {*plant.objective.names}:
        model += ", with every order done in the horizon"
    is_tightened = plant.horizon.tighten and (events or any(every))
    return f"{model}, before tightening" if is_tightened else model
