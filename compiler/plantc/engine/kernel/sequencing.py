"""A plan from a sequence of stages: each in turn is booked into the first gaps that it fits.

Unlike the dispatcher, it can leave a machine idle for work that is still to come. After a change,
only what follows the change is placed again.
"""

from plantc.core.floor import SOMETHING, Floor
from plantc.core.records import inlined, kernel
from plantc.core.score import BREACHES
from plantc.engine.kernel.booking import book_block, book_step, enrol
from plantc.engine.kernel.judging import FLOW, LAST, LATE, cost_of
from plantc.engine.kernel.placing import undo_to
from plantc.engine.kernel.walk import Position
from plantc.plant.amounts import DUST
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.work import NEVER
from plantc.rules import after

WHOLE, UNCHANGED = -1, -2

_LEEWAY = 8.0  # how much worse a plan may look part-way, in units of the heat


@inlined
def go_back(floor: Floor, position: int) -> None:
    if position < floor.walk.placed:
        undo_to(floor, floor.sequence[position].runs, floor.sequence[position].takes)
        floor.walk.placed = position
        floor.tally.is_full = False


@kernel
def place_sequence(floor: Floor, luck: float) -> int:
    """WHOLE; or UNCHANGED; or the level of the score at which it was given up as too bad.

    With a negative `luck` it is always placed whole.
    """
    walk = floor.walk
    go_back(floor, walk.low)
    may_give_up = luck >= 0
    for level in range(BREACHES):
        may_give_up = may_give_up and floor.levels[level].current == 0
    while walk.placed < walk.length:
        at, first_lot = walk.placed, floor.tally.lots
        position = floor.sequence[at]
        position.runs, position.takes = floor.tally.runs, floor.tally.takes
        _place_stage(floor, position.stage)
        _add_up(floor, at, first_lot)
        walk.placed += 1
        if at == walk.high and luck >= 0 and position.checksum == position.kept_checksum:
            return UNCHANGED
        if may_give_up and at >= walk.low:
            if _is_hopeless(floor, at, walk.aim, BREACHES, luck):
                return BREACHES
            is_settled = floor.levels[BREACHES].current == 0
            if is_settled and _is_hopeless(floor, at, walk.second_aim, BREACHES + 1, luck):
                return BREACHES + 1
    return WHOLE


@inlined
def _is_hopeless(floor: Floor, at: int, measure: int, number: int, luck: float) -> bool:
    """Surely, by the bound so far; or most likely, if that is far behind the kept plan's here."""
    if measure < 0 or measure > LAST:
        return False
    position, level = floor.sequence[at], floor.levels[number]
    if not level.heat and level.current:
        return False
    room = (level.heat * luck if floor.walk.rate and level.current else 0.0) + 1e-5
    if measure == LAST:
        room -= added_strain(floor, at) if number == BREACHES else 0.0
        return position.last > (level.current + room) * TICKS_PER_MINUTE
    bound = position.flow if measure == FLOW else position.late
    kept = position.kept_flow if measure == FLOW else position.kept_late
    if at > floor.walk.high and bound - kept > (room + _LEEWAY * level.heat) * TICKS_PER_MINUTE:
        return True
    return bound > (level.current + room) * TICKS_PER_MINUTE


@inlined
def added_strain(floor: Floor, at: int) -> float:
    """What the walk adds to the last finish, for the plan up to that position.

    Most moves leave the last finish as it is. So the walk also minds the orders that end shortly
    before it, as they would be the last next. The best plan is chosen without this.
    """
    if not floor.walk.rate:
        return 0.0
    added = floor.sequence[at].strain - floor.sequence[at].kept_strain
    return added / floor.setting.orders / TICKS_PER_MINUTE


@inlined
def _strain(floor: Floor, finish: int) -> float:
    """It grows like the finish near the last one, and hardly at all well before it."""
    share = min(finish / floor.walk.last_finish, 2.0)
    for _ in range(4):
        share *= share
    return floor.walk.last_finish * share / 16


@inlined
def _place_stage(floor: Floor, number: int) -> None:
    stage = floor.stages[number]
    step, order = floor.steps[stage.step], floor.orders[stage.order]
    free = max(floor.setting.start, after.free_from(floor, stage.order))
    while stage.first_lot >= 0 and free < NEVER:
        size, lot = 0, stage.first_lot
        room = (
            (floor.choices[number].most or step.chunk)
            if step.block and not order.is_together
            else order.quantity
        )
        while lot >= 0 and room >= SOMETHING:
            left = floor.lots[lot].left
            amount = left if left <= room + DUST else room
            enrol(floor, 0, size, lot, amount, floor.lots[lot].ready)
            size, room, lot = size + 1, room - amount, floor.lots[lot].after
        if not (
            book_block(floor, size, free, True, True)
            if step.block
            else book_step(floor, 0, size, free, True)
        ):
            break


@inlined
def _add_up(floor: Floor, at: int, first_lot: int) -> None:
    position = floor.sequence[at]
    stage = floor.stages[position.stage]
    order = floor.orders[stage.order]
    before = (
        order.soonest
        if position.stage == order.first_stage
        else floor.stages[position.stage - 1].estimate
    )
    checksum, stage.estimate = 0, before
    for number in range(first_lot, floor.tally.lots):
        lot = floor.lots[number]
        run = floor.runs[lot.run]
        stage.estimate = max(
            stage.estimate, lot.ready + floor.steps[floor.stages[lot.stage].step].time_left
        )
        where = (
            lot.stage * 7919 + run.machine * 104729 + run.mode + int(lot.quantity) % 8191
        ) & 0xFFFFF
        checksum += (run.start % 1000003 + 1) * (where + 1) * (where % 251 + 1) & 0xFFFFFFFFFF
    _carry(floor, at, position)
    position.checksum = (position.checksum + checksum) & 0xFFFFFFFFFFFF
    position.last = max(position.last, float(stage.estimate))
    if stage.estimate != before:
        position.flow += order.priority * (stage.estimate - before)
        position.late += cost_of(order, stage.estimate, LATE) - cost_of(order, before, LATE)
        if floor.walk.last_finish:
            position.strain += _strain(floor, stage.estimate) - _strain(floor, before)


@inlined
def _carry(floor: Floor, at: int, to: Position) -> None:
    """The row after the sequence has the bounds before anything is placed."""
    last = floor.sequence[at - 1 if at else floor.walk.length]
    to.checksum, to.flow, to.late, to.last = last.checksum, last.flow, last.late, last.last
    to.strain = last.strain
