"""Orders that the model treats as one."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plantc.core.goal import Goal
from plantc.core.instance import Instance
from plantc.core.window import Window
from plantc.files.names import label
from plantc.model.objectives import BY_DUE_TIME, LEFT_OVER
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER


@dataclass(frozen=True)
class Pool:
    label: str  # its part of a column's name
    orders: tuple[int, ...]  # positions in `plant.orders`


class _Kind(NamedTuple):
    recipe: str
    priority: float
    age: float  # minutes since its release, at the window's start; 0 where the goal ignores it
    deadline: int
    lot: tuple[float, int]  # for an order that stays together, its quantity and its step


def make_pools(plant: Plant, window: Window, goal: Goal, literal: bool) -> list[Pool]:
    """Pool the orders that the goal and the rules cannot tell apart.

    Throughput sees only recipe and priority: release and entry step just decide where a pool's
    items arrive. `waiting_quantity` sees age too. Most other makespan objectives count orders.
    """
    instance, names = Instance.of(plant), set(goal.names)
    orders, numbers = instance.orders, sorted({arrival.order for arrival in window.arrivals})
    ages = np.maximum(0, window.start - orders.since) / TICKS_PER_MINUTE
    age = (ages * bool(names & {*LEFT_OVER})).tolist()
    deadline, has_due = orders.deadline.tolist(), (orders.due != NEVER).tolist()
    all_alone = literal or names & {"waiting_steps", "open_steps", "flow_time"}
    sees_due = bool(names & {*BY_DUE_TIME})
    lots = _lots(plant, window)
    bound = set() if all_alone else _bound_by_rules(plant, window)

    alone: list[Pool] = []
    members: dict[_Kind, list[int]] = {}
    # Pools and single orders side by side are marked, as an order may be named like a recipe.
    for i in numbers:
        order = plant.orders[i]
        if all_alone or (sees_due and has_due[i]) or i in bound:
            alone.append(Pool(label(order.id) + ",own" * (not all_alone and not sees_due), (i,)))
        else:
            kind = _Kind(order.recipe, order.priority, age[i], deadline[i], lots.get(i, (0, 0)))
            members.setdefault(kind, []).append(i)
    shows_deadline = any(order.deadline is not None for order in plant.orders)
    # Sorted, so that the model does not depend on the order of the order book.
    return alone + [
        Pool(_label(kind, shows_deadline) + ",any" * sees_due, tuple(pooled))
        for kind, pooled in sorted(members.items())
    ]


def stays_together(plant: Plant, order: int) -> bool:
    """One whole item cannot be split in any case."""
    given = plant.orders[order]
    return bool(given.together) and (given.quantity > 1 or plant.quantities != "integer")


def _lots(plant: Plant, window: Window) -> dict[int, tuple[float, int]]:
    return {
        order: (quantity, step)
        for _, order, step, quantity in window.arrivals
        if stays_together(plant, order)
    }


def _bound_by_rules(plant: Plant, window: Window) -> set[int]:
    """The orders whose items a rule can tell from those of a like order."""
    instance = Instance.of(plant)
    orders, steps = instance.orders, instance.steps
    bound = {i for order, others in orders.after.items() for i in (order, *others)}
    parts = Counter(a.order for a in window.arrivals if stays_together(plant, a.order))
    bound |= {order for order, count in parts.items() if count > 1}

    # A pool keeps its waiting limits if its items are dealt first come, first served. That fails
    # for those that are within a limit's reach already, and where one item can overtake another.
    within: dict[int, bool] = defaultdict(bool)
    overtaken = set()
    per_item = instance.modes.time_per_item[steps.place_mode[steps.first_place]] > 0
    for step in np.flatnonzero(steps.since >= 0).tolist():
        between = slice(steps.since[step] + 1, step)
        within |= dict.fromkeys(range(between.start, step + 1), True)
        if (per_item[between] | (steps.places[between] > 1)).any():
            overtaken.add(int(np.searchsorted(steps.first, step, side="right")) - 1)
    for _, order, step, _ in window.arrivals if within else ():
        if within[orders.first_step[order] + step - 1] or orders.recipe[order] in overtaken:
            bound.add(order)
    return bound


def _label(kind: _Kind, shows_deadline: bool) -> str:
    recipe, priority, age, deadline, (quantity, step) = kind
    marks = [f"p{priority!r}"] * (priority != 1) + [f"a{age!r}".removesuffix(".0")] * (age != 0)
    if shows_deadline and deadline != NEVER:
        marks.append(f"d{deadline / TICKS_PER_MINUTE!r}".removesuffix(".0"))
    if quantity:
        marks += [f"q{quantity!r}".removesuffix(".0")] + [f"s{step}"] * (step > 1)
    mark = ",".join(marks).replace("-", "_")
    return ",".join(filter(None, [label(recipe), mark if len(mark) < 28 else label(mark)]))
