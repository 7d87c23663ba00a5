"""Solution formats. Each is a function that reads a file, or returns None if it is not its own."""

import gzip
import zlib
from collections.abc import Callable
from pathlib import Path

from plantc.disk import decode_text, read_bytes
from plantc.errors import InputError
from plantc.solvers.formats.highs import highs_pretty, highs_raw
from plantc.solvers.solution import Solution, Text

FORMATS: list[Callable[[Text], Solution | None]] = [highs_raw, highs_pretty]


def read_solution(path: Path) -> Solution:
    text = Text(path, decode_text(_unpacked(path), path).replace("\r\n", "\n"))
    for read in FORMATS:
        if solution := read(text):
            return solution
    if not text.head:
        raise InputError(f"{path}: the file is empty. Look in the solver's log for why.")
    raise InputError(f"{path}: this is not a solution file in a format that plantc reads.")


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short. Copy it again.") from None
