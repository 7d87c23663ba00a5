"""Orders that the model treats as one."""

from dataclasses import dataclass

from plantc.files.names import label
from plantc.formulation.goal import Goal
from plantc.formulation.window import Window
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class Pool:
    label: str  # its part of a column's name
    recipe: str
    priority: float
    age: float  # minutes since its release, at the window's start; 0 where the goal ignores it
    orders: tuple[int, ...]  # positions in `plant.orders`


def make_pools(plant: Plant, window: Window, goal: Goal, literal: bool) -> list[Pool]:
    """Pool the orders that the goal cannot tell apart.

    Throughput sees only recipe and priority: release and entry step just decide where a pool's
    items arrive. `waiting_quantity` sees age too. The other makespan objectives count orders.
    """

    def kind(i: int) -> tuple[str, float, float]:
        order = plant.orders[i]
        age = max(0, window.start - ticks(order.since)) if goal.needs_makespan else 0
        return order.recipe, order.priority, age / TICKS_PER_MINUTE

    present = sorted({arrival.order for arrival in window.arrivals})
    if literal or (goal.needs_makespan and plant.objective.makespan != "waiting_quantity"):
        return [Pool(label(plant.orders[i].id), *kind(i), (i,)) for i in present]
    members: dict[tuple[str, float, float], list[int]] = {}
    for i in present:
        members.setdefault(kind(i), []).append(i)
    # Sorted, so that the model does not depend on the order of the order book.
    return [Pool(_label(*key), *key, tuple(orders)) for key, orders in sorted(members.items())]


def _label(recipe: str, priority: float, age: float) -> str:
    marks = [f"p{priority!r}"] * (priority != 1) + [f"a{age!r}".removesuffix(".0")] * (age != 0)
    mark = ",".join(marks).replace("-", "_")
    return ",".join(filter(None, [label(recipe), mark if len(mark) < 28 else label(mark)]))
