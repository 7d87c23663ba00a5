"""An .xlsx file of plain values.

xlsxwriter makes the sheets, formats, texts and page set-up. The cells are put in here, because it
takes twenty times as long over each, and a fab's schedule has half a million.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from plantc.schedule import seal

_LONGEST_TITLE = 31
_LONGEST_TEXT = 32_000  # a little less than a cell holds
_DAY_ZERO = datetime(1899, 12, 30)
_SCRATCH_WIDTH = 1000


class Row(NamedTuple):
    values: Sequence[Any]  # text, numbers, dates or None
    styles: Sequence[int]  # one for each value, from `Book.style`
    height: int | None = None


class Book:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        # More systems have this font than Excel's own, and the widths of columns suit it.
        font = {"font_name": "Arial", "font_size": 10}
        options = {"in_memory": True, "default_format_properties": font}
        self._book = xlsxwriter.Workbook(self._file, options)
        # The same schedule gives the same bytes, whenever it is written.
        self._book.set_properties({"created": datetime(2000, 1, 1)})
        self._titles = {"history"}  # Excel keeps that one for itself
        self._rows: list[Sequence[Row]] = []
        self._styles: dict[tuple[tuple[str, Any], ...], int] = {}
        self._texts: dict[str, int] = {}

    def style(self, **properties: Any) -> int:
        """From xlsxwriter's format properties."""
        return self._styles.setdefault(tuple(sorted(properties.items())), len(self._styles))

    def add_sheet(self, name: str, rows: Sequence[Row], widths: Sequence[float]) -> Any:
        """Returns xlsxwriter's sheet, for its set-up. It is printed one page wide."""
        sheet = self._book.add_worksheet(self._title(name))
        self._rows.append(rows)
        mark = seal.mark(row.values for row in rows)
        self._book.set_custom_property(seal.PROPERTY + sheet.name, mark)
        for position, width in enumerate(widths):
            sheet.set_column(position, position, width)
        sheet.fit_to_pages(1, 0)
        return sheet

    def _title(self, name: str) -> str:
        """A sheet's name that Excel accepts, and that no other sheet has in any case."""
        legal = re.sub(r"[][:*?/\\\x00-\x1f\ufffe\uffff]", "_", name)
        for count in range(1, len(self._titles) + 2):
            ending = f" ({count})" if count > 1 else ""
            # Excel counts in UTF-16, where some letters take two places.
            room = 2 * (_LONGEST_TITLE - len(ending))
            short = legal.encode("utf-16-le")[:room].decode("utf-16-le", "ignore")
            title = (short.strip("' ") or "_") + ending
            if title.casefold() not in self._titles:
                break
        self._titles.add(title.casefold())
        return title

    def finished(self) -> bytes:
        # xlsxwriter lists only the formats and texts that cells use. So each is written once, to
        # cells that are then replaced. Texts are numbered in the order in which they are written.
        scratch = self._book.worksheets()[0]
        formats = [self._book.add_format(dict(style)) for style in self._styles]
        for position, each in enumerate(formats):
            scratch.write_blank(0, position, None, each)
        numbers = [each._get_xf_index() for each in formats]
        sheets = self._as_xml(numbers)
        for position, text in enumerate(self._texts):
            place = divmod(position + _SCRATCH_WIDTH, _SCRATCH_WIDTH)
            if text.startswith("<r>"):  # in one piece, xlsxwriter would take it for XML
                scratch.write_rich_string(*place, "<", "r", text[2:])
            else:
                scratch.write_string(*place, text)
        self._book.close()

        packed = io.BytesIO()
        with zipfile.ZipFile(self._file) as frame, zipfile.ZipFile(packed, "w") as whole:
            for entry in frame.infolist():
                content = frame.read(entry)
                if entry.filename in sheets:
                    content = _filled(content, *sheets[entry.filename])
                whole.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=1)
        return packed.getvalue()

    def _as_xml(self, style_numbers: list[int]) -> dict[str, tuple[str, str]]:
        """For each sheet's file, its last cell and its rows."""

        @cache
        def rest_of_cell(value: Any, style: int, _: type) -> str:  # True is not 1
            return f'" s="{style_numbers[style]}"{self._content(value)}'

        sheets = {}
        for position, rows in enumerate(self._rows, 1):
            width = max((len(row.values) for row in rows), default=1)
            columns, parts = [f'<c r="{xl_col_to_name(i)}' for i in range(width)], []
            for number, (values, styles, height) in enumerate(rows, 1):
                size = f' ht="{height}" customHeight="1"' if height else ""
                rests = map(rest_of_cell, values, styles, map(type, values))
                cells = map(str(number).join, zip(columns, rests, strict=False))
                parts.append(f'<row r="{number}"{size}>{"".join(cells)}</row>')
            corner = f"{xl_col_to_name(width - 1)}{len(rows)}"
            sheets[f"xl/worksheets/sheet{position}.xml"] = corner, "".join(parts)
        return sheets

    def _content(self, value: Any) -> str:
        """Text is never a formula or a link."""
        if value is None or value == "":
            return "/>"
        if isinstance(value, str):
            text = value[:_LONGEST_TEXT]
            return f' t="s"><v>{self._texts.setdefault(text, len(self._texts))}</v></c>'
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v></c>'
        if isinstance(value, datetime):
            value = (value - _DAY_ZERO) / timedelta(days=1)
        return f"><v>{value}</v></c>"  # the repr of a NumPy number names its type


def _filled(sheet: bytes, corner: str, rows: str) -> bytes:
    sheet = re.sub(rb"<dimension [^>]*>", f'<dimension ref="A1:{corner}"/>'.encode(), sheet)
    before, after = re.split(rb"<sheetData/>|<sheetData>.*</sheetData>", sheet)
    return b"".join([before, b"<sheetData>", rows.encode(), b"</sheetData>", after])
