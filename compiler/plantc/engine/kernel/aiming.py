"""Choosing a stage to move: one that holds up an order whose finish counts."""

from plantc.core.floor import Floor
from plantc.core.records import inlined, kernel
from plantc.engine.kernel.judging import LAST, LATE, LATE_ORDERS
from plantc.engine.kernel.walk import chance, one_of

_LONGEST_TRAIL = 200


@kernel
def pick_stage(floor: Floor) -> int:
    walk = floor.walk
    if 0 <= walk.aim <= LATE_ORDERS and chance(floor) < (0.95 if walk.aim == LAST else 0.45):
        stage = _on_the_trail(floor, _costly_order(floor))
        if stage >= 0:
            return stage
    if walk.in_sequence:
        near = walk.focus - walk.width + one_of(floor, 2 * walk.width)
        return floor.sequence[near % walk.length].stage
    # One that waited; and rather a soon one, as later ones get planned again.
    stage = 0
    for _ in range(8):
        stage = floor.sequence[one_of(floor, walk.length)].stage
        seen = floor.seen[stage]
        has_waited = seen.mode < 0 or seen.start > seen.ready
        if has_waited and (seen.mode < 0 or seen.ready <= floor.setting.end or chance(floor) < 0.4):
            break
    return stage


@inlined
def _costly_order(floor: Floor) -> int:
    aim, orders = floor.walk.aim, floor.setting.orders
    picked = first = one_of(floor, orders)
    if aim == LAST:
        for i in range(orders):
            if floor.orders[(first + i) % orders].kept_outcome > floor.orders[picked].kept_outcome:
                picked = (first + i) % orders
    elif aim in (LATE, LATE_ORDERS):
        for _ in range(20):
            if floor.orders[picked].kept_outcome <= floor.orders[picked].due:
                picked = one_of(floor, orders)
    return picked


@inlined
def _on_the_trail(floor: Floor, number: int) -> int:
    """Go back from an order's end through whatever it waited for, and pick one of the waits."""
    order, walk, picked, weights = floor.orders[number], floor.walk, -1, 0.0
    stage = order.first_stage + order.stages - 2
    for _ in range(_LONGEST_TRAIL if order.stages > 1 else 0):
        seen, step = floor.seen[stage], floor.steps[floor.stages[stage].step]
        has_waited = seen.mode >= 0 and seen.start > seen.ready
        if has_waited or step.places > 1:
            is_near = not walk.in_sequence or abs(seen.position - walk.focus) <= walk.width
            weight = (1.0 if is_near else 0.05) * (1.0 if has_waited else 0.3)
            weights += weight
            if chance(floor) * weights < weight:
                picked = stage
        cause = seen.behind if seen.is_pressed or seen.mate < 0 else seen.mate
        if has_waited and cause >= 0 and (walk.aim == LAST or chance(floor) < 0.5):
            stage = cause
        elif stage > floor.orders[floor.stages[stage].order].first_stage:
            stage -= 1
        else:
            break
    return picked


@kernel
def pick_rival(floor: Floor, stage: int) -> int:
    """A stage that was ahead of it at its unit, or -1."""
    rival = floor.seen[stage].behind
    if floor.seen[stage].mode < 0 or chance(floor) < 0.15:
        step = floor.steps[floor.stages[stage].step]
        unit = floor.units[
            floor.modes[floor.places[step.first_place + one_of(floor, step.places)].mode].unit
        ]
        rival = floor.machines[unit.first_machine + one_of(floor, unit.machines)].kept_stage
        for _ in range(_LONGEST_TRAIL if floor.seen[stage].mode >= 0 else 0):
            if rival < 0 or floor.seen[rival].start < floor.seen[stage].start:
                break
            rival = floor.seen[rival].behind
    while rival >= 0 and floor.seen[rival].behind >= 0 and chance(floor) < 0.35:
        rival = floor.seen[rival].behind
    if rival >= 0 and floor.seen[rival].mate >= 0 and chance(floor) < 0.5:
        rival = floor.seen[rival].mate
    return rival if rival != stage else -1
