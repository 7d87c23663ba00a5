"""A model's size: in all, by family and by unit."""

import numpy as np
import polars as pl
from pydantic import BaseModel, ConfigDict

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
    columns = matrix.index
    rows = matrix.rows.with_columns(nonzeros=np.diff(matrix.entries.indptr))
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
