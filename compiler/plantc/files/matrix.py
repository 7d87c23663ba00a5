"""A MILP as arrays: minimise cost @ x, with entries @ x (sense) right and lower <= x <= upper."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A frame for each family of columns or of rows, with a line for each of its members.
Families = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Matrix:
    columns: pl.DataFrame  # name, family, and of unit, mode, pool, step, tick, instant what applies
    rows: pl.DataFrame  # name, family, unit
    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    whole: NDArray[np.bool_]
    entries: "csr_array"
    sense: NDArray[np.str_]  # "<", "=" or ">"
    right: NDArray[np.float64]

    @property
    def index(self) -> pl.DataFrame:
        """All that is needed to make sense of a solution."""
        return self.columns.with_columns(whole=self.whole, cost=self.cost)


def join_families(families: Families) -> pl.DataFrame:
    kind = pl.Enum(list(families))
    marked = [frame.with_columns(family=pl.lit(name, kind)) for name, frame in families.items()]
    return pl.concat(marked, how="diagonal")


def empty_matrix() -> Matrix:
    """The model of a window with no work. Some solvers refuse a file with no column or row."""
    from scipy.sparse import csr_array

    text = dict.fromkeys(["name", "unit", "mode"], pl.String)
    schema = pl.Schema(text | {"tick": pl.Int64, "pool": pl.Int32, "step": pl.Int32})
    column = pl.DataFrame([{"name": "idle(0)"}], schema)
    row = pl.DataFrame([{"name": "no_work(0)"}], schema).select("name", "unit")
    zero = np.zeros(1)
    return Matrix(
        columns=join_families({"idle": column}),
        rows=join_families({"no_work": row}),
        cost=zero,
        lower=zero,
        upper=zero,
        whole=np.ones(1, dtype=bool),
        entries=csr_array(np.ones((1, 1))),
        sense=np.array(["="]),
        right=zero,
    )
