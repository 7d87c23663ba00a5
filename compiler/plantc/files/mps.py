"""Free-format MPS, in the dialect that every solver reads the same way."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from plantc.files.matrix import Matrix
from plantc.files.text import choose, lines, numbers, rendered, spans, spans_by_entries


def mps_chunks(matrix: Matrix) -> Iterator[bytes]:
    # There is no OBJSENSE (CBC ignores it, GLPK refuses it) and no objective constant (GLPK and
    # lp_solve flip its sign). Without FREE, CBC reads some names as fixed-format fields.
    yield b"NAME model FREE\n"
    yield from _rows(matrix)
    yield from _columns(matrix)
    yield from _right_sides(matrix)
    yield from _bounds(matrix)
    yield b"ENDATA\n"


def _rows(matrix: Matrix) -> Iterator[bytes]:
    yield b"ROWS\n N obj\n"
    for span in spans(len(matrix.rows)):
        sense = matrix.sense[span]
        kind = choose([" E", " L", " G"], (sense == "<") + 2 * (sense == ">"))
        yield lines(kind, matrix.rows["name"][span])


def _columns(matrix: Matrix) -> Iterator[bytes]:
    yield b"COLUMNS\n"
    by_column = matrix.entries.tocsc()
    begins = by_column.indptr
    row_names = pl.concat([matrix.rows["name"], pl.Series(["obj"])], rechunk=True)

    def entries(span: slice) -> bytes:
        held = slice(begins[span.start], begins[span.stop])
        counts = np.diff(begins[span.start : span.stop + 1])
        # A column in no row still gets a line. Solvers refuse or drop one that is only in BOUNDS.
        costed = (matrix.cost[span] != 0) | (counts == 0)
        where = begins[span][costed] - held.start
        row = np.insert(by_column.indices[held], where, len(matrix.rows))
        value = np.insert(by_column.data[held], where, matrix.cost[span][costed])
        column = np.repeat(np.arange(len(counts), dtype=np.uint32), counts + costed)
        names = " " + matrix.columns["name"][span]
        return lines(names.gather(column), row_names.gather(row), numbers(value))

    changes = np.flatnonzero(np.diff(matrix.whole)) + 1
    for first, stop in pairwise([0, *changes.tolist(), len(matrix.whole)]):
        if matrix.whole[first]:
            yield b" MARKER 'MARKER' 'INTORG'\n"
        yield from rendered(entries, spans_by_entries(begins, first, stop))
        if matrix.whole[first]:
            yield b" MARKER 'MARKER' 'INTEND'\n"


def _right_sides(matrix: Matrix) -> Iterator[bytes]:
    yield b"RHS\n"  # CBC and SCIP need the header even with nothing under it
    rows = np.flatnonzero(matrix.right)
    for span in spans(len(rows)):
        yield lines(
            " RHS", matrix.rows["name"].gather(rows[span]), numbers(matrix.right[rows[span]])
        )


def _bounds(matrix: Matrix) -> Iterator[bytes]:
    yield b"BOUNDS\n"
    for span in spans(len(matrix.columns)):
        names, whole = matrix.columns["name"][span], matrix.whole[span]
        lower, upper = matrix.lower[span], matrix.upper[span]
        fixed, no_lower, no_upper = lower == upper, np.isinf(lower), np.isinf(upper)
        # Lower bounds come first: solvers disagree about a negative UP that follows none.
        for kind, chosen, value in [
            ("FX", fixed, lower),
            ("FR", no_lower & no_upper, None),
            ("MI", no_lower & ~no_upper, None),
            ("LO", ~fixed & ~no_lower & (lower != 0), lower),
            ("UP", ~fixed & ~no_upper, upper),
            # An integer column with no bound at all is read as 0 or 1.
            ("PL", whole & no_upper & ~no_lower, None),
        ]:
            if chosen.any():
                amount = [] if value is None else [numbers(value[chosen])]
                yield lines(f" {kind} BND", names.filter(chosen), *amount)
