"""`schedule.xlsx`: a summary, all loads, and a work list for each unit."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

from plantc.plant.schema import Plant
from plantc.schedule.book import Book, Row
from plantc.schedule.schema import BestRule, Kpis, Run, Schedule
from plantc.schedule.work_lists import WorkLists, jobs_by_unit

MOST_ROWS = 2**20 - 2  # Excel's, less the headings. A longer list goes on in another sheet.
MOST_WORK_LISTS = 250  # more tabs are of no use to anybody, and `Loads` has every unit

_CLOCKS = ["start_clock", "end_clock", "due_clock", "finish_clock"]
_WIDTHS = {"unit": 18, "mode": 14, "order": 18, "cause": 50} | dict.fromkeys(_CLOCKS, 18)

Values = Sequence[Any]


def as_workbook(plant: Plant, schedule: Schedule) -> bytes:
    book, by_unit = Book(), jobs_by_unit(plant, schedule)
    styles = [book.style(bold=True), *[book.style(align="left")] * 2]
    summary = [Row(values, styles) for values in (*_summary(schedule), *_unlisted(len(by_unit)))]
    book.add_sheet("Summary", summary, [24] * 3)
    has_clock = any(run.start_clock for run in schedule.runs)
    columns = ["unit", "machine", "mode", "start", "end", "order", "step", "quantity"]
    columns += ["start_clock", "end_clock"] * has_clock
    _add_table(book, "Loads", columns, _loads(schedule.runs, has_clock))
    if schedule.lateness:
        columns = ["order", "due", "finish", "complete", "lateness"]
        rows = [[getattr(order, key) for key in columns] for order in schedule.lateness]
        if schedule.lateness[0].due_clock:
            columns += ["due_clock", "finish_clock"]
            for row, order in zip(rows, schedule.lateness, strict=True):
                row += [_wall_clock(order.due_clock), _wall_clock(order.finish_clock)]
        _add_table(book, "Lateness", columns, rows)
    if still_open := [order for order in schedule.orders or () if not order.complete]:
        columns = ["order", "finish", "not_before", "cause"]
        rows = [[getattr(order, key) for key in columns] for order in still_open]
        if any(order.finish_clock for order in still_open):
            columns.append("finish_clock")
            for row, found in zip(rows, still_open, strict=True):
                row.append(_wall_clock(found.finish_clock))
        _add_table(book, "Open orders", columns, rows)
    if schedule.periods:
        columns = ["period", "start", "end", "throughput"]
        rows = [[getattr(period, key) for key in columns] for period in schedule.periods]
        _add_table(book, "Periods", columns, rows)
    lists = WorkLists(book, plant, schedule)
    for unit, jobs in list(by_unit.items())[:MOST_WORK_LISTS]:
        lists.add(unit, jobs, MOST_ROWS)
    return book.finished()


def _summary(schedule: Schedule) -> Iterator[Values]:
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


def _unlisted(units: int) -> list[Values]:
    note = f"Only {MOST_WORK_LISTS} of {units} units have a work list. Filter Loads for the others."
    return [(), (note,)] if units > MOST_WORK_LISTS else []


def _loads(runs: Sequence[Run], has_clock: bool) -> list[Values]:
    rows: list[Values] = []
    for run in runs:
        where = run.unit, run.machine, run.mode, run.start, run.end
        clocks = (_wall_clock(run.start_clock), _wall_clock(run.end_clock)) if has_clock else ()
        rows += [(*where, load.order, load.step, load.quantity, *clocks) for load in run.loads]
    return rows


@lru_cache(maxsize=4096)
def _wall_clock(text: str | None) -> datetime | str | None:
    """A date cell has no zone, so it shows the plant's own clock. Excel has none before 1900."""
    if text is None or text < "1901":
        return text
    return datetime.fromisoformat(text).replace(tzinfo=None)


def _add_table(book: Book, title: str, columns: list[str], rows: Sequence[Values]) -> None:
    # As text, a name like 007 or =1+1 stays as it is when somebody edits its cell.
    formats = dict.fromkeys(["unit", "mode", "order"], "@")
    formats |= dict.fromkeys(_CLOCKS, "yyyy-mm-dd hh:mm")
    styles = [book.style(num_format=formats.get(key, "General")) for key in columns]
    header = Row(columns, [book.style(bold=True)] * len(columns))
    for first in range(0, max(1, len(rows)), MOST_ROWS):
        page = [Row(values, styles) for values in rows[first : first + MOST_ROWS]]
        sheet = book.add_sheet(title, [header, *page], [_WIDTHS.get(key, 11) for key in columns])
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(page), len(columns) - 1)
