"""Changeovers from a table: a list with a row for each, or a matrix of from and to."""

from collections.abc import Mapping
from pathlib import Path

from plantc.errors import InputError, suggest
from plantc.loading.document import Items, Table
from plantc.loading.sources import Source
from plantc.loading.tables.cells import tidy
from plantc.loading.tables.columns import IGNORE, Column, Columns, Kind, Layout
from plantc.loading.tables.csv_text import from_csv_text
from plantc.loading.tables.groups import grouped
from plantc.loading.tables.headings import folded, unit_and_zone, word_of
from plantc.loading.tables.records import (
    Context,
    Reading,
    Row,
    choose_header,
    rows_below,
    rows_in_columns,
    sheets_of,
)
from plantc.loading.tables.sheets import Header, Sheet, best_header
from plantc.plant.diagnostics import Place, PlantError, Problem

LIST = Layout(
    "changeovers",
    {"unit": "name", "from": "name", "to": "name", "time": "duration"},
    required=("time",),
    repeats="unit",
    also_called={
        "from": ["fromfamily", "frommode", "previous", "before"],
        "to": ["tofamily", "tomode", "next", "after"],
        "time": ["duration", "changeover", "changeovertime", "setup", "setuptime", "minutes"],
        "unit": ["unitname"],
    },
)
_ANY_OTHER = ("", "*", "any", "other", "others")

Families = Mapping[str, list[str]]  # by unit


def read_changeovers(
    path: Path, source: Source, context: Context, families: Families, unit: str | None
) -> tuple[dict[str, Items], list[Problem]]:
    """The entries by unit: those of one unit, or without it those of all that the table names."""
    known = {tidy(name, "name"): name for names in families.values() for name in names}
    context = context._replace(names=[*families, *known.values()])
    sheets = _candidates(sheets_of(path, source, context.names), path, unit)
    if matrix := _matrix_header(sheets, source, known):
        table, targets = _read_matrix(matrix, source, context)
    else:
        table = rows_below(choose_header(sheets, path, LIST, source), LIST, source, context)
        targets = {}

    if "unit" in table.columns.keyed:
        groups = grouped(table.rows, "unit", table.problems)
    elif unit is not None:
        groups = {unit: table.rows}
    else:
        raise InputError(f"{path} has no column 'unit'. Add it, or name the file under one unit.")
    found: dict[str, Items] = {}
    for name, rows in groups.items():
        if name not in families:
            message = f"there is no unit {name!r}. {suggest(name, families, 'units')}"
            table.problems.append(Problem(rows[0].place("unit"), "", message))
        elif unit in (None, name):
            found[name] = _entries(rows, targets, known, families[name])
    if unit is not None and groups and unit not in groups:
        raise InputError(f"{path} has no row for unit {unit!r}. Add one, or remove this.")
    return found, table.problems


def _candidates(sheets: list[Sheet], path: Path, unit: str | None) -> list[Sheet]:
    """A sheet of units has a unit and a time too, so only its name can tell the right one."""
    for name in filter(None, [unit, LIST.name]):
        if named := [sheet for sheet in sheets if folded(sheet.name) == folded(name)]:
            return named
    used = [s for s in sheets if s.name and any("".join(cells).strip() for _, cells in s.rows())]
    if len(used) > 1:
        raise InputError(f"{path} has no sheet 'changeovers'. Rename the sheet, or set 'sheet'.")
    return used or sheets


def _matrix_header(sheets: list[Sheet], source: Source, known: Mapping[str, str]) -> Header | None:
    """The row that names the most families, unless the table is a list."""

    def families_in(cells: list[str]) -> int:
        return sum(tidy(cell, "name") in known for cell in cells[1:])

    def best(headers: list[Header]) -> Header:
        return max(headers, key=lambda header: header.score)

    as_list = best([best_header(s, lambda cells: len(LIST.keys_in(cells, source))) for s in sheets])
    keys = LIST.keys_in(as_list.cells, source).keys()
    if keys >= {"from", "to"} or (keys & {"to", "time"} and not families_in(as_list.cells)):
        return None
    matrix = best([best_header(sheet, families_in) for sheet in sheets])
    if matrix.score or "from" in keys:
        return matrix if matrix.score else as_list
    raise InputError(
        f"{sheets[0].source} is neither a list with the columns from, to and time, nor a matrix "
        f"whose first row names families. {suggest('', known.values(), 'families')}"
    )


def _read_matrix(
    header: Header, source: Source, context: Context
) -> tuple[Reading, dict[str, Place]]:
    """The rows, and for each key that is a column of times, the place of its heading."""
    stated = {folded(heading): key for heading, key in (source.columns or {}).items()}
    every = [Column(i, tidy(cell, "name")) for i, cell in enumerate(header.cells)]
    filled = {i for _, cells, _ in header.body() for i, cell in enumerate(cells) if cell.strip()}
    used = [
        column
        for column in every
        if (column.heading or column.position in filled)
        and stated.get(folded(column.heading)) != IGNORE
    ]

    def place(column: Column) -> Place:
        return Place(header.sheet.source, header.row, column.position + 1, column.heading)

    def refusal(column: Column, message: str) -> PlantError:
        return PlantError([Problem(place(column), "", message)])

    keyed = {}
    if used and word_of(stated.get(folded(used[0].heading), used[0].heading)) == "unit":
        keyed["unit"] = used.pop(0)
    if len(used) < 2:
        raise refusal(every[0], "a matrix needs a column 'from', and then one for each family.")
    corner, *targets = used
    if folded(corner.heading).replace("\\", "/").split("/")[0].strip(" \u2193\u2192") == "to":
        mend = "Turn the matrix if need be, and write 'from' here."
        raise refusal(corner, f"each row must be a 'from', and each column a 'to'. {mend}")
    try:
        bare_unit, _ = unit_and_zone(corner.heading)
    except ValueError as error:
        raise refusal(corner, str(error)) from None

    kinds: dict[str, Kind] = dict.fromkeys([*keyed, "from"], "name")
    keyed["from"], places = corner, {}
    for column in targets:
        if (key := f"to {column.heading}") in keyed or not column.heading:
            raise refusal(column, "each column needs a family of its own. Write * for any other.")
        keyed[key], kinds[key] = column._replace(bare_unit=bare_unit), "duration"
        places[key] = place(column)
    layout = Layout(LIST.name, kinds, required=("from",), repeats="unit")
    return rows_in_columns(header, Columns(keyed, [], [], []), layout, source, context), places


def _entries(
    rows: list[Row], targets: Mapping[str, Place], known: Mapping[str, str], own: list[str]
) -> Items:
    """A list's row is one entry. A matrix's row has one for each cell that is filled."""
    entries = Items()

    def add(row: Row, target: str, target_place: Place, key: str) -> None:
        entry = Table()
        sides = [("from", row.get("from", ""), row.place("from")), ("to", target, target_place)]
        for side, name, place in sides:
            if name in own or folded(name) not in _ANY_OTHER:
                entry.put(side, name, place, place)
        entry.put("time", row[key], row.place(key), row.place(key))
        entries.add(entry, row.place(key))

    for row in rows:
        if not targets:
            add(row, row.get("to", ""), row.place("to"), "time")
        for key, place in targets.items():
            if key in row:
                name = from_csv_text(str(place.heading))
                add(row, known.get(name, name), place, key)
    return entries
