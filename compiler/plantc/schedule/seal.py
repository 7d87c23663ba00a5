"""Marks by which a workbook shows which of its sheets have been changed since it was written.

They are kept among the file's custom properties. A mark does not depend on the order of the rows,
on their formats, or on the program that saved them.
"""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from zlib import crc32

PROPERTY = "plantc sheet "  # and the sheet's title
TO_FILL_IN = ("actual start", "actual end", "redo", "redo_from", "scrap")  # in a work list


def mark(rows: Iterable[Sequence[object]]) -> str:
    """Of a sheet's values. Empty cells and rows count for nothing."""
    spelled = ("\t".join(filter(None, map(_spelled, row))) for row in rows)
    return f"x{sum(crc32(row.encode(errors='replace')) for row in spelled):x}"


def changed_sheets(data: bytes) -> dict[str, bool] | None:
    """Each, and whether more was done to it than filling it in. None if the file has no marks."""
    if not data.startswith(b"PK"):
        return None
    import openpyxl  # type: ignore[import-untyped]  # it is slow to import

    with warnings.catch_warnings(action="ignore"):  # of styles and such that it passes over
        try:
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        except Exception:  # a form of workbook that plantc has not written
            return None
        stored = {each.name: each.value for each in book.custom_doc_props}
        marks = {k.removeprefix(PROPERTY): v for k, v in stored.items() if k.startswith(PROPERTY)}
        if not marks:
            return None
        changed = dict.fromkeys(sorted(marks.keys() - set(book.sheetnames)), True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows, written = list(sheet.values), marks.get(sheet.title, mark([]))
            if mark(rows) != written:
                changed[sheet.title] = mark(_as_printed(rows)) != written
    return changed


def _as_printed(rows: Iterable[Sequence[object]]) -> Iterator[Sequence[object]]:
    columns: set[int] = set()
    for row in rows:
        if TO_FILL_IN[0] in row:
            columns = {i for i, heading in enumerate(row) if heading in TO_FILL_IN}
            yield row
        else:
            yield [cell for i, cell in enumerate(row) if i not in columns]


@lru_cache(maxsize=2**16)
def _spelled(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        # A date cell is a float of days. The odd half second keeps rounding away from round times.
        return f"{value + timedelta(seconds=0.5173):%Y%m%d%H%M}"
    if isinstance(value, int | float):
        return f"{float(value) * 1.0000000173:.7g}"
    return " ".join(str(value).split())
