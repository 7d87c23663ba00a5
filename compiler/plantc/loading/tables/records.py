"""A table's rows as mappings from keys to values, like those of a plant file."""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from plantc.disk import read_bytes
from plantc.errors import InputError, suggest, warn
from plantc.loading.code_pages import check_guess
from plantc.loading.dates import is_date
from plantc.loading.document import Table, from_python
from plantc.loading.sources import Source
from plantc.loading.tables.cells import Spelling, tidy
from plantc.loading.tables.columns import Column, Layout, read_header
from plantc.loading.tables.sheets import Header, Sheet, best_header, open_sheets
from plantc.loading.yaml_files import LARGEST_FILE
from plantc.plant.diagnostics import Place, PlantError, Problem

MOST_UNPACKED = 250_000_000  # bytes in a workbook

TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum(me)?:?|gesamt:?")

_DATED = ("release", "due", "deadline")
_MAY_BE_A_DATE = re.compile(
    r"(?i)start|avail|arriv|receiv|ready|promis|ship|deliver|requir|need|target"
)


class Row(Table):
    """Works its places out when asked, as a table may have a million cells."""

    __slots__ = ("columns", "number", "source")

    def __init__(self, source: str, number: int, columns: Mapping[str, Column]) -> None:
        self.source, self.number, self.columns = source, number, columns

    def place(self, key: str = "", of_key: bool = False) -> Place:
        """The key's cell, or the whole row if it has no column."""
        if column := self.columns.get(key):
            return Place(self.source, self.number, column.position + 1, column.heading)
        return Place(self.source, self.number, 0, "")


def read_rows(
    path: Path, layout: Layout, source: Source, start: datetime | None, names: list[str]
) -> tuple[list[Row], list[Problem]]:
    """The rows, and the cells that cannot be read. A bad header raises an InputError."""
    sheets = open_sheets(
        read_bytes(path, LARGEST_FILE), path, MOST_UNPACKED, source.encoding, names
    )
    header = _choose(sheets, path, layout, source)
    header = _with_row_of_units(header, layout, source)
    columns, problems = read_header(header, layout, source.columns or {})
    if problems:
        raise PlantError(problems)

    _warn_of_ignored_times(header, columns, source)
    rows, texts = _split(header, columns, layout, problems)
    if header.sheet.is_guess:
        used = (
            (row.place(key), text)
            for key in columns
            for row, text in zip(rows, texts[key], strict=True)
            if not text.isascii()
        )
        check_guess(used, "Set 'encoding', like cp1250 or cp1251, or save the file as UTF-8.")
    # Cells have their accents composed. The plant's own names are as they were typed.
    as_typed = {tidy(name, "name"): name for name in names} | {name: name for name in names}
    spelling = Spelling(texts, layout.kinds, source, header.sheet.delimiter, start)
    for key, column in columns.items():
        heading = Row(header.sheet.source, header.row, columns).place(key)
        read = spelling.reader(key, column, heading)
        known: dict[tuple[type, str], Any] = {}  # most columns repeat a few values
        for row, text in zip(rows, texts[key], strict=True):
            try:
                if (value := known.get((type(text), text))) is None:
                    value = known[type(text), text] = read(text)
            except ValueError as error:
                problems.append(Problem(row.place(key), "", str(error)))
                value = _stand_in(row, key, layout)
            if not isinstance(value, str):
                row[key] = from_python(value, row.place(key))
            elif value or key in layout.required:
                row[key] = as_typed.get(value, value) if layout.kinds[key] == "name" else value
    return rows, problems


def _warn_of_ignored_times(header: Header, columns: Mapping[str, Column], source: Source) -> None:
    """A column of times that may be the release or due time, or the other half of one."""
    if "id" not in columns:
        return
    stated = {heading.strip().casefold() for heading in source.columns or ()}
    taken = {column.position for column in columns.values()}
    dated = {column.position for key, column in columns.items() if key in _DATED}
    rows = [cells for _, cells, _ in islice(header.body(), 20)]
    for position, heading in enumerate(map(str.strip, header.cells)):
        texts = [
            text
            for cells in rows
            for text in map(str.strip, cells[position : position + 1])
            if text
        ]
        if position in taken or heading.casefold() in stated or not texts:
            continue
        place = Place(header.sheet.source, header.row, position + 1, heading)
        or_ignore = f"set 'columns: {{{heading}: ignore}}'"
        if position - 1 in dated and all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", t) for t in texts):
            warn(f"{place}: these times are ignored. Put each in its date's cell, or {or_ignore}.")
        elif _MAY_BE_A_DATE.search(heading) and all(map(is_date, texts)):
            mend = f"If they are a release, due or deadline, give that in 'columns'; or {or_ignore}"
            warn(f"{place}: these dates are ignored. {mend}.")


def _stand_in(row: Row, key: str, layout: Layout) -> str:
    """A value for a cell that is reported already, so that it is not reported again as missing."""
    if layout.kinds[key] == "name":
        return f"(row {row.number})"
    return "1" if key in (*layout.required, "time", "capacity") else ""


def _choose(sheets: list[Sheet], path: Path, layout: Layout, source: Source) -> Header:
    if source.sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        sheets = [s for s in sheets if s.name.strip().casefold() == source.sheet.strip().casefold()]
        if not sheets:
            mend = suggest(source.sheet, names, "sheets")
            raise InputError(f"{path} has no sheet {source.sheet!r}. {mend}")

    def keys(cells: list[str]) -> set[str]:
        return set(layout.keys_in(cells, source.columns or {}))

    headers = [
        best_header(sheet, lambda cells: len(keys(cells)))
        for sheet in [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    ]
    if not any(header.score for header in headers):
        raise InputError(
            f"{path} is empty, or has no header. Give a row of column names, with "
            f"{', '.join(layout.required)}, or name yours in 'columns'."
        )
    # A slip in a heading must not let another sheet pass for the one that has the table's name.
    named = [h for h in headers if h.score and h.sheet.name.strip().casefold() == layout.name]
    whole = [h for h in headers if h.score > 1 and keys(h.cells) >= set(layout.required)]
    if not named and len(whole) > 1 and whole[0].sheet.name:
        choices = ", ".join(repr(header.sheet.name) for header in whole)
        raise InputError(f"{path} has {layout.name} on several sheets: {choices}. Set 'sheet'.")
    return max(named or whole or headers, key=lambda header: header.score)


def _with_row_of_units(header: Header, layout: Layout, source: Source) -> Header:
    """A row like `, , kg, h` below the header becomes part of it: `quantity (kg)`, `time (h)`."""
    below = next((cells for number, cells in header.sheet.rows() if number > header.row), [])
    units = [cell.strip("()[] -") for cell in below] + [""] * len(header.cells)
    found = layout.keys_in(header.cells, source.columns or {})
    named = [units[at] for key, [at, *_] in found.items() if layout.kinds[key] == "name"]
    if (
        source.columns
        or any(named)
        or not "".join(below).strip()
        or re.search(r"\d", "".join(units))
    ):
        return header
    cells = [
        f"{heading} ({unit})" if unit else heading
        for heading, unit in zip(header.cells, units, strict=False)
    ]
    return header._replace(row=header.row + 1, cells=cells)


def _split(
    header: Header, columns: Mapping[str, Column], layout: Layout, problems: list[Problem]
) -> tuple[list[Row], dict[str, list[str]]]:
    """Empty rows, and the text of each key's column."""
    rows: list[Row] = []
    texts: dict[str, list[str]] = {key: [] for key in columns}
    wanted = [(texts[key], column.position, layout.kinds[key]) for key, column in columns.items()]
    last: list[str] = []
    for number, cells, fault in header.body():
        row = Row(header.sheet.source, number, columns)
        if fault:
            problems.append(Problem(row.place(), "", fault))
            continue
        cells += [""] * (len(header.cells) - len(cells))
        found = [tidy(cells[position], kind) for _, position, kind in wanted]
        if any(found):  # otherwise it is a remark in another column
            rows.append(row)
            last = cells
            for (column, _, _), text in zip(wanted, found, strict=True):
                column.append(text)
    if rows and _is_total(last, [texts[key][-1] for key in layout.required]):
        return rows[:-1], {key: column[:-1] for key, column in texts.items()}
    return rows, texts


def _is_total(cells: list[str], required: list[str]) -> bool:
    """A last row that adds the others up. An order may be called Total, but then it is complete."""
    is_labelled = any(TOTAL.fullmatch(cell.strip()) for cell in cells)
    return is_labelled and (len(required) == 1 or not all(required))
