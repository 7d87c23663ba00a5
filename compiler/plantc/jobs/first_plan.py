"""The plan that a window's first solve starts from."""

from dataclasses import replace

from plantc.core.goal import best_in
from plantc.core.window import Window, time_step
from plantc.dispatch.floor import Floor
from plantc.dispatch.rules import policies, policy_of
from plantc.dispatch.search import PolicySearch
from plantc.dispatch.simulation import simulate
from plantc.jobs.task import Point, point_of
from plantc.model.grids import shared_spacing, spacings
from plantc.model.openings import Openings
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.plant.work import Plan
from plantc.schedule.batches import retime

# Starts to dispatch in a search that has no clock, which takes about a second.
QUICK_EFFORT = 200_000


def first_events(plant: Plant) -> int | None:
    """The instants of a window's first model, or None in discrete time."""
    if plant.horizon.time == "discrete" or plant.objective.preset:
        return None
    return plant.horizon.events if isinstance(plant.horizon.events, int) else 2


def openings_of(plant: Plant, window: Window, events: int | None = None) -> Openings:
    """The plant's grids, or with `events` one shared grid of at most that many points."""
    if events is None:
        return Openings.of(plant, window, spacings(plant))
    shared = Openings.of(plant, window, [shared_spacing(plant, window, events)] * len(plant.units))
    return replace(shared, first=window.end) if events == 1 else shared


def first_plan(plant: Plant, window: Window, events: int | None, given: Plan | None) -> Plan:
    """The user's start, delayed as little as the model needs, or else the best rule's plan.

    It may miss a deadline, but only if no rule and no short search meets them all.
    """
    if given is not None:
        plan = fitted(plant, window, events, given)
        if not point_of(plant, window, plan).scores.get("overdue"):
            return plan
    openings, objective = openings_of(plant, window, events), plant.objective
    if objective.makespan not in BY_FINISH or objective.throughput or not window.arrivals:
        return plan_by_rules(plant, window, openings).plan
    # Solvers are slow to improve on finish times, and the search is quick to.
    search = PolicySearch(Floor(plant, window, openings), best_in("makespan"))
    while search.effort < QUICK_EFFORT and not search.is_stuck:
        search.step()
    return search.plan


def plan_by_rules(plant: Plant, window: Window, openings: Openings) -> Point:
    floor = Floor(plant, window, openings)
    sides = sorted(plant.objective.sides, key=lambda side: side != plant.objective.favour)

    def standing(point: Point) -> tuple[float, ...]:
        costs = (best_in(side).cost(point.scores) for side in sides)
        return point.scores.get("overdue", 0), *costs, -sum(p.quantity for p in point.plan)

    plans = (floor.plan(simulate(floor, policy)) for _, policy in policies(floor))
    best = min((point_of(plant, window, plan) for plan in plans), key=standing)
    if not best.scores.get("overdue") or not floor.orders:
        return best
    search = PolicySearch(floor, None)
    while search.score.overdue and search.effort < QUICK_EFFORT and not search.is_stuck:
        search.step()
    return point_of(plant, window, search.plan)


def fitted(plant: Plant, window: Window, events: int | None, given: Plan) -> Plan:
    given = [start for start in given if window.start <= start.tick <= window.end]
    if events:
        step, times = time_step(plant, window), {start.tick for start in given} | {window.end}
        if len(times) <= events and not any((tick - window.start) % step for tick in times):
            ordered = sorted(times)

            def next_instant(_: int, tick: int) -> int | None:
                return next((instant for instant in ordered if instant >= tick), None)

            return retime(plant, window, given, next_instant, earlier=False)
    return retime(plant, window, given, openings_of(plant, window, events).next_tick, earlier=False)


def plan_by_value(plant: Plant, window: Window, openings: Openings) -> Plan:
    """Stored jobs are replayed through this one rule, so its plans must never change."""
    floor = Floor(plant, window, openings)
    return floor.plan(simulate(floor, policy_of(floor, "value")))
