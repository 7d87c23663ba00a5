"""Marks by which a workbook shows which of its sheets have been changed since it was written.

They are kept among the file's custom properties. A mark does not depend on the order of the rows,
on their formats, or on the program that saved them.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from zlib import crc32

PROPERTY = "plantc sheet "  # and the sheet's title


def mark(rows: Iterable[Sequence[object]]) -> str:
    """Of a sheet's values. Empty cells and rows count for nothing."""
    spelled = ("\t".join(_spelled(cell) for cell in row if cell not in (None, "")) for row in rows)
    return f"x{sum(crc32(row.encode(errors='replace')) for row in spelled):x}"


def _spelled(value: object) -> str:
    if isinstance(value, datetime):
        # A date cell is a float of days. The odd half second keeps rounding away from round times.
        return f"{value + timedelta(seconds=0.5173):%Y%m%d%H%M}"
    if isinstance(value, int | float):
        return f"{float(value) * 1.0000000173:.7g}"
    return " ".join(str(value).split())
