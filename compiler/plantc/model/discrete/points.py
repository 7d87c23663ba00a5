"""Choosing the points of grids that are not even: adaptive ones, and those that shifts cut."""

from collections import defaultdict

import numpy as np

from plantc.core.arrays import Ints
from plantc.core.window import Window
from plantc.model.grids import EvenGrids, ListedGrids, spacings
from plantc.model.openings import Openings
from plantc.plant.calendar import downtimes
from plantc.plant.schema import Horizon, Plant
from plantc.plant.work import Plan, step_ticks

# For each unit, beyond the plan's own starts. More points let a solver find more, more slowly.
_MOST_EVENTS, _MOST_EVEN = 48, 24
_THINNER = 4  # for `balanced`, whose model has a column for each order


def listed_grids(plant: Plant, window: Window, plan: Plan, literal: bool) -> ListedGrids:
    """An adaptive grid has the starts of `plan`, so the model can do at least as well.

    It also has the times at which material arrives and machines come free in that plan, and a few
    even points for work that the plan does not reach. Unless `literal`, no point is out of shift.
    """
    openings = Openings.of(plant, window)
    starts, events = _moments(plant, window, plan)
    points, thinner = [], _THINNER if plant.objective.preset else 1
    for number, ((name, unit), every) in enumerate(
        zip(plant.units.items(), spacings(plant), strict=True)
    ):
        if every:
            times = np.arange(window.start, window.end, every)
            times = times if literal else times[openings.are_open(number, times)]
        else:
            grid = unit.grid or plant.horizon.grid
            every = unit.spacing(grid if grid.spacing else Horizon.model_fields["grid"].default)
            every *= -((window.start - window.end) // (every * (_MOST_EVEN // thinner)))
            events[name] |= {down.end for down in downtimes(unit)}
            wanted = sorted(t for t in events[name] - starts[name] if t <= window.end)
            wanted = wanted[:: max(1, -(-len(wanted) * thinner // _MOST_EVENTS))]
            wanted += range(window.start, window.end, every)
            opened = {openings.next_tick(number, tick) for tick in wanted} | starts[name]
            times = np.array([tick for tick in opened if tick is not None], dtype=np.int64)
        points.append(np.union1d(times, [window.end]))
    return ListedGrids(window, points)


def even_grids(plant: Plant, window: Window) -> EvenGrids:
    """The plant's even grids. An adaptive one has only the window's start and end here."""
    every: Ints = np.array([every or window.end - window.start for every in spacings(plant)])
    return EvenGrids(window.start, window.end, every)


def _moments(
    plant: Plant, window: Window, plan: Plan
) -> tuple[dict[str, set[int]], dict[str, set[int]]]:
    """By unit: when runs start, and when material arrives or a machine comes free."""
    starts: dict[str, set[int]] = defaultdict(set)
    events: dict[str, set[int]] = defaultdict(set)
    times = step_ticks(plant)
    for tick, order, step, _ in window.arrivals:
        events[plant.recipes[plant.orders[order].recipe][step - 1].unit].add(tick)
    for unit, _, until in window.busy:
        events[unit].add(until)
    for tick, recipe, step in {(p.tick, plant.orders[p.order].recipe, p.step) for p in plan}:
        steps = plant.recipes[recipe]
        starts[steps[step - 1].unit].add(tick)
        for this_or_next in steps[step - 1 : step + 1]:
            events[this_or_next.unit].add(tick + times[recipe][step - 1])
    return starts, events
