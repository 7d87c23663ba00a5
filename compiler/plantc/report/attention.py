"""The late and the open orders, with which a summary and a page begin."""

from collections.abc import Iterator
from typing import NamedTuple

from plantc.report.tables import Table
from plantc.report.times import duration_text, stated_time
from plantc.schedule.schema import Lateness, OrderFinish, Schedule

_MOST_LISTED = 10


class Attention(NamedTuple):
    late: list[Lateness]  # the latest first
    open: list[OrderFinish]  # those that are not late, the last to finish first
    headline: str


def attention(schedule: Schedule) -> Attention:
    late = [o for o in schedule.lateness or () if o.lateness is None or o.lateness > 0]
    late.sort(key=lambda order: (order.lateness is not None, -(order.lateness or 0)))
    still_open = [order for order in schedule.orders or () if not order.complete]
    still_open.sort(key=lambda order: (order.finish is not None, -(order.finish or 0)))
    said = [f"{_orders(len(late))} late."] if schedule.lateness else []
    if still_open:
        said.append(f"{_orders(len(still_open))} still open when the schedule ends.")
    elif schedule.orders:
        said.append("Every order is complete.")
    named = {order.order for order in late}
    return Attention(late, [o for o in still_open if o.order not in named], " ".join(said))


def _orders(count: int) -> str:
    return f"{count:,} orders are" if count > 1 else f"{count or 'No'} order is"


def finish_text(order: Lateness | OrderFinish) -> str:
    if order.finish is None:
        return "no finish"
    return stated_time(order.finish, order.finish_clock) + " (forecast)" * (not order.complete)


def late_text(order: Lateness) -> str:
    return "late" if order.lateness is None else f"{duration_text(order.lateness)} late"


def due_text(order: Lateness) -> str:
    return stated_time(order.due, order.due_clock)


def attention_text(schedule: Schedule) -> str:
    late, still_open, headline = attention(schedule)

    def lines() -> Iterator[str]:
        yield headline
        rows = [
            [o.order, late_text(o), finish_text(o), f"due {due_text(o)}"]
            for o in late[:_MOST_LISTED]
        ]
        rows += [[o.order, "open", finish_text(o), ""] for o in still_open[:_MOST_LISTED]]
        # They are indented, so that no order's name can pass for a label of the summary.
        yield from (f"  {line}" for line in Table([""] * 4, rows, 4).as_text().split("\n")[2:])
        if more := len(late) + len(still_open) - len(rows):
            yield f"  and {more:,} more"

    return "\n".join(lines())
