"""Orders from a table. An export also lists work that is over, which must not be made again."""

import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

from plantc.errors import warn
from plantc.loading.code_pages import looks_western
from plantc.loading.document import Items, from_python
from plantc.loading.sources import Closed, Source
from plantc.loading.tables.columns import Layout, column_named, label
from plantc.loading.tables.headings import word_of
from plantc.loading.tables.records import Context, Reading, Row, outside, read_rows
from plantc.plant.diagnostics import Problem
from plantc.plant.values import read_number

ORDERS = Layout(
    "orders",
    {
        "id": "name",
        "recipe": "name",
        "quantity": "number",
        "step": "number",
        "release": "moment",
        "priority": "number",
        "waiting": "mapping",
        "age": "moment",
        "due": "moment",
        "deadline": "moment",
        "after": "names",
        "together": "flag",
        "status": "text",
        "made": "number",
    },
    required=("id", "recipe", "quantity"),
)

_STATUS_OF = {
    word: status
    for status, words in {
        "cancelled": "cancelled canceled cancel cncl void voided deleted withdrawn aborted "
        "scrapped storniert",
        "completed": "completed complete done finished closed shipped delivered fulfilled "
        "teco clsd abgeschlossen erledigt fertig",
        "open": "open new planned firm firmplanned confirmed approved released rel scheduled "
        "notstarted todo pending waiting wait queued ready started active running wip inprocess "
        "inprogress processing offen freigegeben",
    }.items()
    for word in words.split()
}
_WHAT_IS_LEFT = re.compile(r"(?i)remain|rest|left|open|outstanding|balance")
_MOST_LISTED = 5


def read_orders(
    path: Path, source: Source, context: Context
) -> tuple[Items, dict[str, Closed], list[Problem]]:
    """The orders to be made, the ids of those that are over, and the problems."""
    table = read_rows(path, ORDERS, source, context)
    file, problems = table.sheet.source, table.problems
    statuses = _statuses(table, source)
    made = _take_off_what_is_made(
        [row for row in table.rows if row.number not in statuses], table, statuses, problems
    )
    over = [row for row in table.rows if row.number in statuses]
    for status in ("cancelled", "completed"):
        if ids := [row["id"] for row in over if statuses[row.number] == status]:
            warn(f"{file}: left out as {status}: {_listed(ids)}.")
    if made:
        warn(f"{file}: what is already made is taken off: {_listed(made)}.")

    orders = Items()
    for row in table.rows:
        if row.number not in statuses:
            row.pop("status", None)
            row.pop("made", None)
            orders.add(row, row.place())
    _count_steps_from_one(orders, context, problems)
    _add_notes(orders, table)
    closed = {
        row["id"]: statuses[row.number]
        for row in (*over, *table.passed_over)
        if row.number in statuses
    }
    for order in orders:  # an id that was cancelled and then given again is open
        closed.pop(order["id"], None)
    _drop_what_is_over(orders, closed)
    return orders, closed, outside(over, problems)


def _statuses(table: Reading, source: Source) -> dict[int, Closed]:
    """Of the rows whose order is over, by the row's number."""
    column = table.columns.keyed.get("status")
    # What `where` has chosen by its status is wanted, whatever that status is called.
    is_chosen = any(column_named(name, table.columns) == column for name in source.where or ())
    passed_over = {row.number for row in table.passed_over}
    statuses: dict[int, Closed] = {}
    unknown: Counter[str] = Counter()
    for row in table.passed_over if is_chosen else table.rows + table.passed_over:
        status = _status(row.get("status", "open"))
        if status in ("cancelled", "completed"):
            statuses[row.number] = "cancelled" if status == "cancelled" else "completed"
        elif not status and row.number not in passed_over:
            unknown[row["status"]] += 1
    if column and unknown:
        warn(
            f"{table.sheet.source}: orders of unknown status are scheduled: "
            f"{_listed([f'{word!r} ({count:,})' for word, count in unknown.items()], 20)}. "
            f"Set 'values: {{{column.heading}: {{{next(iter(unknown))}: open}}}}', or completed "
            "or cancelled, or choose the rows with 'where'."
        )
    return statuses


def _status(text: str) -> str | None:
    """A remark may undo a status, as in `Shipped (partly)`. What is cancelled stays so."""
    status = _STATUS_OF.get(word_of(text))
    return status if status == "cancelled" or not re.search(r"[(\[]", text) else None


def _take_off_what_is_made(
    rows: list[Row], table: Reading, statuses: dict[int, Closed], problems: list[Problem]
) -> list[str]:
    """Says how much, for each order that has some left. The others become completed."""
    if _WHAT_IS_LEFT.search(table.columns.keyed["quantity"].heading):
        return []  # it has been taken off already
    taken_off = []
    unread = {problem.place for problem in problems}
    for row in (row for row in rows if "made" in row and row.place("quantity") not in unread):
        try:
            made = Decimal(str(read_number(row["made"])))
        except ValueError as error:
            problems.append(Problem(row.place("made"), "", str(error)))
            continue
        try:
            left = Decimal(str(read_number(row["quantity"]))) - made
        except ValueError:
            continue  # reported with the order's other keys
        if made and left <= 0:
            statuses[row.number] = "completed"
        elif made:
            taken_off.append(f"{made} of {row['id']}")
            row["quantity"] = str(left)
    return taken_off


def _count_steps_from_one(orders: list[Row], context: Context, problems: list[Problem]) -> None:
    """Where a recipe's steps are numbered 10, 20, 30, an export says that a lot is at step 20."""
    lots = [
        (row, int(row["step"]), context.step_numbers[row["recipe"]])
        for row in orders
        if row["recipe"] in context.step_numbers and re.fullmatch("[0-9]{1,9}", row.get("step", ""))
    ]
    if any(step in numbers and step > len(numbers) for _, step, numbers in lots):
        for row, step, numbers in lots:
            if step in numbers:
                row["step"] = str(numbers.index(step) + 1)
            else:
                message = f"other rows go by the recipes' own numbers, and {step} is none of them."
                problems.append(Problem(row.place("step"), "", message))
                del row["step"]
    elif lots and all(step in numbers for _, step, numbers in lots):
        row, step, numbers = lots[0]
        warn(
            f"{row.place('step')}: {step} is counted from 1, so it is the step that the recipe "
            f"numbers {numbers[step - 1]}. If that is wrong, map the numbers with 'values'."
        )


def _drop_what_is_over(orders: list[Row], closed: dict[str, Closed]) -> None:
    """Nobody need wait for an order that is left out."""
    for row in (row for row in orders if closed and "after" in row):
        over = [name for name in row["after"] if isinstance(name, str) and name in closed]
        if cancelled := [name for name in over if closed[name] == "cancelled"]:
            warn(f"{row.place('after')}: {_listed(cancelled)} is cancelled, so it is not awaited.")
        if rest := [name for name in row["after"] if name not in over]:
            row["after"] = from_python(rest, row.place("after"))
        else:
            del row["after"]


def _add_notes(orders: list[Row], table: Reading) -> None:
    """The other columns travel along as text."""
    names = {column.position: _one_line(label(column)) for column in table.columns.others}
    for row in orders if names else ():
        texts = ((name, _one_line(row.cells[position])) for position, name in names.items())
        notes = {
            name: text
            for name, text in texts
            # Text in an unknown code page would be nonsense.
            if name and text and (not table.sheet.is_guess or looks_western(f"{name} {text}"))
        }
        if notes:
            row["notes"] = from_python(notes, row.place())


def _one_line(cell: str) -> str:
    if getattr(cell, "kind", "") == "error":
        return ""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", cell).split())


def _listed(names: list[str], most: int = _MOST_LISTED) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")
