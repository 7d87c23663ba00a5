"""Solution formats. Each is a function that reads a file, or returns None if it is not its own."""

import gzip
import zlib
from collections.abc import Callable
from pathlib import Path

from plantc.disk import decode_text, read_bytes
from plantc.errors import InputError
from plantc.solvers.formats import cbc, glpk, highs, lists, structured, xpress
from plantc.solvers.solution import Solution, Text

# The plain list takes almost anything, so it comes last.
FORMATS: list[Callable[[Text], Solution | None]] = [
    highs.highs_raw,
    highs.highs_pretty,
    highs.highs_old,
    cbc.cbc,
    cbc.cbc_csv,
    glpk.glpk_raw,
    glpk.glpk_report,
    structured.copt_json,
    structured.gurobi_json,
    structured.cplex_xml,
    xpress.xpress_slx,
    xpress.xpress_asc,
    lists.scip,
    lists.lp_solve,
    lists.name_value_list,
]


def read_solution(path: Path) -> Solution:
    text = Text(path, decode_text(_unpacked(path), path).replace("\r\n", "\n"))
    for read in FORMATS:
        if solution := read(text):
            return solution
    if not text.head:
        raise InputError(f"{path}: the file is empty. Look in the solver's log for why.")
    raise InputError(
        f"{path}: this is not a solution file in a format that plantc reads. "
        "A list with a column's name and its value on each line will do."
    )


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short. Copy it again.") from None
