"""Choosing the points of the grids."""

import numpy as np

from plantc.core.arrays import Ints, spanned
from plantc.core.plan import Plan
from plantc.core.spacing import spacings
from plantc.model.grids import EvenGrids, ListedGrids
from plantc.model.stages import Work
from plantc.plant.calendar import downtimes
from plantc.plant.schema import Horizon

# For each unit, beyond the plan's own starts. More points let a solver find more, more slowly.
_MOST_EVENTS, _MOST_EVEN = 48, 24
_THINNER = 4  # for `balanced`, whose model has a column for each order


def stage_grids(work: Work) -> tuple[Ints, list[list[int]]]:
    """Each stage's grid, and the units of each grid that comes after the units' own."""
    steps, modes = work.instance.steps, work.modes
    grid = modes.unit[steps.place_mode[steps.first_place]]
    shared: dict[tuple[int, ...], int] = {}
    for step in np.flatnonzero(steps.places > 1).tolist():
        if len(units := tuple(np.unique(modes.unit[steps.modes_of(step)]).tolist())) > 1:
            grid[step] = shared.setdefault(units, len(work.machines) + len(shared))
    return grid[work.stages.number], [list(units) for units in shared]


def even_grids(work: Work, exact: int = 0) -> EvenGrids:
    """The plant's even grids. An adaptive one has only the window's start and end here."""
    window = work.window
    every = np.array([s or exact or window.end - window.start for s in spacings(work.plant)])
    finest = [every[units].min() for units in stage_grids(work)[1]]
    return EvenGrids(window.start, window.end, np.array([*every, *finest]))


def are_even(work: Work) -> bool:
    """Whether `even_grids` are the model's own, and not just a guide to its size."""
    is_cut = bool(work.hours.with_shifts) and not work.literal
    return all(spacings(work.plant)) and not is_cut and not stage_grids(work)[1]


def listed_grids(work: Work, around: Plan | None, exact: int = 0) -> ListedGrids:
    """An adaptive grid has the starts of `around`, so the model can do at least as well.

    It also has a point every `exact` ticks. Without that, it has the times at which material
    arrives and machines come free in that plan, and a few even points for work that the plan does
    not reach. Unless the model is literal, no point but the last is out of shift.
    """
    window, plan, points = work.window, around or Plan.of(), []
    event_unit, event_tick = _events(work, plan)
    for number, every in enumerate(spacings(work.plant)):
        starts = plan.runs["start"][(plan.runs["unit"] == number) & (not every)]
        if every or exact:
            times = np.arange(window.start, window.end, every or exact)
            times = times if work.literal else times[work.hours.are_open(number, times)]
        else:
            times = _adaptive(work, number, np.setdiff1d(event_tick[event_unit == number], starts))
        times = np.unique(np.concatenate([times, starts, [window.end]]))
        points.append(times[(times >= window.start) & (times <= window.end)])
    for units in stage_grids(work)[1]:
        points.append(np.unique(np.concatenate([points[unit] for unit in units])))
    return ListedGrids(window, points)


def _adaptive(work: Work, number: int, events: Ints) -> Ints:
    plant, window = work.plant, work.window
    unit, thinner = list(plant.units.values())[number], _THINNER if plant.objective.preset else 1
    grid = unit.grid or plant.horizon.grid
    every = unit.spacing(grid if grid.spacing else Horizon.model_fields["grid"].default)
    every *= -((window.start - window.end) // (every * (_MOST_EVEN // thinner)))
    events = events[events <= window.end]
    events = events[:: max(1, -(-len(events) * thinner // _MOST_EVENTS))]
    wanted = np.append(np.maximum(events, window.start), np.arange(window.start, window.end, every))
    return work.hours.next_open(number, wanted)


def _events(work: Work, plan: Plan) -> tuple[Ints, Ints]:
    """Pairs of a unit and a time at which material reaches it or one of its machines comes free."""
    stages, steps = work.stages, work.instance.steps
    done = stages.first[plan.loads["order"]] + plan.loads["step"] - 1
    goes_on = ~stages.is_last[done]
    ready = (plan.by_load("end") + stages.wait_after[done])[goes_on]
    step = stages.number[np.append(work.arrivals.stage, done[goes_on] + 1)]
    which, place = spanned(steps.first_place[step], steps.first_place[step] + steps.places[step])
    units = enumerate(work.plant.units.values())
    back = [(number, down.end) for number, unit in units for down in downtimes(unit)]
    pairs = [
        (work.modes.unit[steps.place_mode[place]], np.append(work.arrivals.tick, ready)[which]),
        (plan.runs["unit"], plan.runs["end"]),
        work.busy(),
        np.array(back, dtype=np.int64).reshape(-1, 2).T,
    ]
    unit, tick = map(np.concatenate, zip(*pairs, strict=True))
    return unit, tick
