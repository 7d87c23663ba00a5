"""Index arithmetic that the models share."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def counting(lengths: Ints) -> Ints:
    """0, 1, ... up to each length in turn: [2, 3] gives [0, 1, 0, 1, 2]."""
    counts: Ints = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
    return counts


def by_step(step: Ints) -> list[Ints]:
    """The positions that hold step 1, then those that hold step 2, and so on."""
    return np.split(np.argsort(step, kind="stable"), np.bincount(step)[1:-1].cumsum())


def lowered(highest: Ints, where: Ints, values: Ints) -> Ints:
    """`highest`, with each entry lowered to the least of the values that point to it."""
    lowest = highest.copy()
    np.minimum.at(lowest, where, values)
    return lowest


def spanned(first: Ints, beyond: Ints) -> tuple[Ints, Ints]:
    """Pairs of each position i and each number from `first[i]` up to, but not, `beyond[i]`."""
    lengths = np.maximum(beyond - first, 0)
    return np.repeat(np.arange(len(first)), lengths), np.repeat(first, lengths) + counting(lengths)
