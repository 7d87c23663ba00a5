"""Deadlines: an order's last run ends by then. A due time is only a wish."""

from collections.abc import Iterator

import numpy as np

from plantc.core.floor import Floor
from plantc.core.records import Tables, kernel
from plantc.core.score import OVERDUE
from plantc.core.window import Window
from plantc.plant.diagnostics import Finding, KeyPath, first_few
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.earliest import Earliest
from plantc.plant.paths import first_order_with
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER
from plantc.rules.modelling import Model, Rows, Terms


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path in first_order_with(plant, "deadline"):
        yield path, "deadlines"


def advise(plant: Plant) -> Iterator[Finding]:
    if not (first_order_with(plant, "deadline") or first_order_with(plant, "due")):
        return
    earliest = Earliest(plant).finishes()
    for key, outcome in [("deadline", "There is no schedule"), ("due", "It will be late")]:
        yield from first_few(
            Finding(
                ("orders", i, key),
                f"order {order.id!r} cannot finish before {plant.time_text(earliest[i])}, even "
                f"if it never queues, and this is {plant.time_text(ticks(time))}. {outcome}.",
            )
            for i, order in enumerate(plant.orders)
            if (time := getattr(order, key)) is not None and ticks(time) < earliest[i]
        )


def fill(tables: Tables, plant: Plant, window: Window) -> bool:
    return bool((tables["orders"]["deadline"] != NEVER).any())


@kernel
def breach(floor: Floor) -> None:
    for number in range(floor.setting.orders):
        order = floor.orders[number]
        if order.outcome > order.deadline:
            # A tick must count too, though it is less than two scores need to differ.
            floor.levels[OVERDUE].value += (
                1e-3 + (order.outcome - order.deadline) / TICKS_PER_MINUTE
            )


def rows(m: Model) -> Iterator[Rows]:
    """the items of a pool that leave the model too late for its deadline <= 0"""
    stages = m.stages
    if ((deadline := m.instance.orders.deadline[stages.order]) == NEVER).all():
        return
    stage = np.append(m.starts.stage, m.stage_slots.owner)
    is_late = np.concatenate(m.exits()) > deadline[stage]
    late = Terms(np.append(m.start, m.wait)[is_late], stages.pool[stage[is_late]])
    yield Rows("deadline", m.dimension("pool", np.unique(stages.pool)), [late], "<=")
