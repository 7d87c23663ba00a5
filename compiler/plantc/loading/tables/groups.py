"""Rows that belong together, as a unit's modes or a recipe's steps do."""

import re
from collections.abc import Iterable

from plantc.errors import warn
from plantc.loading.document import Table
from plantc.loading.tables.headings import folded
from plantc.loading.tables.records import Row
from plantc.plant.diagnostics import Problem


def grouped(rows: list[Row], key: str, problems: list[Problem]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        if name := row.get(key):
            groups.setdefault(name, []).append(row)
        else:
            problems.append(Problem(row.place(key), "", f"this is empty. Name the {key}."))
    # A slip in one row's name would quietly take a step from a recipe.
    first_like: dict[str, str] = {}
    for name, [row, *_] in groups.items():
        if (first := first_like.setdefault(re.sub(r"\s|\.$", "", folded(name)), name)) != name:
            warn(f"{row.place(key)}: {name!r} and {first!r} are two {key}s. Is one misspelt?")
    return groups


def copied(row: Row, keys: Iterable[str], into: Table) -> Table:
    for key in keys:
        if key in row:
            into.put(key, row[key], row.place(key), row.place(key))
    return into


def shared(rows: list[Row], keys: Iterable[str], what: str, problems: list[Problem]) -> Table:
    """The keys that hold for the whole group. They are given once, or the same in each row."""
    whole = Table()
    for key in keys:
        for first, *others in filter(None, [[row for row in rows if key in row]]):
            copied(first, [key], whole)
            message = f"row {first.number} differs, but this is for the whole {what}. Give it once."
            problems += [Problem(r.place(key), "", message) for r in others if r[key] != first[key]]
    return whole
