"""The simple rules. Each ranks the stages by one key after another, the lowest first."""

from collections.abc import Callable, Iterator

import numpy as np

from plantc.core.arrays import Floats
from plantc.dispatch.floor import Floor
from plantc.dispatch.simulation import Policy
from plantc.model.objectives import step_weights
from plantc.plant.durations import ticks
from plantc.plant.schema import Order, Rule

PATIENCE = 0.25  # of a run's time


def _of_order(floor: Floor, value: Callable[[Order], float]) -> Floats:
    return floor.by_order([value(floor.plant.orders[order]) for order in floor.orders])


def oldest(floor: Floor) -> list[Floats]:
    """The highest priority, then the order that was released first, then its latest step."""
    return [-floor.priority, floor.since, np.array(floor.order_of), -floor.step]


def smallest(floor: Floor) -> list[Floats]:
    """The order with the fewest items for its priority."""
    return [-floor.priority / floor.quantity, *oldest(floor)]


def least_work(floor: Floor) -> list[Floats]:
    """The items with the least run time left, for their priority."""
    return [-floor.priority / floor.time_left, *oldest(floor)]


def earliest_due(floor: Floor) -> list[Floats]:
    """The order that is due first. A deadline counts as a due time."""

    def due(order: Order) -> float:
        return min((ticks(t) for t in (order.due, order.deadline) if t is not None), default=np.inf)

    return [_of_order(floor, due), *oldest(floor)]


def value(floor: Floor) -> list[Floats]:
    """The items that earn the most in the throughput objective."""
    plant = floor.plant
    weights = {r: step_weights(plant, r, unless="position").tolist() for r in plant.recipes}
    return [-floor.priority * floor.by_recipe(weights), floor.since]


_KEYS: dict[Rule, Callable[[Floor], list[Floats]]] = {
    "oldest": oldest,
    "smallest": smallest,
    "least_work": least_work,
    "fill": smallest,  # and runs that have room wait for more
    "earliest_due": earliest_due,
    "value": value,
}


def policies(floor: Floor, only: Rule | None = None) -> Iterator[tuple[Rule, Policy]]:
    """Every rule that can differ from the others here. With deadlines, also with those first."""
    orders = [floor.plant.orders[order] for order in floor.orders]
    has_deadlines = any(order.deadline is not None for order in orders)
    has_dates = has_deadlines or any(order.due is not None for order in orders)
    for rule in [only] if only else _KEYS:
        if only or has_dates or rule != "earliest_due":
            yield rule, policy_of(floor, rule)
            if has_deadlines:
                yield rule, policy_of(floor, rule, deadlines_first=True)


def policy_of(floor: Floor, rule: Rule, deadlines_first: bool = False) -> Policy:
    keys = _KEYS[rule](floor)
    if deadlines_first:
        deadline = _of_order(floor, lambda o: np.inf if o.deadline is None else ticks(o.deadline))
        keys = [deadline - floor.time_left, *keys]
    patience = dict.fromkeys(range(len(floor.machines)), PATIENCE) if rule == "fill" else {}
    return Policy(ranks(keys).tolist(), patience)


def ranks(keys: list[Floats]) -> Floats:
    """0, 1, 2, ... in the order of the keys. Stages that are alike in all of them share a rank."""
    order = np.lexsort(keys[::-1])
    rises = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
    rank = np.zeros(len(order))
    rank[order[1:]] = rises.cumsum()
    return rank
