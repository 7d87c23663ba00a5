"""A solver's Python package as a program: `python package_worker.py NAME REQUEST_AS_JSON`.

It reads the bundle's files, and writes a name-value list with the status in its comments. The
packages' own writers leave the status out, or raise when there is no solution.
"""

import json
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple


class Answer(NamedTuple):
    said: object
    optimal: bool
    infeasible: bool
    values: list[tuple[str, float]] | None = (
        None  # a list, as the model does not outlive its function
    )
    objective: float = 0
    bound: float = 0


def _configure(
    set_: Callable[[str, Any], object], r: SimpleNamespace, seconds: str, gap: str, threads: str
) -> None:
    def typed(text: str) -> Any:
        try:
            return json.loads(text.lower())
        except ValueError:
            return text

    given = {seconds: r.seconds, gap: r.gap, threads: r.threads}
    limits = {key: value for key, value in given.items() if value is not None}
    for key, value in (limits | {key: typed(text) for key, text in r.options.items()}).items():
        try:
            set_(key, value)
        except Exception as error:
            sys.exit(f"Invalid setting {key}={value}: {error}")


def scip(package: Any, r: SimpleNamespace) -> Answer:
    model = package.Model()
    for file in filter(None, [r.model, r.start]):
        model.readProblem(file)
    _configure(model.setParam, r, "limits/time", "limits/gap", "lp/threads")
    model.optimize()
    said = model.getStatus()
    status = said, said in ("optimal", "gaplimit"), said == "infeasible"
    if not model.getNSols():
        return Answer(*status)
    best = model.getBestSol()
    values = [(column.name, best[column]) for column in model.getVars()]
    return Answer(*status, values, model.getSolObjVal(best), model.getDualbound())


def gurobi(package: Any, r: SimpleNamespace) -> Answer:
    model = package.read(r.model)

    def set_(key: str, value: Any) -> None:
        if not model.getParamInfo(key):
            raise ValueError("Gurobi has no such parameter")
        model.setParam(key, value)

    _configure(set_, r, "TimeLimit", "MIPGap", "Threads")
    if r.start:
        model.read(r.start)
    model.optimize()
    status = f"status {model.Status}", model.Status == 2, model.Status in (3, 4)
    if not model.SolCount:
        return Answer(*status)
    values = list(zip(model.getAttr("VarName"), model.getAttr("X"), strict=True))
    return Answer(*status, values, model.ObjVal, model.ObjBound)


def cplex(package: Any, r: SimpleNamespace) -> Answer:
    model = package.Cplex(r.model)

    def set_(key: str, value: Any) -> None:
        parameter = model.parameters
        for part in key.split("."):
            parameter = getattr(parameter, part)
        parameter.set(value)

    _configure(set_, r, "timelimit", "mip.tolerances.mipgap", "threads")
    if r.start:
        model.MIP_starts.read(r.start)
    model.solve()
    found = model.solution
    code = found.get_status()
    status = found.get_status_string(), code in (101, 102), code in (103, 119)
    if not found.is_primal_feasible():
        return Answer(*status)
    values = list(zip(model.variables.get_names(), found.get_values(), strict=True))
    return Answer(*status, values, found.get_objective_value(), found.MIP.get_best_objective())


def xpress(package: Any, r: SimpleNamespace) -> Answer:
    model = package.problem()
    model.readProb(r.model)
    _configure(lambda k, v: model.setControl(k.lower(), v), r, "timelimit", "miprelstop", "threads")
    if r.start:
        model.readSlxSol(r.start)
    said = model.optimize()[1].name
    status = said, said == "OPTIMAL", said == "INFEASIBLE"
    if said not in ("OPTIMAL", "FEASIBLE"):
        return Answer(*status)
    values = list(
        zip((column.name for column in model.getVariable()), model.getSolution(), strict=True)
    )
    return Answer(*status, values, model.attributes.objval, model.attributes.bestbound)


def copt(package: Any, r: SimpleNamespace) -> Answer:
    model = package.Envr().createModel()
    model.read(r.model)
    _configure(model.setParam, r, "TimeLimit", "RelGap", "Threads")
    if r.start:
        model.readMst(r.start)
    model.solve()
    status = f"status {model.status}", model.status == 1, model.status in (2, 4)
    if not model.hasmipsol:
        return Answer(*status)
    values = [(column.name, column.x) for column in model.getVars()]
    return Answer(*status, values, model.objval, model.bestbnd)


PACKAGES = {"pyscipopt": scip, "gurobipy": gurobi, "cplex": cplex, "xpress": xpress, "coptpy": copt}


def main(package: str, request_as_json: str) -> None:
    # The solvers answer Ctrl-C themselves while they run. Python must not, or no file is written.
    signal.signal(signal.SIGINT, lambda *_: None)
    request = SimpleNamespace(**json.loads(request_as_json))
    try:
        answer = PACKAGES[package](import_module(package), request)
    except Exception as error:
        sys.exit(f"{package}: {error}")
    if answer.values is None:
        text = f"# Status: {'infeasible' if answer.infeasible else 'none'} ({answer.said})\n"
    else:
        text = f"# Objective value {answer.objective!r}\n# Bound {answer.bound!r}\n"
        text += f"# Status: {'optimal' if answer.optimal else 'feasible'} ({answer.said})\n"
        text += "".join(f"{name} {value!r}\n" for name, value in answer.values)
    Path(request.solution).write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
