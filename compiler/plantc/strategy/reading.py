"""Taking in a solver's answer. Nothing that it says is believed unchecked."""

import warnings
from pathlib import Path

import numpy as np

from plantc.errors import InputError, PlantcWarning
from plantc.schedule.codec import Codec, Values
from plantc.schedule.stock import Plan
from plantc.solvers.solution import Solution


def plan_of(values: Values, solution: Solution, codec: Codec, path: Path) -> Plan:
    """The plan that `values` stand for, if they are a solution of the model."""
    plan = codec.decode(np.nan_to_num(values))
    # Decoding leaves out whatever cannot happen, so encoding again shows any such thing.
    possible = codec.encode(plan)
    off = np.abs(values - possible) > _tolerance(values, solution, codec)
    if not (off := off & ~codec.family("runs")).any():
        return plan
    at = int(off.argmax())
    found = (
        f"{path}: {codec.index['name'][at]} is {values[at]:.10g}, "
        f"but the other values leave {possible[at]:.10g} for it."
    )
    if solution.more_digits and abs(values[at] - possible[at]) < _rounding(values, solution):
        raise InputError(
            f"{found} The file has only {solution.digits} digits, which is too few for this "
            f"plant: {solution.more_digits}."
        )
    raise InputError(
        f"{found} The values break the plant's rules: the file is cut short or damaged, "
        "or it is another model's solution."
    )


def _rounding(values: Values, solution: Solution) -> float:
    """How far printing to few digits can move a sum of the values."""
    return 10.0 ** (2 - solution.digits) * float(np.nanmax(values, initial=0))


def _tolerance(values: Values, solution: Solution, codec: Codec) -> Values | float:
    printed = 10.0 ** (1 - solution.digits) * values
    if codec.plant.quantities == "integer":
        return np.where(codec.family("start"), 0.0, 0.1 + printed)
    return 1e-5 + max(1e-6 * float(np.nanmax(values, initial=0)), _rounding(values, solution) / 2)


def stated_objective_holds(solution: Solution, cost: float, path: Path, sign: int) -> bool:
    """Whether the file's objective is what its values give. Both are in the matrix's sense."""
    if solution.objective is None:
        return True
    precision = max(1e-6, 10.0 ** (1 - solution.digits))
    if abs(solution.objective - cost) <= precision * max(1.0, abs(cost)):
        return True
    warnings.warn(
        f"{path}: it states the objective {sign * solution.objective + 0:.10g}, but its values "
        f"give {sign * cost + 0:.10g}. The schedule has the second, and is not marked optimal.",
        PlantcWarning,
        stacklevel=3,
    )
    return False
