"""Sparse linopy models on flat dimensions, and the way from one to a `Matrix`.

A dimension holds only the slots that exist. Where slots of one kind bear on slots of another,
`summed` adds them up by position, which linopy's sparse mode does without padding.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import linopy
import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from plantc.errors import NoScheduleError
from plantc.files.matrix import Families, Matrix, join_families
from plantc.formulation.grids import Ints
from plantc.formulation.objectives import Floats

# Left side, sense, right side.
Rows = tuple[linopy.LinearExpression, Literal["=", "<=", ">="], Floats]


def dimension(name: str, size: int) -> pd.Index:
    return pd.RangeIndex(size, name=name)


def along(slots: pd.Index, values: Floats | float) -> xr.DataArray:
    return xr.DataArray(values, coords=[slots])


def summed(columns: linopy.Variable, into: Ints, rows: pd.Index) -> linopy.LinearExpression:
    """An expression along `rows`, in which column i is added into row `into[i]` unless that is -1."""
    groups = pd.Series(into, index=columns.indexes[columns.dims[0]], name="row")
    by_row = columns.to_linexpr().groupby(groups).sum().rename(row=rows.name)
    return by_row.reindex({rows.name: rows}).fillna(0)


def picked(columns: linopy.Variable, positions: Ints) -> linopy.Variable:
    """The columns at `positions`, which may repeat, along a dimension of their own."""
    return columns.isel({columns.dims[0]: positions}).assign_coords(
        {columns.dims[0]: pd.RangeIndex(len(positions))}
    )


@contextmanager
def sparse_model() -> Iterator[linopy.Model]:
    """A new model. The option that its sparse mode needs is global, so it is put back afterwards."""
    with linopy.options as options:
        options["semantics"] = "v1"
        yield linopy.Model(sparse=True)


def add_rows(model: linopy.Model, family: str, rows: Rows, names: pl.Series) -> None:
    """Add the rows that say something. linopy would drop a row without columns unchecked."""
    left, sense, right = rows
    has_columns = left.has_terms.to_numpy()
    holds_at_zero = {"=": right == 0, "<=": right >= 0, ">=": right <= 0}[sense]
    if (broken := ~has_columns & ~holds_at_zero).any():
        raise NoScheduleError(
            f"No schedule exists: nothing that can start in time meets {names[int(broken.argmax())]}."
        )
    slots = left.indexes[left.coord_dims[0]]
    kept = along(slots, has_columns & ~(holds_at_zero & np.isinf(right)))
    model.add_constraints(left, sense, along(slots, right), name=family, mask=kept)


def to_matrix(model: linopy.Model, columns: Families, rows: Families) -> Matrix:
    """`columns` and `rows` describe each family of the model, slot by slot."""
    arrays = model.matrices
    all_rows = join_families({family: rows[family] for family in model.constraints})
    # Solvers disagree on how a file says "maximise", so every matrix minimises.
    sign = -1 if model.objective.sense == "max" else 1
    return Matrix(
        columns=join_families({family: columns[family] for family in model.variables}),
        rows=all_rows if len(arrays.clabels) == len(all_rows) else all_rows[arrays.clabels],
        cost=sign * arrays.c,
        lower=arrays.lb,
        upper=arrays.ub,
        whole=arrays.vtypes != "C",
        entries=arrays.A,
        sense=arrays.sense,
        right=arrays.b,
        sign=sign,
    )
