"""Reading any MPS or LP file back, through HiGHS."""

from pathlib import Path

import numpy as np
import polars as pl

from plantc.disk import read_bytes
from plantc.errors import InputError
from plantc.files.matrix import Matrix


def read_matrix(path: Path) -> Matrix:
    """Families come from the names, and units are not known. A ranged row keeps its upper side."""
    import highspy
    from scipy.sparse import csc_array

    highs = highspy.Highs()
    highs.silent()
    if not path.is_file():
        read_bytes(path)  # raises, with the cause
    if highs.readModel(str(path)) == highspy.HighsStatus.kError or not highs.getNumCol():
        raise InputError(f"{path}: this cannot be read as an MPS or LP model. Is it complete?")
    model = highs.getLp()
    entries, shape = model.a_matrix_, (model.num_row_, model.num_col_)
    low, high = np.array(model.row_lower_), np.array(model.row_upper_)
    return Matrix(
        columns=_described(model.col_names_, model.num_col_),
        rows=_described(model.row_names_, model.num_row_),
        cost=np.array(model.col_cost_),
        lower=np.array(model.col_lower_),
        upper=np.array(model.col_upper_),
        whole=np.array(model.integrality_ or np.zeros(model.num_col_), dtype=int) > 0,
        entries=csc_array((entries.value_, entries.index_, entries.start_), shape=shape).tocsr(),
        sense=np.where(low == high, "=", np.where(np.isinf(high), ">", "<")),
        right=np.where(np.isinf(high), low, high),
    )


def _described(names: list[str], count: int) -> pl.DataFrame:
    return pl.DataFrame({"name": names or [""] * count}, {"name": pl.String}).with_columns(
        family=pl.col("name").str.extract(r"^(\w+)[(\[]").fill_null("other"),
        unit=pl.lit(None, pl.String),
    )
