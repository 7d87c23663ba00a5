"""The plan that a window's first solve starts from."""

from plantc.formulation.grids import make_grids
from plantc.formulation.window import Window, time_step
from plantc.plant.schema import Plant
from plantc.plant.work import Plan
from plantc.schedule.batches import retime
from plantc.schedule.dispatch import dispatch


def first_plan(plant: Plant, window: Window, events: int | None, given: Plan | None) -> Plan:
    """The user's start, delayed as little as the model needs, or else the dispatcher's plan."""
    grids = make_grids(plant, window, events)
    if given is None:
        return dispatch(plant, window, grids)
    given = [start for start in given if window.start <= start.tick <= window.end]
    if events:
        step, times = time_step(plant, window), {start.tick for start in given} | {window.end}
        if len(times) <= events and not any((tick - window.start) % step for tick in times):
            ordered = sorted(times)

            def next_instant(_: int, tick: int) -> int | None:
                return next((instant for instant in ordered if instant >= tick), None)

            return retime(plant, window, given, next_instant, earlier=False)
    return retime(plant, window, given, grids.next_tick, earlier=False)


def plan_at_any_time(plant: Plant, window: Window) -> Plan:
    """The dispatcher's plan, with as many instants as it likes."""
    events = 1 + (window.end - window.start) // time_step(plant, window)
    return dispatch(plant, window, make_grids(plant, window, events))
