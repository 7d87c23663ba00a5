"""Turning arrays into lines of text, a chunk at a time, for the writers."""

import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

# Lines a chunk: enough to hide the cost of a call, few enough to take little memory.
CHUNK = 100_000


def spans(count: int) -> Iterator[slice]:
    return (slice(at, min(at + CHUNK, count)) for at in range(0, count, CHUNK))


def spans_by_entries(begins: NDArray[np.integer], first: int, stop: int) -> Iterator[slice]:
    """Rows or columns `first` to `stop`, cut so that each span has about a chunk of entries."""
    cuts = np.searchsorted(begins, np.arange(begins[first] + CHUNK, begins[stop], CHUNK))
    edges = np.unique([first, *cuts, *range(first, stop, CHUNK), stop])
    return (slice(a, b) for a, b in pairwise(edges.tolist()))


def rendered(render: Callable[[slice], bytes], parts: Iterable[slice]) -> Iterator[bytes]:
    """`map`, on several cores. It runs only a few chunks ahead, so memory stays bounded."""
    workers = min(pl.thread_pool_size(), 4)
    ahead: deque[Future[bytes]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        for part in parts:
            ahead.append(pool.submit(render, part))
            if len(ahead) > workers:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()


def numbers(values: NDArray[np.float64], plus: str = "", minus: str = "-") -> pl.Series:
    """Each value in the fewest digits that read back exactly: `3`, `0.25`, and `0` for `-0.0`."""
    # A model has few distinct numbers, so each is spelt once.
    distinct = np.unique(values)
    digits = pl.Series(np.abs(distinct)).cast(pl.String).str.strip_suffix(".0")
    spelt = pl.Series([plus, minus]).gather((distinct < 0).astype(np.uint32)) + digits
    return spelt.gather(np.searchsorted(distinct, values).astype(np.uint32))


def lines(*fields: pl.Series | str, end: str = "\n") -> bytes:
    """A line for each value of the series, with a space between fields. A `str` is on them all."""
    count = next(len(field) for field in fields if isinstance(field, pl.Series))
    columns = {
        str(i): pl.Series([field]).new_from_index(0, count) if isinstance(field, str) else field
        for i, field in enumerate(fields)
    }
    buffer = io.BytesIO()
    pl.DataFrame(columns).write_csv(
        buffer, include_header=False, separator=" ", quote_style="never", line_terminator=end
    )
    return buffer.getvalue()


def choose(words: list[str], which: NDArray[np.integer] | NDArray[np.bool_]) -> pl.Series:
    return pl.Series(words).gather(which.astype(np.uint32))
