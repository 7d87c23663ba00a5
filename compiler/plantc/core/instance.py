"""A plant as flat arrays, which the engine and the models share. All times are ticks.

Units, modes, recipes and orders are numbered from 0 in the plant's order. Modes are numbered
through all units, and steps through all recipes.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from weakref import ref

import numpy as np

from plantc.core.arrays import Floats, Ints, counting
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Periods, Portion, clocks, deadline_of, supplies


@dataclass(frozen=True)
class Modes:
    names: list[tuple[str, str]]  # of the unit and the mode
    number: dict[tuple[str, str], int]
    unit: Ints
    time: Ints
    time_per_item: Ints
    min_load: Floats
    capacity: Floats


@dataclass(frozen=True)
class Steps:
    """The steps of every recipe. A step's *places* are the modes that can do it."""

    first: Ints  # by recipe
    count: Ints  # by recipe
    first_place: Ints
    places: Ints
    place_mode: Ints  # by place
    min_wait: Ints
    max_wait: Ints  # NEVER for none
    since: Ints  # the step from whose end `max_wait` counts, or -1
    least_time: Ints  # of a run in its quickest place
    time_left: Ints  # from its start to the recipe's end, if no item ever queues

    def modes_of(self, step: int) -> list[int]:
        first = self.first_place[step]
        return self.place_mode[first : first + self.places[step]].tolist()


@dataclass(frozen=True)
class Orders:
    recipe: Ints
    first_step: Ints
    steps: Ints
    quantity: Floats
    priority: Floats
    release: Ints
    since: Ints  # when its flow time begins
    due: Ints  # NEVER for none
    deadline: Ints  # NEVER for none
    after: dict[int, list[int]]  # for those that follow others
    known_from: Ints  # its release, or the later one of an order that it follows


class Instance:
    """Get one with `Instance.of`, which makes it once for a plant."""

    def __init__(self, plant: Plant) -> None:
        self.periods = Periods.of(plant)
        self.unit_number = {name: i for i, name in enumerate(plant.units)}
        self.machines = [unit.machines for unit in plant.units.values()]
        self.is_whole = plant.quantities == "integer"
        self.modes = _modes(plant)
        self.steps = _steps(plant, self.modes, self.is_whole)
        self.orders = _orders(plant, self.steps)
        self.supplies = _as_columns(supplies(plant))
        self.clocks = clocks(plant)

    @classmethod
    def of(cls, plant: Plant) -> "Instance":
        key = id(plant)
        if key not in _MADE:
            _MADE[key] = ref(plant, lambda _: _MADE.pop(key)), cls(plant)
        return _MADE[key][1]

    @cached_property
    def has_waiting_limits(self) -> bool:
        return bool((self.steps.since >= 0).any())

    @cached_property
    def has_deadlines(self) -> bool:
        return bool((self.orders.deadline != NEVER).any())

    def step_of(self, order: Ints, step: Ints) -> Ints:
        """Among all recipes' steps, an order's step that is counted from 1."""
        return self.orders.first_step[order] + step - 1


# A plant is frozen but has no hash, so it is known by its identity for as long as it lives.
_MADE: dict[int, tuple["ref[Plant]", Instance]] = {}


def _ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)


def _as_columns(portions: list[Portion]) -> tuple[Ints, Ints, Ints, Floats]:
    tick, order, step, quantity = zip(*portions, strict=True) if portions else [()] * 4
    return _ints(tick), _ints(order), _ints(step), np.array(quantity, dtype=float)


def _modes(plant: Plant) -> Modes:
    units = plant.units.values()
    specs = [spec for unit in units for spec in unit.mode_specs.values()]
    names = [(name, mode) for name, unit in plant.units.items() for mode in unit.mode_specs]
    return Modes(
        names=names,
        number={name: i for i, name in enumerate(names)},
        unit=np.repeat(np.arange(len(units)), [len(unit.mode_specs) for unit in units]),
        time=_ints([ticks(spec.time) for spec in specs]),
        time_per_item=_ints([ticks(spec.time_per_item) for spec in specs]),
        min_load=np.array([spec.min_load for spec in specs], dtype=float),
        capacity=np.array([spec.capacity for spec in specs], dtype=float),
    )


def _steps(plant: Plant, modes: Modes, is_whole: bool) -> Steps:
    steps = [step for recipe in plant.recipes.values() for step in recipe]
    count = _ints([len(recipe) for recipe in plant.recipes.values()])
    first, places = count.cumsum() - count, _ints([len(step.places) for step in steps])
    place_mode = _ints([modes.number[place] for step in steps for place in step.places])
    first_place = places.cumsum() - places
    least_load = np.maximum(modes.min_load, is_whole)
    quickest = modes.time + (modes.time_per_item * least_load).astype(np.int64)
    least_time = np.minimum.reduceat(quickest[place_mode], first_place) if steps else _ints([])
    min_wait = _ints([ticks(step.min_wait) if step.min_wait else 0 for step in steps])
    since = _ints([step.max_wait.since if step.max_wait else 0 for step in steps])
    with_wait = (least_time + min_wait).tolist()
    to_go = [
        left
        for begin, length in zip(first.tolist(), count.tolist(), strict=True)
        for left in [*accumulate(with_wait[begin : begin + length][::-1])][::-1]
    ]
    return Steps(
        first=first,
        count=count,
        first_place=first_place,
        places=places,
        place_mode=place_mode,
        min_wait=min_wait,
        max_wait=_ints([ticks(step.max_wait.time) if step.max_wait else NEVER for step in steps]),
        since=np.where(since > 0, np.arange(len(steps)) - counting(count) + since - 1, -1),
        least_time=least_time,
        time_left=_ints([min(left, NEVER // 2) for left in to_go]) - min_wait,
    )


def _orders(plant: Plant, steps: Steps) -> Orders:
    orders, recipes = plant.orders, {name: i for i, name in enumerate(plant.recipes)}
    recipe = _ints([recipes[order.recipe] for order in orders])
    release = _ints([ticks(order.release) for order in orders])
    after: dict[int, list[int]] = {}
    if any(order.after for order in orders):
        number = {order.id: i for i, order in enumerate(orders)}
        after = {i: [number[id_] for id_ in o.after] for i, o in enumerate(orders) if o.after}
    return Orders(
        recipe=recipe,
        first_step=steps.first[recipe],
        steps=steps.count[recipe],
        quantity=np.array([order.quantity for order in orders], dtype=float),
        priority=np.array([order.priority for order in orders], dtype=float),
        release=release,
        since=_ints([ticks(order.since) for order in orders]),
        due=_ints([NEVER if order.due is None else ticks(order.due) for order in orders]),
        deadline=_ints([deadline_of(plant, order) for order in orders]),
        after=after,
        known_from=_known_from(release, after),
    )


def _known_from(release: Ints, after: dict[int, list[int]]) -> Ints:
    from graphlib import TopologicalSorter

    known = release.copy()
    for order in TopologicalSorter(after).static_order():
        known[order] = known[[order, *after.get(order, ())]].max()
    return known
