"""A workbook's cells as text. Errors, number formats and merged cells all bear on the meaning."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl  # type: ignore[import-untyped]

from plantc.errors import InputError
from plantc.loading.tables.formats import (
    ANY_TIME,
    LOCAL_FORMATS,
    date_text,
    duration_text,
    number_text,
)
from plantc.loading.tables.sheets import MOST_ROWS, Rows, Sheet, Typed

MOST_CELLS = 20_000_000  # of a sheet, with the empty ones between the others

_FORMULA = re.compile(rb'<(?:\w+:)?c\b[^<>]*?\br="([A-Z]+\d+)"[^<>]*>\s*<(?:\w+:)?f\b')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_NOT_CALCULATED = "this formula has no stored result. Open the workbook, and save it again."
# Other files are ZIP archives too. Each is known by one of its entries.
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}
# Strict Open XML says the same things under other namespaces.
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMESPACES = {
    _STRICT + b"spreadsheetml/": b"http://schemas.openxmlformats.org/spreadsheetml/2006/",
    _STRICT + b"officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}


def workbook_sheets(data: bytes, path: Path, most_unpacked: int) -> list[Sheet]:
    with _as_input_error(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that an entry states.
        if sum(entry.file_size for entry in archive.infolist()) > most_unpacked:
            limit = f"{most_unpacked // 10**6:,} MB"
            raise InputError(f"{path}: it unpacks to more than the limit of {limit}. Use CSV.")
        names = archive.namelist()
        if other := next((_OTHER_FORMATS[name] for name in names if name in _OTHER_FORMATS), None):
            raise InputError(f"{path}: this is {other}, which is not read. Save it as XLSX or CSV.")
        settings = b"".join(archive.read(name) for name in names if name.endswith("workbook.xml"))
        # A program that writes formulas without working them out asks for that to be done.
        is_stale = b'fullCalcOnLoad="1"' in settings
        if _STRICT in settings:
            data = _with_usual_namespaces(archive)
        with warnings.catch_warnings(action="ignore"):  # of styles and such that it passes over
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        book._date_formats = set()  # openpyxl would take some durations for dates in 1900
        return [
            Sheet(
                source=f"{path}, sheet {sheet.title!r}",
                rows=partial(_rows, sheet, path, is_stale),
                name=sheet.title,
                is_hidden=sheet.sheet_state != "visible",
                day_zero=book.epoch,
            )
            for sheet in book.worksheets
        ]


def _with_usual_namespaces(archive: zipfile.ZipFile) -> bytes:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as changed:
        for name in archive.namelist():
            content = archive.read(name)
            for strict, usual in _USUAL_NAMESPACES.items():
                content = content.replace(strict, usual)
            changed.writestr(name, content)
    return copy.getvalue()


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook makes openpyxl raise nearly anything
        raise InputError(
            f"{path}: this is not an XLSX workbook, or it is damaged. Save it as XLSX or CSV."
        ) from None


def _rows(sheet: Any, path: Path, is_stale: bool) -> Rows:
    with _as_input_error(path):
        # When it streams, openpyxl tells neither of merged cells nor which values are results.
        with sheet._get_source() as source:
            xml = source.read()
        formulas = {name.decode() for name in _FORMULA.findall(xml)} if b"f>" in xml else set()
        merged = {
            (int(top), openpyxl.utils.column_index_from_string(letters.decode()) - 1): int(bottom)
            for letters, top, bottom in _MERGED.findall(xml)
        }
        del xml
        sheet.reset_dimensions()  # some programs state too few rows
        reaching_down: dict[int, tuple[str, int]] = {}
        count = 0
        for number, row in enumerate(_quietly(sheet.iter_rows()), 1):
            cells = [_text(cell, formulas, is_stale) for cell in row]
            for column, (text, bottom) in reaching_down.items():
                if number <= bottom:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
            for column, text in enumerate(cells if merged else ()):
                if last := merged.get((number, column)):
                    reaching_down[column] = (text, last)
            if (count := count + len(cells)) > MOST_CELLS or number > MOST_ROWS:
                raise InputError(
                    f"{path}: sheet {sheet.title!r} is beyond the limit of {MOST_ROWS:,} rows or "
                    f"{MOST_CELLS:,} cells. Copy the table to a new sheet."
                )
            yield number, cells


def _quietly(rows: Iterator[Any]) -> Iterator[Any]:
    """openpyxl warns of what it passes over, such as a sheet's drop-down lists."""
    while True:
        with warnings.catch_warnings(action="ignore"):
            batch = list(islice(rows, 50))
        if not batch:
            return
        yield from batch


def _text(cell: Any, formulas: set[str], is_stale: bool) -> str:
    value = cell.value
    if formulas and not value and getattr(cell, "coordinate", None) in formulas:
        is_missing = value is None and cell.data_type != "str"
        if is_missing or (value == 0 and is_stale):
            return Typed.of("error", _NOT_CALCULATED)
    if value is None:
        return ""
    if cell.data_type == "e":
        return Typed.of("error", f"the cell holds the error {value}. Mend its formula.")
    if isinstance(value, str):
        return value.replace("_x000D_", "\r")  # the rest of a Windows line end
    if isinstance(value, bool):
        return str(value).upper()
    shown = ANY_TIME if cell.style_array.numFmtId in LOCAL_FORMATS else cell.number_format
    if isinstance(value, int | float):
        return number_text(value, shown, cell.parent.parent.epoch)
    # Strict Open XML spells its dates and times out.
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        return duration_text(value, shown)
    return date_text(datetime.fromisoformat(value.isoformat()), shown)
