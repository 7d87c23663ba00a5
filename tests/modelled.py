"""A model on its own: built, written, solved by plain HiGHS and decoded. No plan is given to it."""

from pathlib import Path

import highspy
import numpy as np
from helpers import highs_with

from plantc.core.goal import best_in
from plantc.core.window import make_window
from plantc.files.bundle import write_model
from plantc.model.build import build_model
from plantc.model.codec import Codec
from plantc.plant.durations import TICKS_PER_MINUTE as MINUTE
from plantc.schedule.schema import Load, Run


class Modelled:
    def __init__(self, plant, goal=None, window=None, around=None, exact=0, literal=False):
        goal, window = goal or best_in(plant.objective.names[0]), window or make_window(plant)
        built = build_model(plant, window, goal, None, literal, 10**6, around, exact)
        self.matrix, self.pools = built.matrix, built.pools
        self.codec = Codec(plant, window, goal, built.pools, built.matrix.index)

    def solve(self):
        """The least cost and its plan, or two of None if there is no solution."""
        with Path("model.mps").open("wb") as file:
            write_model(file, self.matrix, "model.mps")
        highs = highs_with("model.mps")
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None, None
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        plan = self.codec.decode(np.array(highs.getSolution().col_value))
        return highs.getInfo().objective_function_value, plan

    def cost_of(self, plan):
        """That of its values, which must be a solution."""
        matrix, values = self.matrix, self.codec.encode(plan)
        over = matrix.entries @ values - matrix.right
        broken = ((matrix.sense != ">") & (over > 1e-6)) | ((matrix.sense != "<") & (over < -1e-6))
        assert not broken.any(), matrix.rows["name"].filter(broken).to_list()
        outside = (values < matrix.lower - 1e-6) | (values > matrix.upper + 1e-6)
        outside |= matrix.whole & (values != values.round())
        assert not outside.any(), matrix.columns["name"].filter(outside).to_list()
        return matrix.cost @ values

    def names(self, family):
        both = [*self.matrix.columns["name"], *self.matrix.rows["name"]]
        return [name for name in both if name.startswith(f"{family}(")]


def seated(plant, plan):
    """With each run that has no machine on the first that is free. A downtime takes some too."""
    units, runs = list(plant.units), []
    until = {(units.index(run.unit), run.machine): run.until * MINUTE for run in plant.running}
    downs = sorted(
        (down.begin * MINUTE, down.end * MINUTE, number, unit.machines)
        for number, unit in enumerate(plant.units.values())
        for down in unit.down or ()
        for _ in range(down.machines or unit.machines)
    )
    for run in plan:
        while downs and downs[0][0] <= run.start:
            _, end, unit, machines = downs.pop(0)
            first = min(((unit, m + 1) for m in range(machines)), key=lambda m: until.get(m, 0))
            until[first] = max(until.get(first, 0), end)
        free = (m for m in range(1, len(plan) + 9) if until.get((run.unit, m), 0) <= run.start)
        runs.append(run._replace(machine=run.machine or next(free)))
        until[run.unit, runs[-1].machine] = run.end
    return plan.of(runs)


def runs_of(plant, plan):
    """As a schedule has them."""
    modes = [(name, mode) for name, unit in plant.units.items() for mode in unit.mode_specs]
    return [
        Run(
            unit=modes[run.mode][0],
            machine=run.machine,
            mode=modes[run.mode][1],
            start=run.start / MINUTE,
            end=run.end / MINUTE,
            loads=[Load(order=plant.orders[i].id, step=k, quantity=q) for i, k, q in run.loads],
        )
        for run in seated(plant, plan)
    ]
