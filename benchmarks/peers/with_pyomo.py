"""The unreduced model in Pyomo, with names: `python with_pyomo.py PLANT OUT.mps`."""

import sys
from typing import Any

import pyomo.environ as pyo
from instance import read_instance


def main(plant: str, out: str) -> None:
    data = read_instance(plant)
    stages = {(stage.order, stage.step): stage for stage in data.stages}
    units = list(data.machines)
    at_unit = {unit: [key for key, s in stages.items() if s.unit == unit] for unit in units}
    spacing = data.times[1]

    def flow(m: Any, order: str, step: int, t: int) -> Any:
        stage = stages[order, step]
        left = m.start[order, step, t] + m.wait[order, step, t]
        if t > 0:
            left -= m.wait[order, step, t - spacing]
        if step > 1 and t >= stage.lag * spacing:
            left -= m.start[order, step - 1, t - stage.lag * spacing]
        return left == (stage.entering if t == 0 else 0)

    def load(m: Any, unit: str, t: int) -> Any:
        items = pyo.quicksum(m.start[order, step, t] for order, step in at_unit[unit])
        return items - data.capacity[unit] * m.runs[unit, t] <= 0

    def busy(m: Any, unit: str, t: int) -> Any:
        since = max(0, t - (data.span[unit] - 1) * spacing)
        running = pyo.quicksum(m.runs[unit, s] for s in range(since, t + 1, spacing))
        return running <= data.machines[unit]

    m = pyo.ConcreteModel()
    m.stages = pyo.Set(initialize=list(stages), dimen=2)
    m.units = pyo.Set(initialize=units)
    m.times = pyo.Set(initialize=data.times)
    m.start = pyo.Var(m.stages, m.times, domain=pyo.NonNegativeIntegers)
    m.wait = pyo.Var(m.stages, m.times, domain=pyo.NonNegativeIntegers)
    m.runs = pyo.Var(m.units, m.times, domain=pyo.NonNegativeIntegers)
    m.flow = pyo.Constraint(m.stages, m.times, rule=flow)
    m.fill = pyo.Constraint(m.units, m.times, rule=load)  # Pyomo reserves the name `load`
    m.busy = pyo.Constraint(m.units, m.times, rule=busy)
    m.obj = pyo.Objective(
        expr=pyo.quicksum(
            -s.weight * m.start[s.order, s.step, t] for s in data.stages for t in data.times
        )
    )
    m.write(out, io_options={"symbolic_solver_labels": True})


if __name__ == "__main__":
    main(*sys.argv[1:])
