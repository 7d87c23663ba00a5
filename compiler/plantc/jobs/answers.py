"""Taking in a solver's answer. Nothing that it says is believed unchecked."""

import time
from dataclasses import replace
from math import inf
from pathlib import Path

import numpy as np

from plantc.core.goal import BROKEN, margin
from plantc.core.plan import Plan
from plantc.errors import InputError, NoScheduleError, warn
from plantc.files.job_state import Point
from plantc.files.reader import read_matrix
from plantc.jobs.bundling import Stored
from plantc.jobs.compiled import Problem
from plantc.jobs.explanations import no_schedule
from plantc.jobs.staged_solve import StagedSolve
from plantc.jobs.task import NoMachineError, Task
from plantc.model.codec import Codec, Values
from plantc.plant.amounts import LEAST, printing_error
from plantc.solvers.embedded import Highs
from plantc.solvers.matching import WHOLE, column_values
from plantc.solvers.solution import Solution

_NOT_OURS = "The file is cut short or damaged, or it is another model's solution."


def take_in(solution: Solution, path: Path, stored: Stored, deadline: float | None = None) -> Point:
    """The point that a solution of the bundle's model stands for.

    Relaxed loads are made whole by `deadline`, or else within the plant's time limit.
    """
    task, codec = stored.job.task, stored.codec()
    if solution.status == "infeasible" and task.start.scores.get(BROKEN):
        raise no_schedule(task, replace(task.start, proven=True))
    if solution.status == "infeasible" and task.cost(task.start) < inf:
        raise NoScheduleError(
            f"{path}: the solver found the model infeasible ({solution.said}), but the bundle's "
            "start is a valid plan. Give the solver more time, or try another."
        )
    values = column_values(solution, codec.index, path)
    if stored.job.options.relax_loads:
        deadline = deadline or time.monotonic() + (task.plant.solver.time_limit or inf)
        problem = _whole_problem(values, solution, path, stored, codec)
        with Highs() as highs:
            point = StagedSolve(highs, problem, deadline, lambda *_: None).make_whole(
                np.nan_to_num(values)
            )
    else:
        plan = codec.decode(np.nan_to_num(values))
        values = _confirmed(values, plan, solution, path, codec, task.is_foreign)
        try:
            point = task.point(plan.until(task.window.end))
        except NoMachineError as error:
            raise InputError(f"{path}: {error} {_NOT_OURS}") from None
    if task.is_foreign:  # its objective was another release's, and its bound says nothing of ours
        return point
    cost, costs = task.cost(point), codec.index["cost"].to_numpy()
    found = float((costs * values)[costs != 0].sum())
    found = cost if np.isnan(found) else found
    if cost == inf:
        raise InputError(
            f"{path}: its values miss a deadline or the limit that this model sets. {_NOT_OURS}"
        )
    if not _is_credible(solution, path, task, cost, found):
        return replace(point, proven=False, bound=None)
    bound = solution.bound
    if bound is not None:
        proven = solution.status == "optimal" and task.within_gap(cost, bound, leeway=1e-5)
    else:
        proven = solution.status == "optimal" and cost <= found + _precision(solution, found)
    return replace(point, proven=proven, bound=bound)


def _precision(solution: Solution, cost: float) -> float:
    return margin(cost) + max(1e-6, 10.0 ** (1 - solution.digits)) * abs(cost)


def _is_credible(solution: Solution, path: Path, task: Task, cost: float, found: float) -> bool:
    """`found` is the objective of the file's values, and `cost` that of the plan made from them."""
    shown, precision = task.goal.shown, _precision(solution, found)
    best = min(cost, task.cost(task.start))
    if solution.objective is not None and abs(solution.objective - found) > precision:
        stated = shown(solution.objective)
        doubt = f"the objective {stated:.10g}, but its values give {shown(found):.10g}"
    elif solution.bound is not None and solution.bound > best + precision:
        doubt = f"the bound {shown(solution.bound):.10g}, but {shown(best):.10g} can be reached"
    elif (
        solution.status == "optimal"
        and best < found - precision
        and not task.within_gap(found, best)
    ):
        doubt = f"that {shown(found):.10g} is optimal, but {shown(best):.10g} can be reached"
    else:
        return True
    message = f"{path}: it states {doubt}. The figures are recomputed, and not marked optimal."
    warn(message)
    return False


def _confirmed(
    values: Values, plan: Plan, solution: Solution, path: Path, codec: Codec, is_foreign: bool
) -> Values:
    """The values, with any that the file lacks filled in, if `plan` bears them out.

    Decoding leaves out whatever cannot happen, so comparing with the plan shows any such thing.
    """
    largest = float(np.nanmax(values, initial=0))
    rounding = 10.0 ** (2 - solution.digits) * largest  # how far printing can move a sum
    if codec.plant.quantities == "integer":
        allowed = np.where(codec.starts, 0.0, 0.1 + 10.0 ** (1 - solution.digits) * values)
    else:
        allowed = np.full_like(values, 10 * LEAST + max(2 * printing_error(largest), rounding / 2))

    if codec.has_instants:
        stated, made = values[codec.starts].sum(), plan.amount
        off = abs(stated - made) - allowed[codec.starts & (values > 0)].sum()
        if off <= 0:
            return values
        found = f"it starts {stated:.10g} items in all, but only {made:.10g} can start."
    else:
        possible = codec.encode(plan)
        # Another release estimated finishes in its own way, but its items flow as ours do.
        checked = codec.starts | codec.family("wait") if is_foreign else codec.loads
        wrong = (np.abs(values - possible) > allowed) & checked
        if not wrong.any():
            return np.where(np.isnan(values), possible, values)
        at = int(wrong.argmax())
        off = abs(values[at] - possible[at])
        name = codec.index["name"][at]
        found = (
            f"{name} is {values[at]:.10g}, but the other values leave {possible[at]:.10g} for it."
        )
    if solution.more_digits and off < rounding:
        raise InputError(f"{path}: {found} {_too_few_digits(solution)}")
    capacity = max(
        most for unit in codec.plant.units.values() for _, most in unit.mode_limits.values()
    )
    if off > WHOLE * min(capacity, largest):
        raise InputError(f"{path}: {found} {_NOT_OURS}")
    warn(
        f"{path}: {found} With numbers this large, a solver's integrality tolerance lets items "
        "through on a run that it takes for none. They are left waiting."
    )
    return values


def _too_few_digits(solution: Solution) -> str:
    return f"The file has {solution.digits} digits, too few for this plant: {solution.more_digits}."


def _whole_problem(
    values: Values, solution: Solution, path: Path, stored: Stored, codec: Codec
) -> Problem:
    """The bundle's relaxed model with whole loads again, if `values` are a solution of it."""
    model_file = stored.folder / stored.manifest.model
    matrix = read_matrix(model_file)
    if not matrix.columns["name"].equals(codec.index["name"]):
        raise InputError(f"{model_file}: this is not the bundle's model. Compile the plant again.")
    if not np.isnan(values).any():
        over = matrix.entries @ values - matrix.right
        over = np.select([matrix.sense == "<", matrix.sense == ">"], [over, -over], np.abs(over))
        size = abs(matrix.entries) @ np.maximum(values, 1)
        if (broken := over > size * max(1e-5, 10.0 ** (1 - solution.digits))).any():
            row = matrix.rows["name"][int(broken.argmax())]
            raise InputError(f"{path}: its values break the rule {row}. {_NOT_OURS}")
    return Problem(stored.job.task, replace(matrix, whole=matrix.whole | codec.starts), codec)
