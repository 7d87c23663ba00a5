"""Orders that the model treats as one."""

from dataclasses import dataclass
from typing import NamedTuple

from plantc.core.goal import Goal
from plantc.core.window import Window
from plantc.files.names import label
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, deadline_of


@dataclass(frozen=True)
class Pool:
    label: str  # its part of a column's name
    recipe: str
    priority: float
    age: float  # minutes since its release, at the window's start; 0 where the goal ignores it
    deadline: int
    orders: tuple[int, ...]  # positions in `plant.orders`


class _Kind(NamedTuple):
    recipe: str
    priority: float
    age: float
    deadline: int


def make_pools(plant: Plant, window: Window, goal: Goal, literal: bool) -> list[Pool]:
    """Pool the orders that the goal and the rules cannot tell apart.

    Throughput sees only recipe and priority: release and entry step just decide where a pool's
    items arrive. `waiting_quantity` sees age too. Most other makespan objectives count orders.
    """
    makespan = plant.objective.makespan if goal.needs_makespan else None
    sees_age = makespan in ("waiting_steps", "open_steps", "waiting_quantity")

    def kind(i: int) -> _Kind:
        order = plant.orders[i]
        age = max(0, window.start - ticks(order.since)) / TICKS_PER_MINUTE if sees_age else 0.0
        return _Kind(order.recipe, order.priority, age, deadline_of(plant, order))

    def stands_alone(i: int) -> bool:
        if makespan == "tardiness" and plant.orders[i].due is not None:
            return True
        return literal or makespan in ("waiting_steps", "open_steps", "flow_time")

    alone: list[Pool] = []
    members: dict[_Kind, list[int]] = {}
    for i in sorted({arrival.order for arrival in window.arrivals}):
        if stands_alone(i):
            alone.append(Pool(label(plant.orders[i].id), *kind(i), (i,)))
        else:
            members.setdefault(kind(i), []).append(i)
    # Beside single orders a pool is marked, as an order may be named like a recipe.
    mark = ",any" * (makespan == "tardiness")
    shows_deadline = plant.objective.makespan != "last_finish" or any(
        order.deadline is not None for order in plant.orders
    )
    # Sorted, so that the model does not depend on the order of the order book.
    return alone + [
        Pool(_label(key, shows_deadline) + mark, *key, tuple(orders))
        for key, orders in sorted(members.items())
    ]


def _label(kind: _Kind, shows_deadline: bool) -> str:
    recipe, priority, age, deadline = kind
    marks = [f"p{priority!r}"] * (priority != 1) + [f"a{age!r}".removesuffix(".0")] * (age != 0)
    if shows_deadline and deadline != NEVER:
        marks.append(f"d{deadline / TICKS_PER_MINUTE!r}".removesuffix(".0"))
    mark = ",".join(marks).replace("-", "_")
    return ",".join(filter(None, [label(recipe), mark if len(mark) < 28 else label(mark)]))
