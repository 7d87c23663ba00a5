"""The unreduced model in PuLP, with names: `python with_pulp.py PLANT OUT.mps`."""

import sys
from typing import Any

import pulp
from instance import read_instance


def main(plant: str, out: str) -> None:
    data = read_instance(plant)
    problem = pulp.LpProblem("model", pulp.LpMinimize)

    def columns(prefix: str) -> list[Any]:
        return [pulp.LpVariable(f"{prefix},{t})", 0, cat=pulp.LpInteger) for t in data.times]

    def add(name: str, terms: list[tuple[Any, float]], sense: int, rhs: float) -> None:
        problem.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, name, rhs))

    start = [columns(f"start({s.order},{s.step}") for s in data.stages]
    wait = [columns(f"wait({s.order},{s.step}") for s in data.stages]
    for i, s in enumerate(data.stages):
        for j, t in enumerate(data.times):
            terms: list[tuple[Any, float]] = [(start[i][j], 1), (wait[i][j], 1)]
            if j > 0:
                terms.append((wait[i][j - 1], -1))
            if s.step > 1 and j >= s.lag:
                terms.append((start[i - 1][j - s.lag], -1))
            add(f"flow({s.order},{s.step},{t})", terms, pulp.LpConstraintEQ, 0 if j else s.entering)
    for unit, machines in data.machines.items():
        runs = columns(f"runs({unit}")
        here = [start[i] for i, s in enumerate(data.stages) if s.unit == unit]
        for j, t in enumerate(data.times):
            terms = [(stage[j], 1) for stage in here]
            terms.append((runs[j], -data.capacity[unit]))
            add(f"load({unit},{t})", terms, pulp.LpConstraintLE, 0)
            terms = [(run, 1) for run in runs[max(0, j - data.span[unit] + 1) : j + 1]]
            add(f"busy({unit},{t})", terms, pulp.LpConstraintLE, machines)
    problem.setObjective(
        pulp.LpAffineExpression(
            [(column, -s.weight) for i, s in enumerate(data.stages) for column in start[i]]
        )
    )
    problem.writeMPS(out)


if __name__ == "__main__":
    main(*sys.argv[1:])
