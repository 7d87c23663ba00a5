"""A model's size: in all, by family and by unit."""

from pathlib import Path

import numpy as np
import polars as pl
from pydantic import BaseModel, ConfigDict

from plantc.disk import read_bytes
from plantc.errors import InputError
from plantc.files.matrix import Matrix

MEASURES = ("columns", "integers", "rows", "nonzeros")


class Size(BaseModel):
    """Rows and non-zeros leave out the objective. A non-zero counts with its row."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    columns: int = 0
    integers: int = 0
    rows: int = 0
    nonzeros: int = 0


class Stats(Size):
    """The size of a whole model, and of its parts."""

    families: dict[str, Size]
    units: dict[str, Size]


def measure(matrix: Matrix) -> Stats:
    return _tally(matrix.index, matrix.rows.with_columns(nonzeros=np.diff(matrix.entries.indptr)))


def measure_file(path: Path) -> Stats:
    """The size of any MPS or LP file. Families come from the names; units are not known."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    if not path.is_file():
        read_bytes(path)  # raises, with the cause
    if highs.readModel(str(path)) == highspy.HighsStatus.kError or not highs.getNumCol():
        raise InputError(f"{path}: this cannot be read as an MPS or LP model. Is it complete?")
    model = highs.getLp()
    whole = np.array(model.integrality_ or np.zeros(model.num_col_), dtype=int) > 0
    nonzeros = np.bincount(np.array(model.a_matrix_.index_, dtype=int), minlength=model.num_row_)

    def described(names: list[str]) -> pl.DataFrame:
        family = pl.Series(names, dtype=pl.String).str.extract(r"^(\w+)[(\[]").fill_null("other")
        return pl.DataFrame({"family": family}).with_columns(unit=pl.lit(None, pl.String))

    return _tally(
        described(model.col_names_).with_columns(whole=whole),
        described(model.row_names_).with_columns(nonzeros=nonzeros),
    )


def _tally(columns: pl.DataFrame, rows: pl.DataFrame) -> Stats:
    keys = ["family", "unit"]
    groups = [
        columns.group_by(keys, maintain_order=True).agg(
            columns=pl.len(), integers=pl.col("whole").sum()
        ),
        rows.group_by(keys, maintain_order=True).agg(
            rows=pl.len(), nonzeros=pl.col("nonzeros").cast(pl.Int64).sum()
        ),
    ]
    table = pl.concat(
        [g.with_columns(pl.col(keys).cast(pl.String)) for g in groups], how="diagonal"
    )

    def by(key: str) -> dict[str, Size]:
        sums = table.drop_nulls(key).group_by(key, maintain_order=True).agg(pl.col(MEASURES).sum())
        return {line.pop(key): Size(**line) for line in sums.to_dicts()}

    totals = table.select(pl.col(MEASURES).sum()).row(0, named=True)
    return Stats(**totals, families=by("family"), units=dict(sorted(by("unit").items())))
