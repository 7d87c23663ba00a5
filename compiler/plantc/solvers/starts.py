"""MIP starts, in each solver's own format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.files.text import lines, numbers, spans


@dataclass(frozen=True)
class Start:
    names: pl.Series
    values: NDArray[np.float64]
    objective: float
    rows: int

    def columns(self) -> Iterator[tuple[pl.Series, pl.Series, pl.Series]]:
        """Positions from 0, names and values, a chunk at a time."""
        for span in spans(len(self.names)):
            positions = pl.int_range(span.start, span.stop, eager=True)
            yield positions, self.names[span], numbers(self.values[span])


def miplib(start: Start) -> Iterator[bytes]:
    """For HiGHS, SCIP, Gurobi and COPT. HiGHS needs the header, and SCIP needs every column."""
    yield f"=obj= {start.objective + 0.0:.12g}\n".encode()
    for _, names, values in start.columns():
        yield lines(names, values)


def cbc(start: Start) -> Iterator[bytes]:
    """CBC passes over a plain list without a word."""
    yield f"Feasible - objective value {start.objective + 0.0:.12g}\n".encode()
    for columns in start.columns():
        yield lines(*columns)


def glpk(start: Start) -> Iterator[bytes]:
    """GLPK wants a line for each row, but reads only the columns' values."""
    yield f"s mip {start.rows} {len(start.names)} f {start.objective + 0.0:.15g}\n".encode()
    for span in spans(start.rows):
        yield lines("i", pl.int_range(span.start, span.stop, eager=True) + 1, "0")
    for positions, _, values in start.columns():
        yield lines("j", positions + 1, values)
    yield b"e o f\n"


def cplex(start: Start) -> Iterator[bytes]:
    """Column names hold nothing that XML would need escaped."""
    yield b'<?xml version="1.0"?>\n<CPLEXSolution version="1.2">\n<header/>\n<variables>\n'
    for _, names, values in start.columns():
        yield lines('<variable name="' + names + '"', 'value="' + values + '"/>')
    yield b"</variables>\n</CPLEXSolution>\n"


def xpress(start: Start) -> Iterator[bytes]:
    yield b"NAME start\n"
    for _, names, values in start.columns():
        yield lines(" C", names, values)
    yield b"ENDATA\n"


COMMON_START = "start.mst"

START_WRITERS: dict[str, Callable[[Start], Iterator[bytes]]] = {
    COMMON_START: miplib,
    "start.cbc": cbc,
    "start.glpk": glpk,
    "start.cplex.mst": cplex,
    "start.slx": xpress,
}
