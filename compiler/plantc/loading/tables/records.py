"""A table's rows as mappings from keys to values, like those of a plant file."""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from plantc.disk import read_bytes
from plantc.errors import InputError, suggest, warn
from plantc.loading.code_pages import check_guess
from plantc.loading.document import Table, from_python
from plantc.loading.sources import Source
from plantc.loading.tables import words
from plantc.loading.tables.cells import Spelling, tidy
from plantc.loading.tables.columns import Column, Columns, Layout, read_header
from plantc.loading.tables.ignored import name_ignored
from plantc.loading.tables.opening import open_sheets
from plantc.loading.tables.sheets import Header, Sheet, best_header
from plantc.loading.yaml_files import LARGEST_FILE
from plantc.plant.diagnostics import Place, PlantError, Problem
from plantc.plant.values import LARGEST

MOST_UNPACKED = 250_000_000  # bytes in a workbook

TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum(me)?:?|gesamt:?")
_FENCE = re.compile(r"```\w*")


class Context(NamedTuple):
    """What the plant so far tells of how a file is written."""

    start: datetime | None
    names: list[str]
    step_numbers: Mapping[str, list[int]]  # by recipe, where a table counts other than 1, 2, 3


class Row(Table):
    """Works its places out when asked, as a table may have a million cells."""

    __slots__ = ("cells", "columns", "number", "source")

    def __init__(
        self, source: str, number: int, columns: Mapping[str, Column], cells: list[str]
    ) -> None:
        self.source, self.number, self.columns, self.cells = source, number, columns, cells

    def place(self, key: str = "", of_key: bool = False) -> Place:
        """The key's cell, or the whole row if it has no column."""
        if column := self.columns.get(key):
            return Place(self.source, self.number, column.position + 1, column.heading)
        return Place(self.source, self.number, 0, "")


class Reading(NamedTuple):
    sheet: Sheet
    columns: Columns
    rows: list[Row]
    passed_over: list[Row]  # by `where`
    problems: list[Problem]  # of the cells that cannot be read


def sheets_of(path: Path, source: Source, names: list[str]) -> list[Sheet]:
    """Those that may hold the table: the one that is named, or else the visible ones."""
    data = read_bytes(path, LARGEST_FILE)
    sheets = open_sheets(data, path, MOST_UNPACKED, source.encoding, names)
    if not source.sheet:
        return [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    wanted = source.sheet.strip().casefold()
    if named := [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted]:
        return named
    mend = suggest(source.sheet, [sheet.name for sheet in sheets if sheet.name], "sheets")
    raise InputError(f"{path} has no sheet {source.sheet!r}. {mend}")


def read_rows(path: Path, layout: Layout, source: Source, context: Context) -> Reading:
    """A bad header raises an InputError."""
    header = choose_header(sheets_of(path, source, context.names), path, layout, source)
    return rows_below(header, layout, source, context)


def rows_below(header: Header, layout: Layout, source: Source, context: Context) -> Reading:
    units = _row_of_units(header, layout, source)
    columns = read_header(header, units, layout, source)
    if columns.problems:
        name_ignored(header, columns, layout, [])
        raise PlantError(columns.problems)
    return rows_in_columns(header, columns, layout, source, context, skipped=any(units))


def rows_in_columns(
    header: Header,
    columns: Columns,
    layout: Layout,
    source: Source,
    context: Context,
    skipped: int = 0,
) -> Reading:
    sheet = header.sheet
    problems: list[Problem] = []
    rows = _split(header._replace(row=header.row + skipped), columns.keyed, layout, problems)
    name_ignored(header, columns, layout, [row.cells for row in rows])
    if not rows and not problems:
        warn(f"{sheet.source}: it has a header, but no rows of {layout.name}.")
    kept = words.chosen([row.cells for row in rows], columns, source, sheet.source)
    # Rows that `where` passes over are read too: they help to show how dates are written.
    faults = _fill(rows, header, columns, layout, source, context)
    passed_over = [row for row, is_kept in zip(rows, kept, strict=True) if not is_kept]
    rows = [row for row, is_kept in zip(rows, kept, strict=True) if is_kept]
    return Reading(sheet, columns, rows, passed_over, problems + outside(passed_over, faults))


def outside(rows: list[Row], problems: list[Problem]) -> list[Problem]:
    """The problems that are in none of these rows."""
    numbers = {row.number for row in rows}
    return [problem for problem in problems if problem.place.line not in numbers]


def _fill(
    rows: list[Row],
    header: Header,
    columns: Columns,
    layout: Layout,
    source: Source,
    context: Context,
) -> list[Problem]:
    """Give each row its values."""
    heading = Row(header.sheet.source, header.row, columns.keyed, header.cells)
    texts = {}
    for key, column in columns.keyed.items():
        meanings = words.meanings(column, columns, source)
        cells = [tidy(row.cells[column.position], layout.kinds[key]) for row in rows]
        texts[key] = words.translated(cells, meanings)
        if layout.kinds[key] == "number":
            words.warn_of_numbers_left(texts[key], meanings, heading.place(key))
    if header.sheet.is_guess:
        used = (
            (row.place(key), text)
            for key in texts
            for row, text in zip(rows, texts[key], strict=True)
            if not text.isascii()
        )
        check_guess(used, "Set 'encoding', like cp1250 or cp1251, or save the file as UTF-8.")
    # Cells have their accents composed. The plant's own names are as they were typed.
    names = context.names
    as_typed = {tidy(name, "name"): name for name in names} | {name: name for name in names}
    spelling = Spelling(texts, layout.kinds, source, header.sheet, context.start)
    problems = []
    for key, column in columns.keyed.items():
        read = spelling.reader(key, column, heading.place(key))
        known: dict[tuple[type, str], Any] = {}  # most columns repeat a few values
        for row, text in zip(rows, texts[key], strict=True):
            try:
                if (value := known.get((type(text), text))) is None:
                    value = known[type(text), text] = read(text)
            except ValueError as error:
                problems.append(Problem(row.place(key), "", str(error)))
                value = _stand_in(row, key, layout)
            if not isinstance(value, str):
                row[key] = from_python(_respelled(value, as_typed), row.place(key))
            elif value or key in layout.required:
                row[key] = as_typed.get(value, value) if layout.kinds[key] == "name" else value
    return problems


def _respelled(value: Any, as_typed: Mapping[str, str]) -> Any:
    """A list or a mapping, with the plant's names in it as they were typed."""
    if isinstance(value, dict):
        return {as_typed.get(key, key): inner for key, inner in value.items()}
    if isinstance(value, list):
        return [as_typed.get(item, item) if isinstance(item, str) else item for item in value]
    return value


def _stand_in(row: Row, key: str, layout: Layout) -> str:
    """A value for a cell that is reported already, so that it is not reported again as missing."""
    if layout.kinds[key] == "name":
        return f"(row {row.number})"
    if layout.kinds[key] == "moment" and key in layout.required:
        return "2000-01-01"
    if key == "capacity":
        return str(LARGEST)  # so that no load seems too large for it
    return "1" if key in (*layout.required, "time") else ""


def choose_header(sheets: list[Sheet], path: Path, layout: Layout, source: Source) -> Header:
    def keys(cells: list[str]) -> set[str]:
        return set(layout.keys_in(cells, source))

    headers = [best_header(sheet, lambda cells: len(keys(cells))) for sheet in sheets]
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


def _row_of_units(header: Header, layout: Layout, source: Source) -> list[str]:
    """A text for each column, if a row like `, , kg, h` stands below the header."""
    below = next((cells for number, cells in header.sheet.rows() if number > header.row), [])
    none = [""] * len(header.cells)
    units = [cell.strip("()[] -") for cell in below] + none
    found = layout.keys_in(header.cells, source)
    named = [units[at] for key, [at, *_] in found.items() if layout.kinds[key] == "name"]
    return none if any(named) or re.search(r"\d", "".join(units)) else units


def _split(
    header: Header, columns: Mapping[str, Column], layout: Layout, problems: list[Problem]
) -> list[Row]:
    """Rows that have their cells, but no values yet."""

    def text(row: Row, key: str) -> str:
        return tidy(row.cells[columns[key].position], "text")

    rows: list[Row] = []
    for number, cells, fault in header.body():
        row = Row(header.sheet.source, number, columns, cells)
        cells += [""] * (len(header.cells) - len(cells))
        if fault:
            problems.append(Problem(row.place(), "", fault))
        # Other rows hold a remark in another column, a line of dashes, or the fence of a web page.
        elif any(text(row, key).strip("-") for key in columns) and not _FENCE.fullmatch(cells[0]):
            rows.append(row)
    required = [key for key in layout.required if key in columns]
    if rows and _is_total(rows[-1].cells, [text(rows[-1], key) for key in required]):
        rows.pop()
    if column := columns.get(layout.repeats):
        # People write a name once, and leave it out in the rows below.
        for above, row in pairwise(rows):
            if not text(row, layout.repeats):
                row.cells[column.position] = above.cells[column.position]
    return rows


def _is_total(cells: list[str], required: list[str]) -> bool:
    """A last row that adds the others up. An order may be called Total, but then it is complete."""
    is_labelled = any(TOTAL.fullmatch(cell.strip()) for cell in cells)
    return is_labelled and (len(required) == 1 or not all(required))
