"""Matching a solution file's values to a model's columns."""

from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.errors import InputError, NoScheduleError
from plantc.solvers.solution import Solution

WHOLE = 1e-4  # ten times the loosest integrality tolerance that a solver has by default

OTHER_MODEL = "It is another model's solution. Solve the model that is in this bundle now."


def column_values(solution: Solution, index: pl.DataFrame, path: Path) -> NDArray[np.float64]:
    """A value for each column, whole where it must be. NaN where the file does not tell."""
    if solution.status == "infeasible":
        raise NoScheduleError(f"{path}: the solver found the model infeasible ({solution.said}).")
    if solution.status == "none":
        raise NoScheduleError(
            f"{path}: the solver stopped before it found a solution ({solution.said}). "
            "Give it more time, or the bundle's start file."
        )
    given = _with_positions(solution, index, path)
    if given.is_empty() and len(index) > 1:  # even a plan to do nothing has items waiting
        raise InputError(f"{path}: the file is cut short: it ends before its first value.")
    position, value = given["position"].to_numpy(), given["value"].to_numpy()

    def first(where: NDArray[np.bool_]) -> tuple[str, str]:
        at = int(where.argmax())
        line = given["line"][at]
        said = f"{index['name'][int(position[at])]} is {value[at]:.10g}"
        return f"{path}:{line}" if line else str(path), said

    whole = index["whole"].to_numpy()
    if (twice := ~given["position"].is_first_distinct().to_numpy()).any():
        place, said = first(twice)
        raise InputError(f"{place}: {said}, but it was given before. The file is damaged.")
    if (wild := (value < -WHOLE) | (value > 1e18)).any():
        place, said = first(wild)
        raise InputError(f"{place}: {said}, which no column can be. The file is damaged.")
    if (fraction := whole[position] & (np.abs(value - value.round()) > WHOLE)).any():
        place, said = first(fraction)
        raise NoScheduleError(
            f"{place}: {said}, which is not whole. This is a fractional point, not a schedule: "
            "the solver solved only the LP relaxation, or stopped before it found a solution."
        )
    values = np.zeros(len(index))
    values[position] = np.where(whole[position], value.round(), value).clip(0)
    if solution.omits == "continuous" and whole[position].all():
        values[~whole] = np.nan
    return values


def _with_positions(solution: Solution, index: pl.DataFrame, path: Path) -> pl.DataFrame:
    given = solution.values
    if "name" not in given.columns:
        if len(given) != len(index) or (given["position"] >= len(index)).any():
            raise InputError(
                f"{path}: it has {len(given):,} values, but the model has {len(index):,} columns. "
                f"{OTHER_MODEL}"
            )
        return given
    if given["name"].equals(index["name"]):
        return given.with_row_index("position")
    columns = index.select("name").with_row_index("position")
    given = given.join(columns, on="name", how="left", maintain_order="left")
    if len(unknown := given.filter(pl.col("position").is_null())):
        line, name = unknown.select("line", "name").row(0)
        raise InputError(
            f"{path}{f':{line}' if line else ''}: the model has no column {name!r:.110} "
            f"({len(unknown):,} of the file's {len(given):,} names are unknown). {OTHER_MODEL}"
        )
    if solution.omits == "nothing" and len(given) < len(index):
        lacking = columns.join(given, on="name", how="anti", maintain_order="left")["name"][0]
        raise InputError(
            f"{path}: it has {len(given):,} of the model's {len(index):,} columns, and lacks "
            f"{lacking}. It is cut short, or it is another model's solution."
        )
    return given
