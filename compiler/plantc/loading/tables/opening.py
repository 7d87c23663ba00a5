"""From a table file's bytes to its sheets."""

import csv
import io
import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from plantc.errors import InputError
from plantc.loading.code_pages import decode
from plantc.loading.tables.sheets import MOST_ROWS, Rows, Sheet, UnclosedQuoteError

_DELIMITERS = ",;\t|"
_END = "\ue000"  # a last row that only an unclosed quote can hide


def open_sheets(
    data: bytes,
    path: Path,
    most_unpacked: int,
    encoding: str | None = None,
    names: Iterable[str] = (),
    keep_spaces: bool = False,
) -> list[Sheet]:
    """The content tells the kind of file, as exports are often misnamed."""
    if data.startswith(b"PK\x03\x04"):
        from plantc.loading.tables.xlsx import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(data, path, most_unpacked)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an .xls file, or has a password. Save it as plain XLSX.")
    text, is_guess = decode(data, path, encoding, names)
    text = text.removesuffix("\x1a")  # DOS's end of file
    if re.match(r"(?i)\s*<(\?xml|!doctype|html|table)", text):
        raise InputError(f"{path}: this is HTML or XML, whatever its name. Save it as XLSX or CSV.")

    def split_by(delimiter: str) -> Sheet:
        is_padded = not keep_spaces or re.search(rf"(?i)unit\"?{re.escape(delimiter)} ", text[:999])
        rows = partial(_csv_rows, text, path, delimiter, bool(is_padded))
        return Sheet(str(path), rows, delimiter=delimiter, is_guess=is_guess)

    return [split_by(delimiter) for delimiter in _DELIMITERS]


def _csv_rows(text: str, path: Path, delimiter: str, is_padded: bool) -> Rows:
    lines = io.StringIO(f"{text}\n{_END}", newline="")
    number = 0
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=is_padded):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            if (number := number + 1) > MOST_ROWS:
                raise InputError(f"{path}: it has more than the limit of {MOST_ROWS:,} rows.")
            yield number, cells
    except csv.Error:
        pass  # a cell of over 131,072 characters
    raise UnclosedQuoteError(
        f"{path}, row {number + 1}: a cell here does not end. Look for an unclosed quote."
    )
