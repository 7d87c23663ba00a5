"""`schedule.xlsx`: a summary, all loads, and a work list for each unit."""

import io
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

import xlsxwriter

from plantc.schedule.schema import BestRule, Kpis, Run, Schedule

MOST_ROWS = 2**20 - 1  # Excel's, less the header. A longer list goes on in another sheet.
MOST_WORK_LISTS = 250  # more tabs are of no use to anybody, and `Loads` has every unit

_LONGEST_TITLE = 31
_CLOCKS = ["start_clock", "end_clock", "due_clock", "finish_clock"]
_WIDTHS = {"unit": 18, "mode": 14, "order": 18, "cause": 50} | dict.fromkeys(_CLOCKS, 18)

Row = Sequence[Any]


def as_workbook(schedule: Schedule) -> bytes:
    has_clock = any(run.start_clock for run in schedule.runs)
    by_unit: dict[str, list[Run]] = {}
    for run in schedule.runs:
        by_unit.setdefault(run.unit, []).append(run)

    book = _Book()
    book.summary([*_summary(schedule), *_unlisted(len(by_unit))])
    clocks = ["start_clock", "end_clock"] if has_clock else []
    columns = ["unit", "machine", "mode", "start", "end", "order", "step", "quantity", *clocks]
    book.table("Loads", columns, _loads(schedule.runs, columns))
    if schedule.lateness:
        columns = ["order", "due", "finish", "complete", "lateness"]
        rows = [[getattr(order, key) for key in columns] for order in schedule.lateness]
        if schedule.lateness[0].due_clock:
            columns += ["due_clock", "finish_clock"]
            for row, order in zip(rows, schedule.lateness, strict=True):
                row += [_wall_clock(order.due_clock), _wall_clock(order.finish_clock)]
        book.table("Lateness", columns, rows)
    if still_open := [order for order in schedule.orders or () if not order.complete]:
        columns = ["order", "finish", "not_before", "cause"]
        rows = [[getattr(order, key) for key in columns] for order in still_open]
        if any(order.finish_clock for order in still_open):
            columns.append("finish_clock")
            for row, found in zip(rows, still_open, strict=True):
                row.append(_wall_clock(found.finish_clock))
        book.table("Open orders", columns, rows)
    if schedule.periods:
        columns = ["period", "start", "end", "throughput"]
        rows = [[getattr(period, key) for key in columns] for period in schedule.periods]
        book.table("Periods", columns, rows)
    columns = [*(clocks or ["start", "end"]), "machine", "mode", "order", "step", "quantity"]
    for unit in sorted(by_unit)[:MOST_WORK_LISTS]:
        book.table(unit, columns, _loads(by_unit[unit], columns), caption=f"Work list: {unit}")
    return book.finished()


def _summary(schedule: Schedule) -> Iterator[Row]:
    for key in ("format", "status", "model", "objective", "bound", "gap"):
        if (value := getattr(schedule, key)) is not None:
            yield key, value
    yield "runs", len(schedule.runs)
    yield "times", "minutes"
    yield ()
    rule = schedule.best_rule
    compared: list[Schedule | BestRule] = [schedule, rule] if rule else [schedule]
    yield "figure", "this schedule", *([f"best rule: {rule.name}"] if rule else [])
    for key in schedule.objectives:
        yield f"{key} objective", *(each.objectives.get(key) for each in compared)
    for key in Kpis.model_fields:
        values = [getattr(each.kpis, key) for each in compared]
        if any(value is not None for value in values):
            yield key.replace("_", " "), *values
    if rule and rule.meets_deadlines is not None:
        yield "meets deadlines", True, rule.meets_deadlines


def _unlisted(units: int) -> list[Row]:
    note = f"Only {MOST_WORK_LISTS} of {units} units have a work list. Filter Loads for the others."
    return [(), (note,)] if units > MOST_WORK_LISTS else []


def _loads(runs: Sequence[Run], columns: list[str]) -> list[Row]:
    rows: list[Row] = []
    for run in runs:
        of_run = vars(run) | {
            "start_clock": _wall_clock(run.start_clock),
            "end_clock": _wall_clock(run.end_clock),
        }
        rows += (
            [cells[key] for key in columns] for cells in (of_run | vars(load) for load in run.loads)
        )
    return rows


@lru_cache(maxsize=4096)
def _wall_clock(text: str | None) -> datetime | str | None:
    """A date cell has no zone, so it shows the plant's own clock. Excel has none before 1900."""
    if text is None or text < "1901":
        return text
    return datetime.fromisoformat(text).replace(tzinfo=None)


class _Book:
    def __init__(self) -> None:
        self.file = io.BytesIO()
        self.book = xlsxwriter.Workbook(self.file, {"in_memory": True})
        # The same schedule gives the same bytes, whenever it is written.
        self.book.set_properties({"created": datetime(2000, 1, 1)})
        self.bold = self.book.add_format({"bold": True})
        self.left = self.book.add_format({"align": "left"})
        self.date = self.book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self.text = self.book.add_format({"num_format": "@"})
        self.titles = {"history"}  # Excel keeps that one for itself

    def summary(self, rows: list[Row]) -> None:
        sheet = self.book.add_worksheet(self._title("Summary"))
        sheet.set_column(0, 0, 24, self.bold)
        sheet.set_column(1, 2, 24, self.left)
        self._write(sheet, 0, rows)

    def table(self, title: str, columns: list[str], rows: Sequence[Row], caption: str = "") -> None:
        top = 1 if caption else 0
        for first in range(0, max(1, len(rows)), MOST_ROWS - top):
            page = rows[first : first + MOST_ROWS - top]
            sheet = self.book.add_worksheet(self._title(title))
            for position, key in enumerate(columns):
                # As text, a name like 007 or =1+1 stays as it is when somebody edits its cell.
                style = self.text if key in ("unit", "mode", "order") else None
                sheet.set_column(position, position, _WIDTHS.get(key, 11), style)
            if caption:
                sheet.write_string(0, 0, caption, self.bold)
            sheet.write_row(top, 0, columns, self.bold)
            self._write(sheet, top + 1, page)
            sheet.freeze_panes(top + 1, 0)
            sheet.repeat_rows(0, top)
            sheet.fit_to_pages(1, 0)
            sheet.autofilter(top, 0, top + len(page), len(columns) - 1)

    def _write(self, sheet: Any, top: int, rows: Sequence[Row]) -> None:
        """By type, because xlsxwriter's `write` makes formulas and links of some text."""
        for number, row in enumerate(rows, top):
            for position, value in enumerate(row):
                if isinstance(value, str):
                    if value.startswith("<r>"):  # in one piece, xlsxwriter would take it for XML
                        sheet.write_rich_string(number, position, "<", "r", value[2:])
                    else:
                        sheet.write_string(number, position, value)
                elif isinstance(value, datetime):
                    sheet.write_datetime(number, position, value, self.date)
                elif isinstance(value, bool):
                    sheet.write_boolean(number, position, value)
                elif value is not None:
                    sheet.write_number(number, position, value)

    def _title(self, name: str) -> str:
        """A sheet's name that Excel accepts, and that no other sheet has in any case."""
        legal = re.sub(r"[][:*?/\\\x00-\x1f\ufffe\uffff]", "_", name)
        for count in range(1, len(self.titles) + 2):
            ending = f" ({count})" if count > 1 else ""
            # Excel counts in UTF-16, where some letters take two places.
            room = 2 * (_LONGEST_TITLE - len(ending))
            short = legal.encode("utf-16-le")[:room].decode("utf-16-le", "ignore")
            title = (short.strip("' ") or "_") + ending
            if title.casefold() not in self.titles:
                break
        self.titles.add(title.casefold())
        return title

    def finished(self) -> bytes:
        self.book.close()
        return self.file.getvalue()
