"""Making more of a plan without changing its batches."""

from collections import defaultdict
from dataclasses import replace

from plantc.core.window import Window
from plantc.dispatch.floor import Floor
from plantc.dispatch.rules import policy_of
from plantc.dispatch.simulation import simulate
from plantc.model.openings import Openings
from plantc.model.timeline import make_timelines
from plantc.plant.amounts import DUST, LEAST
from plantc.plant.schema import Plant
from plantc.plant.work import Plan, Portion, step_ticks
from plantc.schedule.batches import batches, retime


def tightened(plant: Plant, window: Window, plan: Plan, openings: Openings) -> Plan:
    """Every run as early as its machine and its material allow. None is later than it was."""
    while (moved := retime(plant, window, plan, openings.next_tick, earlier=True)) != plan:
        # A run that has moved may leave room for one that was placed before it.
        if sum(portion.tick for portion in moved) >= sum(portion.tick for portion in plan):
            return moved
        plan = moved
    return plan


def topped_up(plant: Plant, window: Window, plan: Plan, openings: Openings) -> Plan:
    """The plan, and in the machines' spare time whatever it leaves waiting."""
    timelines = make_timelines(plant, window)
    for batch in batches(plant, plan):
        timelines[batch.unit].hold(batch.start, batch.end, 1)
    rest = replace(window, arrivals=tuple(_left_waiting(plant, window, plan)))
    floor = Floor(plant, rest, openings, timelines)
    return plan + floor.plan(simulate(floor, policy_of(floor, "oldest")))


def _left_waiting(plant: Plant, window: Window, plan: Plan) -> Plan:
    """At each step, the plan's runs take the items that come first."""
    times = step_ticks(plant)
    coming, begun = list(window.arrivals), defaultdict[tuple[int, int], float](float)
    for tick, order, step, quantity in plan:
        begun[order, step] += quantity
        if step < len(recipe := times[plant.orders[order].recipe]):
            coming.append(Portion(tick + recipe[step - 1], order, step + 1, quantity))
    left = []
    for tick, order, step, quantity in sorted(coming):
        taken = min(quantity, begun[order, step])
        begun[order, step] -= taken
        if quantity - taken >= LEAST + 1e-14 * plant.orders[order].quantity - DUST:
            left.append(Portion(tick, order, step, quantity - taken))
    return left
