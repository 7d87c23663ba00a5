"""The simple dispatch rules. Each ranks the stages by one key after another, the lowest first."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Floats, Ints
from plantc.core.goal import sense
from plantc.core.worth import step_weights
from plantc.engine.laying_out import first_modes, machine_time
from plantc.engine.shop import Policy, Shop
from plantc.plant.schema import Rule
from plantc.plant.work import NEVER

PATIENCE = 0.25  # of a run's time
LOYAL = 2.0  # more than any difference in rank
_BUSY = 0.5  # of the busiest unit's work


class Stages:
    """What the rules go by, with a value for each stage."""

    def __init__(self, shop: Shop) -> None:
        self.shop, stages = shop, shop.tables["stages"]
        self._of_order, self._step = stages["order"], stages["step"]
        self.step = shop.tables["steps"]["number"][self._step]
        self.time_left = np.maximum(shop.tables["steps"]["time_left"][self._step], 1)
        self.order, self.priority, self.since, self.due, self.deadline = (
            self.of_order(name) for name in ("number", "priority", "since", "due", "deadline")
        )

    def of_order(self, column: str) -> NDArray[Any]:
        return self.shop.tables["orders"][column][self._of_order]

    @cached_property
    def by_age(self) -> Floats:
        return ranks([-self.priority, self.since, self.order, -self.step])

    def worth(self) -> Floats:
        named = [name for name in self.shop.plant.objective.names if sense(name) < 0]
        return np.append(step_weights(self.shop.instance, [*named, "position"][0]), 0)[self._step]


def oldest(stages: Stages) -> list[Floats]:
    """The highest priority, then the order that was released first, then its latest step."""
    return [stages.by_age]


def smallest(stages: Stages) -> list[Floats]:
    """The order with the fewest items for its priority."""
    return [-stages.priority / stages.shop.instance.orders.quantity[stages.order], stages.by_age]


def least_work(stages: Stages) -> list[Floats]:
    """The items with the least run time left, for their priority."""
    return [-stages.priority / stages.time_left, stages.by_age]


def earliest_due(stages: Stages) -> list[Floats]:
    """The order that is due first. A deadline counts as a due time."""
    return [np.minimum(stages.due, stages.deadline), stages.by_age]


def value(stages: Stages) -> list[Floats]:
    """The items that earn the most in the throughput objective."""
    return [-stages.priority * stages.worth(), stages.since]


_KEYS: dict[Rule, Callable[[Stages], list[Floats]]] = {
    "oldest": oldest,
    "smallest": smallest,
    "least_work": least_work,
    "fill": smallest,  # and runs that have room wait for more, and changeovers are put off
    "earliest_due": earliest_due,
    "value": value,
}


def policies(shop: Shop, only: Rule | None = None) -> Iterator[tuple[Rule, Policy]]:
    """Every rule that can differ from the others here. With deadlines, also with those first."""
    stages, seen = Stages(shop), list[Policy]()
    has_deadlines = (stages.deadline != NEVER).any()
    has_dates = has_deadlines or (stages.due != NEVER).any()
    for rule in [only] if only else _KEYS:
        if rule == "earliest_due" and not (only or has_dates):
            continue
        keys = _KEYS[rule](stages)
        urgent = np.where(stages.deadline == NEVER, NEVER, stages.deadline - stages.time_left)
        for own in [keys, [urgent, *keys]][: 1 + has_deadlines]:
            policy = Policy(ranks(own), *((PATIENCE, LOYAL) if rule == "fill" else ()))
            if not any(
                p.patience == policy.patience and (p.rank == policy.rank).all() for p in seen
            ):
                seen.append(policy)
                yield rule, policy


def variations(shop: Shop, best: Policy) -> Iterator[Policy]:
    """For a search to begin from: the best rule with other tempers, and ranks by slack."""
    stages = Stages(shop)
    if (stages.due != NEVER).any():
        for lead in (1.0, 2.0, 3.0):
            yield replace(best, rank=ranks([stages.due - lead * stages.time_left, stages.by_age]))
    strain = _strain(shop)
    for sharpness in (8, 3, 1):
        work = _work_left(shop, strain**sharpness)
        yield replace(best, rank=ranks([-stages.priority / work, stages.by_age]))
    # Busy units finish orders off. The others keep them fed, with those that need them the most.
    work = _work_left(shop, strain**8)
    feeding = np.where(strain >= _BUSY, work, 1 / work) / stages.priority
    yield replace(best, rank=ranks([feeding, stages.by_age]))
    yield replace(best, rank=ranks(value(stages)))
    if "last_finish" in shop.plant.objective.names:
        yield replace(best, rank=ranks([-stages.time_left, stages.by_age]))


def _machine_time(shop: Shop) -> tuple[Ints, Floats]:
    """Each stage's unit, and its work there for each of the unit's machines."""
    tables = shop.tables
    unit = tables["modes"]["unit"][first_modes(tables)]
    return unit, machine_time(tables) / tables["units"]["machines"][unit]


def _strain(shop: Shop) -> Floats:
    """For each stage, its unit's work as a share of the busiest unit's."""
    unit, work = _machine_time(shop)
    load = np.bincount(unit, work)
    return (load / max(load.max(), 1))[unit]


def _work_left(shop: Shop, weights: Floats) -> Floats:
    """The weighted machine time that a stage's order needs from there on."""
    stages, orders = shop.tables["stages"], shop.tables["orders"]
    to_go = np.append((_machine_time(shop)[1] * weights)[::-1].cumsum()[::-1], 0)
    return to_go[:-1] - to_go[(orders["first_stage"] + orders["stages"])[stages["order"]]] + 1


def tempers(shop: Shop, best: Policy) -> Iterator[Policy]:
    changes_over = shop.tables["units"]["changes_over"].any()
    for patience in (-1, 0, PATIENCE) if (shop.tables["modes"]["capacity"] != 1).any() else (-1,):
        for loyalty in (0, 0.1, LOYAL) if changes_over else (best.loyalty,):
            if (patience, loyalty) != (best.patience, best.loyalty):
                yield replace(best, patience=patience, loyalty=loyalty)


def ranks(keys: list[NDArray[Any]]) -> Floats:
    """0, 1, 2, ... in the order of the keys. Stages that are alike in all of them share a rank."""
    order = np.lexsort(keys[::-1])
    rises = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
    rank = np.zeros(len(order))
    rank[order[1:]] = rises.cumsum()
    return rank
