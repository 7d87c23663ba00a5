"""What can still be proven of a plant with fixed runs.

They are a job's past from the outset, so no model or search has a say in them. That plans nothing
into a machine's idle time before a fixed run, and gives a fixed run the items that come first.
"""

from collections import defaultdict

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.window import make_window
from plantc.plant.earliest import least_ticks
from plantc.plant.objective import MAXIMISED
from plantc.plant.schema import Plant
from plantc.plant.work import free_since
from plantc.schedule.assembly import make_runs
from plantc.verifier.objectives import value_of
from plantc.verifier.progress import Progress

_ADDED_UP = (*MAXIMISED, "runs", "changeover_time")  # over the runs


def shares_of_fixed(plant: Plant) -> dict[str, float]:
    """What the fixed runs add to each objective, and a window's models and bounds leave out."""
    shares = defaultdict[str, float](float)
    if runs := make_runs(plant, Plan.fixed_in(plant), with_clocks=False):
        for name in {*plant.objective.names} & {*_ADDED_UP}:
            shares[name] = value_of(name, Progress(plant, runs), runs, ())
    return shares


def can_be_proven(plant: Plant) -> bool:
    """Whether the window's optimum and bound, with those shares, are the plant's."""
    objective = plant.objective
    is_a_blend = len(objective.sides) == 2 and not objective.preset
    if is_a_blend or "open_steps" in objective.names or Instance.of(plant).has_waiting_limits:
        return False
    fixed = Plan.fixed_in(plant)
    return not (_leaves_room(plant, fixed) or _could_be_overtaken(plant, fixed))


def _leaves_room(plant: Plant, fixed: Plan) -> bool:
    names = list(plant.units)
    free = {(run.unit, run.machine): max(0, free_since(run)) for run in plant.running}
    for run in fixed:
        name = names[run.unit]
        shortest = min(least_ticks(plant, name, mode) for mode in plant.units[name].mode_specs)
        if run.start - free.get((name, run.machine), 0) >= max(1, shortest):
            return True
        free[name, run.machine] = run.end
    return False


def _could_be_overtaken(plant: Plant, fixed: Plan) -> bool:
    """Whether other items could reach a fixed run in time, and leave its own to an earlier run."""
    steps, first = Instance.of(plant).steps, Instance.of(plant).orders.first_step
    left = defaultdict(list)
    for arrival in make_window(plant, 0, fixed).arrivals:
        left[arrival.order].append(arrival)
    for start, order, step, _ in fixed.portions():
        to_go = steps.time_left[first[order] - 1 + step]
        for tick, _, at, _ in left[order]:
            there = tick + steps.time_left[first[order] - 1 + at] - to_go
            if at <= step and 0 < there <= start:
                return True
    return False
