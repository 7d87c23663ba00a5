"""Units from a table that has a row for each mode."""

from pathlib import Path

from plantc.loading.document import Table
from plantc.loading.sources import Source
from plantc.loading.tables.columns import Layout
from plantc.loading.tables.groups import copied, grouped, shared
from plantc.loading.tables.records import Context, Row, read_rows
from plantc.plant.diagnostics import Problem
from plantc.plant.facility import DEFAULT_MODE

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
        "time_per_item": "duration",
        "family": "name",
        "needs": "counts",
        "at_shift_end": "choice",
        "changeovers": "list or file",
    },
    required=("unit",),
    repeats="unit",
)
_OF_THE_UNIT = ("machines", "grid", "shifts", "down", "at_shift_end", "changeovers")
_OF_EITHER = ("capacity", "min_load", "time_per_item", "needs")


def read_units(path: Path, source: Source, context: Context) -> tuple[Table, list[Problem]]:
    table, units = read_rows(path, UNITS, source, context), Table()
    for name, rows in grouped(table.rows, "unit", table.problems).items():
        units.put(name, _unit(rows, table.problems), rows[0].place("unit"), rows[0].place())
    return units, table.problems


def _unit(rows: list[Row], problems: list[Problem]) -> Table:
    unit = shared(rows, _OF_THE_UNIT, "unit", problems)
    # What the modes share is the unit's. Every mode needs a capacity, so one given once is.
    own = []
    for key in _OF_EITHER:
        given = [row for row in rows if key in row]
        is_one_value = given and all(row[key] == given[0][key] for row in given)
        if is_one_value and (key == "capacity" or len(given) == len(rows)):
            copied(given[0], [key], unit)
        else:
            own.append(key)
    if len(rows) == 1 and not rows[0].keys() & {"mode", "family"}:
        return copied(rows[0], ["time"], unit)

    modes = Table()
    for row in rows:
        if len(rows) > 1 and ("mode" not in row or row["mode"] in modes):
            message = (
                f"this unit has several rows, from row {rows[0].number}. Give each its own mode."
            )
            problems.append(Problem(row.place("mode"), "", message))
        if (name := row.get("mode", DEFAULT_MODE)) not in modes:
            mode = copied(row, ["time", "family", *own], Table())
            value = mode["time"] if list(mode) == ["time"] else mode
            modes.put(name, value, row.place("mode"), row.place("time"))
    unit.put("modes", modes, rows[0].place("mode"), rows[0].place("mode"))
    return unit
