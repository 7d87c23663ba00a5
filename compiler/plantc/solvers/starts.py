"""MIP starts."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.files.text import lines, numbers, spans


def miplib_start(
    names: pl.Series, values: NDArray[np.float64], objective: float
) -> Iterator[bytes]:
    """For HiGHS, SCIP, Gurobi and COPT. HiGHS needs the header, and SCIP needs every column."""
    yield f"=obj= {objective + 0.0:.12g}\n".encode()
    for span in spans(len(names)):
        yield lines(names[span], numbers(values[span]))
