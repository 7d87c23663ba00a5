"""For the page: each late order, with what `why` says of it."""

from typing import NamedTuple

from plantc.core.plan import Plan
from plantc.plant.durations import nearest_tick
from plantc.plant.schema import Plant
from plantc.questions.why import Paths
from plantc.report.answers import Explanation, explanation
from plantc.report.attention import due_text, finish_text, late_text
from plantc.schedule.schema import Lateness, Schedule

MOST_SHOWN = 200
_MOST_STEPS = 500  # with waits, in all the orders that are explained: each takes a millisecond
_MOST_WAITS = 20  # listed for one order


class LateOrder(NamedTuple):
    order: str
    lateness: str
    finish: str
    due: str
    why: Explanation | None


def late_orders(
    plant: Plant, schedule: Schedule, late: list[Lateness], plan: Plan
) -> list[LateOrder]:
    """The first of `late`. `plan` has the schedule's runs and its forecast's."""
    if not late:
        return []
    paths, steps, found = Paths(plant, plan), 0, []
    number = {order.id: i for i, order in enumerate(plant.orders)}
    for order in late[:MOST_SHOWN]:
        i, said = number[order.order], None
        if steps < _MOST_STEPS:
            why = paths.why(i, schedule.orders[i].cause if schedule.orders else None)
            steps += len({wait.step for wait in why.waits})
            said = explanation(plant, why, _MOST_WAITS)
            if paths.finish(i) != (order.finish and nearest_tick(order.finish)):
                said.lines.insert(
                    0, "This is by a new forecast, which differs from the schedule's."
                )
        found.append(
            LateOrder(order.order, late_text(order), finish_text(order), due_text(order), said)
        )
    return found
