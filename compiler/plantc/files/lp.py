"""CPLEX-style LP, in the dialect that every solver with an LP reader reads the same way."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from plantc.files.matrix import Matrix
from plantc.files.text import choose, lines, numbers, rendered, spans, spans_by_entries

_TERMS_A_LINE = 4  # a very long line breaks CBC


def lp_chunks(matrix: Matrix) -> Iterator[bytes]:
    yield from _objective(matrix)
    yield from _rows(matrix)
    yield from _bounds(matrix)
    yield from _generals(matrix)
    yield b"End\n"


def _objective(matrix: Matrix) -> Iterator[bytes]:
    # Every column is listed, cost or none. Solvers number columns as they first meet them, and
    # some drop one that is only under Bounds. A constant is left out: Gurobi takes it for a column.
    yield b"Minimize\n obj:\n"
    for span in spans(len(matrix.columns)):
        yield lines("", numbers(matrix.cost[span], "+ ", "- "), matrix.columns["name"][span])


def _rows(matrix: Matrix) -> Iterator[bytes]:
    yield b"Subject To\n"
    begins = matrix.entries.indptr
    column_names = matrix.columns["name"].rechunk()

    def rows(span: slice) -> bytes:
        held = slice(begins[span.start], begins[span.stop])
        counts = np.diff(begins[span.start : span.stop + 1])
        # GLPK refuses a row with no term, so such a row gets 0 times the first column.
        where = begins[span][counts == 0] - held.start
        column = np.insert(matrix.entries.indices[held], where, 0)
        value = np.insert(matrix.entries.data[held], where, 0)
        counts = np.maximum(counts, 1)

        row = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(row)) - (counts.cumsum() - counts)[row]
        sense = matrix.sense[span]
        relation = choose(["= ", "<= ", ">= "], (sense == "<") + 2 * (sense == ">"))
        # Each term is written between what opens and what closes it, which are mostly nothing.
        openings = pl.concat([pl.Series([""]), " " + matrix.rows["name"][span] + ":"])
        closings = pl.concat([pl.Series(["", "\n"]), relation + numbers(matrix.right[span]) + "\n"])
        is_last, ends_line = place == counts[row] - 1, place % _TERMS_A_LINE == _TERMS_A_LINE - 1
        return lines(
            openings.gather(np.where(place == 0, row + 1, 0)),
            numbers(value, "+ ", "- "),
            column_names.gather(column),
            closings.gather(np.where(is_last, row + 2, ends_line)),
            end="",
        )

    yield from rendered(rows, spans_by_entries(begins, 0, len(matrix.rows)))


def _bounds(matrix: Matrix) -> Iterator[bytes]:
    yield b"Bounds\n"
    for span in spans(len(matrix.columns)):
        names, lower, upper = matrix.columns["name"][span], matrix.lower[span], matrix.upper[span]
        fixed = lower == upper
        ranged = ~fixed & ((lower != 0) | np.isfinite(upper))
        if fixed.any():
            yield lines("", names.filter(fixed), "=", numbers(lower[fixed]))
        if ranged.any():
            top = numbers(upper[ranged]).replace("inf", "+inf")
            yield lines("", numbers(lower[ranged]), "<=", names.filter(ranged), "<=", top)


def _generals(matrix: Matrix) -> Iterator[bytes]:
    names = matrix.columns["name"].filter(matrix.whole)
    if len(names):
        yield b"Generals\n"
    for span in spans(len(names)):
        yield lines("", names[span])
