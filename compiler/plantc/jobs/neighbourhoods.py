"""Parts of a `balanced` model that are close to a known plan.

HiGHS seldom improves on a good start in the whole model, but solves these within a second or so.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from plantc.files.matrix import Matrix
from plantc.model.codec import Codec, Values
from plantc.plant.durations import ticks


def same_finishes(matrix: Matrix, codec: Codec, values: Values) -> Matrix:
    """Every order keeps its finish, so only throughput can gain."""
    fixed = codec.family("unfinished")
    lower, upper = (np.where(fixed, values, side) for side in (matrix.lower, matrix.upper))
    return replace(matrix, lower=lower, upper=upper)


def nearby_starts(matrix: Matrix, codec: Codec, values: Values) -> Matrix:
    """No order finishes later, and no step moves by more than a quarter of the horizon."""
    window = codec.window
    reach = min(ticks(codec.plant.horizon.length), window.end - window.start) // 4
    used = pl.when(pl.Series(codec.starts & (values > 0))).then("tick")
    times = codec.index.select("pool", "step", "tick", used=used)
    first, last = (
        edge.over("pool", "step").fill_null(window.end)
        for edge in (pl.col("used").min(), pl.col("used").max())
    )
    is_near = pl.col("tick").is_between(first - reach, last + reach).fill_null(True)
    is_far = codec.starts & ~times.select(is_near).to_series().to_numpy()
    return replace(
        matrix, upper=np.where(is_far | codec.family("unfinished"), values, matrix.upper)
    )


NEIGHBOURHOODS: list[Callable[[Matrix, Codec, Values], Matrix]] = [nearby_starts, same_finishes]
