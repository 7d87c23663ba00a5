"""Names that every solver keeps: short, ASCII, and only `A-Za-z0-9_.,` inside the brackets."""

import base64
import hashlib
import re
import unicodedata

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.plant.durations import TICKS_PER_MINUTE

# Two labels, a family and a time must fit in the 100 characters beyond which CBC drops all names.
_LONGEST = 32
_PLAIN = re.compile(r"[A-Za-z0-9_]+(-[A-Za-z0-9_]+)*")


def label(name: str) -> str:
    """A user's name as part of a column's name. It depends on no other name, so it is stable.

    A plain name stays, with `.` for `-`. Any other keeps what can be read of it and gains a hash
    after `..`, which no plain name holds.
    """
    if len(name) <= _LONGEST and _PLAIN.fullmatch(name):
        return name.replace("-", ".")
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[: _LONGEST - 14]
    digest = base64.b32encode(hashlib.sha256(name.encode()).digest())[:12].decode().lower()
    return f"{readable}..{digest}"


def time_labels(tick: NDArray[np.int64]) -> pl.Series:
    """Minutes, with up to eight decimals: enough to tell any two ticks apart."""
    minutes, rest = np.divmod(tick, TICKS_PER_MINUTE)
    decimals = pl.Series(np.rint(rest * (1e8 / TICKS_PER_MINUTE)).astype(np.int64)).cast(pl.String)
    text = pl.Series(minutes).cast(pl.String) + "." + decimals.str.zfill(8)
    return text.str.strip_chars_end("0").str.strip_suffix(".")
