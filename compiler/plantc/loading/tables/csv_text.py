"""CSV files that a spreadsheet opens rightly: no name is run as a formula, and none is garbled."""

import csv
import io
from collections.abc import Iterable, Sequence

_SIGNS = ("=", "+", "-", "@")


def as_csv_text(name: str) -> str:
    return f"'{name}" if name.lstrip("' ").startswith(_SIGNS) else name


def from_csv_text(cell: str) -> str:
    return cell.removeprefix("'") if cell.lstrip("' ").startswith(_SIGNS) else cell


def csv_file(rows: Sequence[Sequence[object]]) -> bytes:
    """The header and the rows below it, in UTF-8.

    Excel needs a byte-order mark for anything but ASCII. A program that does not expect one takes
    it for a part of the first heading, so such a file has its first column again at the end.
    """
    if (text := _as_text(rows)).isascii():
        return text.encode()
    return _as_text([*row, row[0]] for row in rows).encode("utf-8-sig")


def _as_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
