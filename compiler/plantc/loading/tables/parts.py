"""Units and recipes from tables, in the shape that they have in a plant file."""

import re
from collections.abc import Iterable
from pathlib import Path

from plantc.errors import warn
from plantc.loading.document import Items, Table
from plantc.loading.sources import Source
from plantc.loading.tables.columns import Layout
from plantc.loading.tables.records import Context, Row, read_rows
from plantc.plant.diagnostics import Problem
from plantc.plant.values import read_count

UNITS = Layout(
    "units",
    {
        "unit": "name",
        "mode": "name",
        "time": "duration",
        "machines": "number",
        "capacity": "number",
        "min_load": "number",
        "grid": "text",
        "shifts": "list",
        "down": "list",
    },
    required=("unit",),
    repeats="unit",
)
RECIPES = Layout(
    "recipes",
    {"recipe": "name", "step": "number", "unit": "name", "mode": "name"},
    required=("recipe", "unit"),
    misplaced=("time",),
    repeats="recipe",
)


def read_part(
    name: str, path: Path, source: Source, context: Context
) -> tuple[Table, list[Problem]]:
    layout = {"units": UNITS, "recipes": RECIPES}[name]
    *_, rows, _, problems = read_rows(path, layout, source, context)
    part, names = Table(), context.names
    for title, group in _grouped(rows, layout.repeats, problems).items():
        entry = _unit(group, problems) if layout is UNITS else _recipe(group, names, problems)
        part.put(title, entry, group[0].place(layout.repeats), group[0].place())
    return part, problems


def _grouped(rows: list[Row], key: str, problems: list[Problem]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        if name := row[key]:
            groups.setdefault(name, []).append(row)
        else:
            problems.append(Problem(row.place(key), "", f"this is empty. Name the {key}."))
    # A slip in one row's name would quietly take a step from a recipe.
    first_like: dict[str, str] = {}
    for name, [row, *_] in groups.items():
        if (first := first_like.setdefault(re.sub(r"\s|\.$", "", name.casefold()), name)) != name:
            warn(f"{row.place(key)}: {name!r} and {first!r} are two {key}s. Is one misspelt?")
    return groups


def _copy(row: Row, keys: Iterable[str], into: Table) -> Table:
    for key in keys:
        if key in row:
            into.put(key, row[key], row.place(key), row.place(key))
    return into


def _unit(rows: list[Row], problems: list[Problem]) -> Table:
    unit = Table()
    for key in ("machines", "grid", "shifts", "down"):
        for first, *others in filter(None, [[row for row in rows if key in row]]):
            _copy(first, [key], unit)
            message = f"row {first.number} differs, but this is for the whole unit. Give it once."
            problems += [Problem(r.place(key), "", message) for r in others if r[key] != first[key]]

    # A limit that the modes share is the unit's. Every mode needs a capacity, so one given once is.
    own = []
    for key in ("capacity", "min_load"):
        given = [row for row in rows if key in row]
        if len({row[key] for row in given}) == 1 and (key == "capacity" or len(given) == len(rows)):
            _copy(given[0], [key], unit)
        else:
            own.append(key)
    if len(rows) == 1 and "mode" not in rows[0]:
        return _copy(rows[0], ["time"], unit)

    modes = Table()
    for row in rows:
        if "mode" not in row or row["mode"] in modes:
            message = (
                f"this unit has several rows, from row {rows[0].number}. Give each its own mode."
            )
            problems.append(Problem(row.place("mode"), "", message))
        if (name := row.get("mode", "default")) not in modes:
            mode = _copy(row, ["time", *own], Table())
            value = mode["time"] if list(mode) == ["time"] else mode
            modes.put(name, value, row.place("mode"), row.place("time"))
    unit.put("modes", modes, rows[0].place("mode"), rows[0].place("mode"))
    return unit


def _recipe(rows: list[Row], units: list[str], problems: list[Problem]) -> Items:
    steps = Items()
    for row in _in_order(rows, problems) if any("step" in row for row in rows) else rows:
        # Alone, a unit may be written `furnace:anneal`.
        step = _copy(row, ["unit", "mode"], Table()) if "mode" in row else row["unit"]
        is_known = row["unit"] in units  # then only the mode can be wrong
        steps.add(step, row.place("mode" if is_known else "unit"))
    return steps


def _in_order(rows: list[Row], problems: list[Problem]) -> list[Row]:
    numbered: dict[int, Row] = {}
    for row in rows:
        try:
            if (first := numbered.setdefault(read_count(row.get("step", "")), row)) is not row:
                raise ValueError(f"row {first.number} has this step too. Renumber one.")
        except ValueError as error:
            problems.append(Problem(row.place("step"), "", str(error)))
    if len(numbered) < len(rows):
        return rows
    # Routings are often numbered 10, 20, 25. In 1, 2, 4 a row has been lost.
    if min(numbered) < 10 and (missing := set(range(1, len(rows) + 1)) - set(numbered)):
        after = numbered[min(number for number in numbered if number > min(missing))]
        message = f"the recipe has no step {min(missing)}. Add it, or renumber the steps."
        problems.append(Problem(after.place("step"), "", message))
    return [numbered[number] for number in sorted(numbered)]
