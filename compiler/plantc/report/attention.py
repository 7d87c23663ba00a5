"""The orders that miss a deadline, are late or are open, with which a summary and a page begin."""

from collections.abc import Iterator
from typing import NamedTuple

from plantc.plant.durations import nearest_tick, ticks
from plantc.plant.schema import Plant
from plantc.report.tables import Table
from plantc.report.times import duration_text, stated_time
from plantc.schedule.schema import Lateness, OrderFinish, Schedule

_MOST_LISTED = 10


class Missed(NamedTuple):
    """An order that the forecast does not finish by its deadline."""

    order: str
    finish: str
    deadline: str


class Attention(NamedTuple):
    missed: list[Missed]
    late: list[Lateness]  # the latest first
    open: list[OrderFinish]  # the others, the last to finish first
    headline: str


def attention(plant: Plant, schedule: Schedule) -> Attention:
    late = [o for o in schedule.lateness or () if o.lateness is None or o.lateness > 0]
    late.sort(key=lambda order: (order.lateness is not None, -(order.lateness or 0)))
    still_open = [order for order in schedule.orders or () if not order.complete]
    still_open.sort(key=lambda order: (order.finish is not None, -(order.finish or 0)))
    missed, said = list(_missed(plant, schedule)), []
    if len(missed) > 1:
        said.append(f"{len(missed):,} orders miss their deadlines in the forecast.")
    elif missed:
        said.append("1 order misses its deadline in the forecast.")
    if late or (schedule.lateness and not missed):
        said.append(f"{_orders(len(late))} late.")
    if still_open:
        said.append(f"{_orders(len(still_open))} still open when the schedule ends.")
    elif schedule.orders:
        said.append("The schedule has every step of every order.")
    named = {order.order for order in late} | {order.order for order in missed}
    return Attention(missed, late, [o for o in still_open if o.order not in named], " ".join(said))


def _missed(plant: Plant, schedule: Schedule) -> Iterator[Missed]:
    deadlines = {order.id: order.deadline for order in plant.orders}
    for order in schedule.orders or ():
        if (deadline := deadlines.get(order.order)) is None:
            continue
        if order.finish is None or nearest_tick(order.finish) > ticks(deadline):
            clock = plant.clock.text(ticks(deadline)) if plant.clock else None
            yield Missed(order.order, finish_text(order), stated_time(float(deadline), clock))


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


def attention_text(plant: Plant, schedule: Schedule) -> str:
    missed, late, still_open, headline = attention(plant, schedule)
    causes = {order.order: order.cause for order in schedule.orders or ()}

    def lines() -> Iterator[str]:
        yield headline
        rows = [
            [o.order, "misses its deadline", o.finish, f"deadline {o.deadline}"]
            for o in missed[:_MOST_LISTED]
        ]
        rows += [
            [o.order, late_text(o), finish_text(o), f"due {due_text(o)}"]
            for o in late[:_MOST_LISTED]
        ]
        rows += [[o.order, "open", finish_text(o), ""] for o in still_open[:_MOST_LISTED]]
        # They are indented, so that no order's name can pass for a label of the summary.
        yield from (f"  {line}" for line in Table([""] * 4, rows, 4).as_text().split("\n")[2:])
        if more := len(missed) + len(late) + len(still_open) - len(rows):
            yield f"  and {more:,} more"
        for name in dict.fromkeys(row[0] for row in rows):
            if cause := causes.get(name):
                yield f"  {name} has no finish: {cause.rstrip('.')}."

    return "\n".join(lines())
