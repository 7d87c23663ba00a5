"""Changeovers from a table: a list with a row for each, or a matrix of from and to."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from plantc.errors import InputError, suggest
from plantc.loading.document import Items, Table
from plantc.loading.sources import Source
from plantc.loading.tables.cells import tidy
from plantc.loading.tables.columns import IGNORE, Column, Columns, Kind, Layout, label
from plantc.loading.tables.csv_text import from_csv_text
from plantc.loading.tables.groups import grouped
from plantc.loading.tables.headings import folded, unit_and_zone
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
        "from": ["fromfamily", "frommode", "fromto", "previous", "before"],
        "to": ["tofamily", "tomode", "next", "after"],
        "time": ["duration", "changeover", "changeovertime", "setup", "setuptime", "minutes"],
        "unit": ["unitname"],
    },
)
_ANY_OTHER = ("", "*", "any", "other", "others")

Families = Mapping[str, list[str]]  # by unit
Known = Mapping[str, str]  # all the families, by their spelling in a cell
Targets = Mapping[str, tuple[str, Place]]  # a matrix's columns of times, each with its `to`


def read_changeovers(
    path: Path, source: Source, context: Context, families: Families, unit: str | None
) -> tuple[dict[str, Items], list[Problem]]:
    """The entries by unit: those of one unit, or without it those of all that the table names."""
    known = {tidy(name, "name"): name for names in families.values() for name in names}
    context = context._replace(names=[*families, *known.values()])
    sheets = _candidates(sheets_of(path, source, context.names), path, source, known, unit)
    if matrix := _matrix_header(sheets, source, known):
        table, targets = _read_matrix(matrix, source, context, known)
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
            found[name] = _entries(rows, targets, families[name])
    if unit is not None and groups and unit not in groups:
        raise InputError(f"{path} has no row for unit {unit!r}. Add one, or remove this.")
    return found, table.problems


def _candidates(
    sheets: list[Sheet], path: Path, source: Source, known: Known, unit: str | None
) -> list[Sheet]:
    """A sheet of units has a unit and a time too, so it takes a name or a `from` to be chosen."""
    for name in filter(None, [unit, LIST.name]):
        if named := [sheet for sheet in sheets if folded(sheet.name) == folded(name)]:
            return named
    used = [sheet for sheet in sheets if any("".join(cells).strip() for _, cells in sheet.rows())]
    if not used:
        raise InputError(f"{path} is empty. Give it the columns from, to and time.")
    if len(used) == 1 or not used[0].name:
        return used

    def signs(cells: list[str]) -> int:
        keys = LIST.keys_in(cells, source).keys()
        return keys >= {"from", "to", "time"} or ("from" in keys and _families_in(cells, known) > 0)

    if len(likely := [sheet for sheet in used if best_header(sheet, signs).score]) != 1:
        raise InputError(f"{path} has no sheet 'changeovers'. Rename the sheet, or set 'sheet'.")
    return likely


def _family(heading: str, known: Known) -> str | None:
    """Like other headings, it may be in any case."""
    name = from_csv_text(str(tidy(heading, "name")))
    alike = [family for text, family in known.items() if text.casefold() == name.casefold()]
    return known.get(name) or (alike[0] if len(alike) == 1 else None)


def _families_in(cells: list[str], known: Known) -> int:
    return sum(_family(cell, known) is not None for cell in cells if cell)


def _matrix_header(sheets: list[Sheet], source: Source, known: Known) -> Header | None:
    """The row that names the most families, unless the table is a list."""

    def best(score: Callable[[list[str]], int]) -> Header:
        return max((best_header(sheet, score) for sheet in sheets), key=lambda h: h.score)

    as_list = best(lambda cells: len(LIST.keys_in(cells, source)))
    keys = LIST.keys_in(as_list.cells, source).keys()
    if keys >= {"from", "to"} or (keys & {"to", "time"} and not _families_in(as_list.cells, known)):
        return None
    if "from" in keys:
        return as_list
    if (matrix := best(lambda cells: _families_in(cells[1:], known))).score:
        return matrix
    raise InputError(
        f"{sheets[0].source} is neither a list with the columns from, to and time, nor a matrix "
        f"whose first row names families. {suggest('', known.values(), 'families')}"
    )


def _read_matrix(
    header: Header, source: Source, context: Context, known: Known
) -> tuple[Reading, Targets]:
    def place(column: Column) -> Place:
        return Place(header.sheet.source, header.row, column.position + 1, column.heading)

    def refusal(column: Column, message: str) -> PlantError:
        return PlantError([Problem(place(column), "", message)])

    every = [Column(i, str(tidy(cell, "name"))) for i, cell in enumerate(header.cells)]
    body = [cells for _, cells, _ in header.body()]
    filled = {i for cells in body for i, cell in enumerate(cells) if cell.strip()}
    with_digits = {i for cells in body for i, cell in enumerate(cells) if re.search(r"\d", cell)}
    settled = {folded(name) for name, key in (source.columns or {}).items() if key == IGNORE}
    others = [column for column in every if folded(label(column)) in settled]
    used = [c for c in every if (c.heading or c.position in filled) and c not in others]

    found = LIST.keys_in(header.cells, source)
    keyed: dict[str, Column] = {
        key: every[found[key][0]] for key in ("unit", "from") if key in found
    }
    corner = keyed.setdefault("from", next((c for c in used if c not in keyed.values()), every[0]))
    if _family(corner.heading, known):
        raise refusal(corner, "a matrix needs a column 'from', before those of the families.")
    if re.match(r"to\b", folded(corner.heading)):
        mend = "Turn the matrix if need be, and write 'from' here."
        raise refusal(corner, f"each row must be a 'from', and each column a 'to'. {mend}")
    try:
        bare_unit, _ = unit_and_zone(corner.heading)
    except ValueError as error:
        raise refusal(corner, str(error)) from None

    kinds: dict[str, Kind] = dict.fromkeys(keyed, "name")
    targets, remarks = {}, []
    for column in [column for column in used if column not in keyed.values()]:
        family = _family(column.heading, known)
        if not family and column.position not in with_digits:
            remarks.append(column)
        elif (key := f"to {family or column.heading}") in keyed or not column.heading:
            raise refusal(column, "each column needs a family of its own. Write * for any other.")
        else:
            keyed[key], kinds[key] = column._replace(bare_unit=bare_unit), "duration"
            targets[key] = (family or column.heading, place(column))
    if not targets:
        raise refusal(corner, "add the columns 'to' and 'time', or one for each family.")
    layout = Layout(LIST.name, kinds, required=("from",), repeats="unit")
    columns = Columns(keyed, others + remarks, remarks, [])
    table = rows_in_columns(header, columns, layout, source, context)
    message = "this is empty. Name the family, or write * for any other."
    table.problems.extend(
        Problem(r.place("from"), "", message) for r in table.rows if not r["from"]
    )
    return table, targets


def _entries(rows: list[Row], targets: Targets, families: list[str]) -> Items:
    """A list's row is one entry. A matrix's row has one for each cell that is filled."""
    entries = Items()
    for row in rows:
        for key, target in (targets or {"time": (row.get("to", ""), row.place("to"))}).items():
            if key not in row:
                continue
            entry, origin = Table(), (row.get("from", ""), row.place("from"))
            for side, (name, place) in [("from", origin), ("to", target)]:
                if name in families or folded(name) not in _ANY_OTHER:
                    entry.put(side, name, place, place)
            entry.put("time", row[key], row.place(key), row.place(key))
            entries.add(entry, row.place(key))
    return entries
