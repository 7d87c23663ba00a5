"""A sparse linopy model whose columns and rows have names, and the way from it to a `Matrix`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, cast

import linopy
import numpy as np
import pandas as pd
import polars as pl
import xarray as xr
from numpy.typing import ArrayLike

from plantc.core.arrays import Ints
from plantc.errors import NoScheduleError
from plantc.files.matrix import Families, Matrix, join_families
from plantc.rules import modelling
from plantc.rules.modelling import Terms

Expression = linopy.LinearExpression
Amounts = xr.DataArray | float
# Left side, sense, right side. Where the right side is infinite there is no row.
Rows = tuple[Expression, Literal["=", "<=", ">="], Amounts]

_MOST_TERMS_A_BATCH = 200_000


def along(slots: pd.Index, values: ArrayLike) -> xr.DataArray:
    return xr.DataArray(values, coords=[slots])


def summed(
    terms: linopy.Variable | Expression, into: Ints, slots: pd.Index, over: str = ""
) -> Expression:
    """Along `slots` in place of `over`: entry i is added into slot `into[i]`, unless that is -1.

    linopy's sparse mode does this without padding.
    """
    expression = terms.to_linexpr() if isinstance(terms, linopy.Variable) else terms
    groups = pd.Series(into, index=expression.indexes[over or expression.coord_dims[0]], name="sum")
    by_slot = expression.groupby(groups).sum().rename(sum=slots.name)
    return by_slot.reindex({slots.name: slots}).fillna(0)


def picked(
    terms: linopy.Variable | Expression, positions: Ints, slots: pd.Index, over: str = ""
) -> Expression:
    """Along `slots` in place of `over`: slot i is the entry at `positions[i]`."""
    expression = terms.to_linexpr() if isinstance(terms, linopy.Variable) else terms
    over = over or str(expression.coord_dims[0])
    data = expression.data.isel({over: positions}).drop_vars(over).rename({over: slots.name})
    return Expression(data.assign_coords({slots.name: slots}), expression.model)


class Model:
    """Columns and rows lie along dimensions. A dimension has a frame, with a line for each entry.

    The frame's `label` is the entry's part of a name, and its other columns go into the index.
    """

    def __init__(self, model: linopy.Model) -> None:
        self.linopy = model
        self._frames: dict[str, pl.DataFrame] = {}
        self._columns: Families = {}
        self._rows: Families = {}

    def dimension(self, name: str, frame: pl.DataFrame) -> pd.Index:
        self._frames[name] = frame
        return pd.RangeIndex(len(frame), name=name)

    def frame(self, dimension: str) -> pl.DataFrame:
        return self._frames[dimension]

    def add_columns(
        self,
        family: str,
        dimensions: list[pd.Index],
        upper: Amounts = np.inf,
        whole: bool = False,
        lower: Amounts = 0,
        where: xr.DataArray | None = None,
    ) -> linopy.Variable:
        self._columns[family] = self._describe(family, [str(d.name) for d in dimensions])
        return self.linopy.add_variables(
            lower, upper, coords=dimensions, name=family, integer=whole, mask=where
        )

    def add_rows(self, family: str, rows: Rows) -> None:
        laid = list(map(str, rows[0].coord_dims))
        order = [name for name in self._frames if name in laid]
        self._add({family: self._describe(family, order, laid)}, rows)

    def add_sums(self, families: Iterable[modelling.Rows]) -> None:
        """Small families go to linopy together, as each call costs more than their rows do."""
        batches: dict[str, list[modelling.Rows]] = {}
        for rows in families:
            if len(rows.dimension):
                (batch := batches.setdefault(rows.sense, [])).append(rows)
                if sum(len(t.columns) for each in batch for t in each.terms) > _MOST_TERMS_A_BATCH:
                    self._add_batch(batches.pop(rows.sense))
        for batch in batches.values():
            self._add_batch(batch)

    def _add_batch(self, batch: list[modelling.Rows]) -> None:
        """Families of one sense, one after another."""
        described, terms, size = {}, list[Terms](), 0
        for rows in batch:
            name = str(cast("pd.Index", rows.dimension).name)
            described[rows.family] = self._describe(rows.family, [name])
            for columns, into, factor in rows.terms:
                at = np.arange(len(columns)) if into is None else into
                terms.append(
                    Terms(columns, np.where(at < 0, -1, at + size) if size else at, factor)
                )
            size += len(rows.dimension)
        slots = pd.RangeIndex(size, name="row")
        right = np.concatenate([np.broadcast_to(r.right, len(r.dimension)) for r in batch])
        self._add(described, (self.total(terms, slots), batch[0].sense, along(slots, right)))

    def _add(self, described: Families, rows: Rows) -> None:
        """Add the rows that say something. linopy would drop a row without columns unchecked."""
        left, sense, right = rows
        has_columns = left.has_terms
        right = xr.zeros_like(has_columns, dtype=float) + right
        room = right - left.const.fillna(0)
        holds_at_zero = {"=": room == 0, "<=": room >= 0, ">=": room <= 0}[sense]
        if (broken := (~has_columns & ~holds_at_zero).to_numpy()).any():
            name = pl.concat([frame["name"] for frame in described.values()])[int(broken.argmax())]
            raise NoScheduleError(
                f"No schedule exists: nothing that can start in time meets {name}."
            )
        kept = has_columns & ~(holds_at_zero & np.isinf(right))
        if kept.any():
            for family, frame in described.items():
                self._rows[family] = frame.select("name", pl.col("^unit$"))
            self.linopy.add_constraints(left, sense, right.where(kept, 0), name=family, mask=kept)

    def total(self, terms: list[Terms], slots: pd.Index) -> Expression:
        """Along `slots`. All the terms are summed in one go, which is the costly part."""
        parts = [
            np.broadcast_arrays(columns, np.arange(len(columns)) if rows is None else rows, factor)
            for columns, rows, factor in terms
        ]
        columns, rows, factor = map(np.concatenate, zip(*parts, strict=True))
        if not (kept := (rows >= 0) & (factor != 0)).any():
            return Expression(along(slots, np.zeros(len(slots))), self.linopy)
        columns, rows, factor = columns[kept], rows[kept], factor[kept]
        return summed(self.listed(columns, factor), rows, slots)

    def listed(self, columns: Ints, factor: ArrayLike) -> Expression:
        """Each of the columns with these numbers, times its factor."""
        dimensions = ("pair", "_term")
        factors = np.broadcast_to(np.asarray(factor, dtype=float), len(columns))
        data = {"coeffs": (dimensions, factors[:, None]), "vars": (dimensions, columns[:, None])}
        return Expression(xr.Dataset(data, {"pair": pd.RangeIndex(len(columns))}), self.linopy)

    def _describe(
        self, family: str, named: list[str], laid: list[str] | None = None
    ) -> pl.DataFrame:
        """A line for each cell of the dimensions in `laid`, with a name in the order of `named`."""
        parts = [self._frames[name].rename({"label": f"{name} "}) for name in laid or named]
        cells = parts[0] if parts else pl.DataFrame({" ": ["all"]})
        for part in parts[1:]:
            fresh = part.drop(set(part.columns) & set(cells.columns))
            cells = cells.join(fresh, how="cross", maintain_order="left_right")
        labels = [f"{name} " for name in named] or [" "]
        pieces = [pl.lit(f"{family}(")]
        for label in labels:
            pieces += [pl.col(label), pl.lit(")" if label == labels[-1] else ",")]
        return cells.select(pl.concat_str(pieces).alias("name"), pl.exclude(labels))

    def matrix(self) -> Matrix:
        arrays = self.linopy.matrices
        return Matrix(
            columns=_kept(join_families(self._columns), arrays.vlabels),
            rows=_kept(join_families(self._rows), arrays.clabels),
            cost=arrays.c,
            lower=arrays.lb,
            upper=arrays.ub,
            whole=arrays.vtypes != "C",
            entries=arrays.A,
            sense=arrays.sense,
            right=arrays.b,
        )


def _kept(described: pl.DataFrame, labels: Ints) -> pl.DataFrame:
    return described if len(labels) == len(described) else described[labels]


@contextmanager
def sparse_model() -> Iterator[Model]:
    """A new model. The option that linopy's sparse mode needs is put back afterwards."""
    with linopy.options as options:
        options["semantics"] = "v1"
        yield Model(linopy.Model(sparse=True))
