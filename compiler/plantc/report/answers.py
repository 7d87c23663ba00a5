"""The answers to a planner's questions, in words. The terminal and the page say the same."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from plantc.plant.schema import Plant
from plantc.questions.changes import Changes, Placed
from plantc.questions.occupation import MOST_BEHIND
from plantc.questions.promise_result import Promise
from plantc.questions.why import Wait, Why
from plantc.report.tables import Table, figure
from plantc.report.times import duration_text, moment_text, stated_time

_MOST_LOADS = 30

# Each cause, and the word before the orders that it names.
_WORDS = {
    "after": ("another order", "after"),
    "min_wait": ("the recipe's least wait", ""),
    "shift": ("out of shift", ""),
    "downtime": ("downtime", "behind"),
    "busy": ("machines busy", "with"),
    "changeover": ("changeover", "for"),
    "min_load": ("minimum load", "waiting for"),
    "crew": ("crew", "busy with"),
    "fuller_load": ("a fuller load", "waiting for"),
    "max_wait": ("held back to keep a waiting limit", ""),
    "grid": ("the next point of the grid", ""),
    "reserved": ("machines kept free", "for"),
    "idle": ("the plan leaves a machine idle", ""),
}


class Explanation(NamedTuple):
    lines: list[str]
    waits: Table


def listed(names: Sequence[str], most: int = 3) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def cause_text(wait: Wait, order: str) -> str:
    words, link = _WORDS[wait.cause]
    names = ["its own items" if name == order else name for name in wait.behind]
    if wait.crew:
        words = f"crew {wait.crew}" + " not there, or not for long enough" * (not names)
    if len(names) >= MOST_BEHIND:
        names = [", ".join(names[:3]) + " and many more"]
    return f"{words}, {link} {listed(names)}" if names else words


def explanation(plant: Plant, why: Why, most: int | None = None) -> Explanation:
    """The table has only the `most` largest waits."""
    largest = sorted(why.waits, key=lambda wait: -wait.minutes)[:most]
    rows = [
        [
            str(wait.step),
            wait.unit,
            moment_text(plant.clock, wait.begin),
            moment_text(plant.clock, wait.end),
            duration_text(wait.minutes),
            cause_text(wait, why.order),
        ]
        for wait in sorted(largest, key=lambda wait: wait.begin)
    ]
    table = Table(["Step", "Unit", "From", "To", "Wait", "Cause"], rows, text_columns=6)
    if why.finish is None:
        return Explanation([f"{why.order} has no finish: {why.cause}."], table)
    waiting = sum(wait.minutes for wait in why.waits)
    lines = [
        f"{why.order} finishes at {moment_text(plant.clock, why.finish)}{_against_due(why)}.",
        f"From {moment_text(plant.clock, why.release)}, its last item runs for "
        f"{duration_text(why.running)} and waits for {duration_text(waiting)}.",
    ]
    if wait := why.largest:
        lines.append(
            f"The largest wait is {duration_text(wait.minutes)} for {wait.unit} at step "
            f"{wait.step}: {cause_text(wait, why.order)}."
        )
    by_cause: dict[str, float] = defaultdict(float)
    for wait in why.waits:
        by_cause[_WORDS[wait.cause][0]] += wait.minutes
    if len(by_cause) < len(why.waits):
        totals = sorted(by_cause.items(), key=lambda pair: -pair[1])
        lines.append(f"In all: {'; '.join(f'{c} {duration_text(m)}' for c, m in totals)}.")
    if len(largest) < len(why.waits):
        lines.append(f"These are the largest of its {len(why.waits):,} waits.")
    return Explanation(lines, table)


def _against_due(why: Why) -> str:
    if why.due is None or why.finish is None:
        return ""
    if not (lateness := round(why.finish - why.due, 8)):
        return ", on time"
    return f", {duration_text(abs(lateness))} {'late' if lateness > 0 else 'early'}"


def promise_text(promise: Promise) -> str:
    clock = promise.plant.clock
    if promise.finish is None:
        lines = ["No plan was found that makes no other order late."]
    else:
        lines = [f"Promise    {moment_text(clock, promise.finish)}, with no other order made late"]
    if promise.rush_finish == promise.finish:
        return "\n".join([*lines, "As a rush  no sooner"])
    lines.append(f"As a rush  {moment_text(clock, promise.rush_finish)}")
    for words, names in [("late", promise.made_late), ("later still", promise.made_later)]:
        if names:
            lines.append(f"  It would make {words}: {listed(names, 10)}")
    return "\n".join(lines)


def change_tables(changes: Changes) -> list[Table]:
    """The counts, the finishes that change, and the first loads that do."""
    kinds = ["kept", "moved", "added", "dropped", *["past"] * bool(changes.past)]
    tables = [Table(["Loads", "Count"], [[k, f"{getattr(changes, k):,}"] for k in kinds])]
    finishes = [
        [
            order,
            "" if a is None else stated_time(a, a_clock),
            "" if b is None else stated_time(b, b_clock),
            f"{duration_text(abs(by))} {'later' if by > 0 else 'sooner'}" if by else "",
        ]
        for order, a, b, by, a_clock, b_clock in changes.orders
    ]
    loads = [
        [load.order, str(load.step), load.kind, _place(load.a), _place(load.b)]
        for load in changes.loads
    ]
    for header, rows in [
        (["Order", "Finish in A", "Finish in B", "Change"], finishes),
        (["Order", "Step", "Load", "In A", "In B"], loads),
    ]:
        if (more := len(rows) - _MOST_LOADS) > 0:
            rows[_MOST_LOADS:] = [[f"and {more:,} more", *[""] * (len(header) - 1)]]
        tables += [Table(header, rows, len(header))] * bool(rows)
    return tables


def _place(load: Placed | None) -> str:
    if not load:
        return ""
    return f"{figure(load.quantity)} on {load.unit} at {stated_time(load.start, load.start_clock)}"
