"""Crews and holidays from tables."""

from pathlib import Path

from plantc.loading.document import Items, Table
from plantc.loading.sources import Source
from plantc.loading.tables.columns import Layout
from plantc.loading.tables.groups import copied, grouped
from plantc.loading.tables.records import Context, Row, read_rows
from plantc.plant.diagnostics import Problem

CREWS = Layout(
    "crews",
    {"crew": "name", "size": "number", "days": "text", "from": "clock", "to": "clock"},
    required=("crew",),
    repeats="crew",
    also_called={
        "crew": ["name", "team"],
        "size": ["count", "people", "headcount"],
        "days": ["day", "weekdays"],
        "from": ["start", "begin"],
        "to": ["end", "until"],
    },
)
HOLIDAYS = Layout(
    "holidays",
    {"from": "moment", "to": "moment"},
    required=("from",),
    also_called={
        "from": ["date", "start", "startdate", "firstday", "day", "holiday", "holidays"],
        "to": ["end", "enddate", "lastday", "until"],
    },
)
_HOURS = ("days", "from", "to")


def read_crews(path: Path, source: Source, context: Context) -> tuple[Table, list[Problem]]:
    table, crews = read_rows(path, CREWS, source, context), Table()
    for name, rows in grouped(table.rows, "crew", table.problems).items():
        crews.put(name, _crew(rows, table.problems), rows[0].place("crew"), rows[0].place())
    return crews, table.problems


def _crew(rows: list[Row], problems: list[Problem]) -> Table:
    """A row is a shift, or else the whole crew, which is always there."""
    crew, shifts = Table(), Items()
    if len(rows) == 1 and not rows[0].keys() & _HOURS:
        return copied(rows[0], ["size"], crew)
    for row in rows:
        if not row.keys() & _HOURS:
            message = "this crew has several rows, so each is a shift. Give its days or hours."
            problems.append(Problem(row.place(), "", message))
        shifts.add(copied(row, [*_HOURS, "size"], Table()), row.place())
    crew.put("shifts", shifts, rows[0].place(), rows[0].place())
    return crew


def read_holidays(path: Path, source: Source, context: Context) -> tuple[Items, list[Problem]]:
    table, holidays = read_rows(path, HOLIDAYS, source, context), Items()
    for row in table.rows:
        days = copied(row, ["from", "to"], Table()) if "to" in row else row["from"]
        holidays.add(days, row.place("from"))
    return holidays, table.problems
