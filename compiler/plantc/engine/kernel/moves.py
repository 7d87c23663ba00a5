"""Small changes to the choices that a plan is made from. Each says whether it changed anything."""

from plantc.core.floor import Choices, Floor
from plantc.core.records import inlined, kernel
from plantc.engine.kernel.aiming import pick_rival, pick_stage
from plantc.engine.kernel.judging import LAST
from plantc.engine.kernel.walk import chance, copy_choices, one_of

_MOST_MATES = 12
_MOST_FREED = 24
_PATIENCES = (-1.0, 0.0, 0.1, 0.25, 0.5, 1.0)
_JOININGS = (-1.0, 0.0, 0.0, 0.25, 0.5, 1.0, 4.0)


@kernel
def move(floor: Floor) -> bool:
    stage = pick_stage(floor)
    step = floor.steps[floor.stages[stage].step]
    if step.may_split and chance(floor) < 0.12:
        return _split(floor, stage)
    if step.places > 1 and chance(floor) < 0.3:
        return _change_place(floor, stage)
    if not floor.walk.in_sequence:
        return _in_the_ranks(floor, stage)
    if step.block or step.is_timed:
        if chance(floor) < 0.2:
            return _hold_back(floor, stage)
        if chance(floor) < 0.6 and _release(floor, stage) and chance(floor) < 0.3:
            return True
    if not _in_sequence(floor, stage):
        return False
    if floor.walk.high >= 0 and chance(floor) < 0.35:  # the disturbed stages choose places anew
        if floor.choices[stage].place >= 0 and chance(floor) < 0.7:
            _choices_to_change(floor, stage).place = -1
        low = floor.walk.low
        for at in range(low, min(floor.walk.length, low + one_of(floor, _MOST_FREED))):
            if floor.choices[floor.sequence[at].stage].place >= 0:
                _choices_to_change(floor, floor.sequence[at].stage).place = -1
    return True


@kernel
def _choices_to_change(floor: Floor, stage: int) -> Choices:
    walk = floor.walk
    floor.changes[walk.changes].stage = stage
    copy_choices(floor.choices[stage], floor.old_choices[walk.changes])
    walk.changes += 1
    if walk.in_sequence:
        first, head = floor.orders[floor.stages[stage].order].first_stage, stage
        while head > first and floor.steps[floor.stages[head].step].is_timed:
            head -= 1  # a block is booked with its first stage
        walk.low = min(walk.low, floor.seen[head].position)
        walk.high = max(walk.high, floor.seen[stage].position)
    return floor.choices[stage]


@inlined
def _split(floor: Floor, stage: int) -> bool:
    """A part of an order goes through in less time than all of it, or within a shorter gap."""
    order, whole = floor.orders[floor.stages[stage].order], floor.setting.least_load
    parts = 1 + one_of(floor, 4)
    most = 0.0 if parts == 1 else -(-order.quantity / parts // whole) * whole
    if order.is_together or order.quantity <= whole or most == floor.choices[stage].most:
        return False
    _choices_to_change(floor, stage).most = most
    return True


@inlined
def _change_place(floor: Floor, stage: int) -> bool:
    places, seen = floor.steps[floor.stages[stage].step].places, floor.seen[stage]
    # The places are in order of their time, and the quick ones are likelier to do.
    place = -1 if chance(floor) < 0.4 else min(one_of(floor, places), one_of(floor, 2 * places))
    if place == floor.choices[stage].place:
        return False
    _choices_to_change(floor, stage).place = place
    if floor.walk.in_sequence and chance(floor) < 0.5:
        _shift(floor, stage, seen.position + _distance(floor))
    return True


@inlined
def _in_the_ranks(floor: Floor, stage: int) -> bool:
    kind, seen, rival = chance(floor), floor.seen[stage], pick_rival(floor, stage)
    if kind < 0.06 and seen.mode >= 0:
        return _change_unit(floor, floor.modes[seen.mode].unit)
    if kind < 0.12:
        return _let_go(floor, stage)
    if rival < 0:
        return False
    if kind < 0.32:
        # The run ahead waits for these items: to share a run with them, or to let them pass.
        if seen.mode < 0 or floor.seen[rival].start >= seen.ready:
            return False
        mate = rival
        for _ in range(_MOST_MATES):
            _choices_to_change(floor, mate).hold = seen.ready
            mate = floor.seen[mate].mate
            if mate < 0 or mate == rival:
                break
        if floor.seen[rival].mode == seen.mode and chance(floor) < 0.7:
            return True
    elif floor.stages[stage].order == floor.stages[rival].order and kind > 0.66:
        return False
    mover, other, side = (stage, rival, -1) if chance(floor) < 0.5 else (rival, stage, 1)
    order = floor.orders[floor.stages[mover].order]
    first, last = order.first_stage, order.first_stage + order.stages - 2
    if kind <= 0.66:  # at one step, and perhaps at all before it or all after it
        scope = one_of(floor, 3)
        first, last = first if scope == 1 else mover, last if scope == 2 else mover
    rank = floor.choices[other].rank + side * chance(floor)
    shift, keeps_shape = rank - floor.choices[mover].rank, chance(floor) < 0.4
    if kind > 0.66 and not keeps_shape:
        passed = floor.orders[floor.stages[other].order]
        for number in range(passed.first_stage, passed.first_stage + passed.stages - 1):
            if side * (floor.choices[number].rank - rank) > 0:
                rank = floor.choices[number].rank + side * 0.5
    for number in range(first, last + 1):
        choices = _choices_to_change(floor, number)
        choices.rank = choices.rank + shift if keeps_shape else rank - 1e-6 * (number - mover)
    return True


@inlined
def _change_unit(floor: Floor, number: int) -> bool:
    walk, unit = floor.walk, floor.units[number]
    walk.unit, walk.patience, walk.loyalty = number, unit.patience, unit.loyalty
    if unit.changes_over and chance(floor) < 0.6:
        share = chance(floor)
        unit.loyalty = 0.0 if share < 0.2 else 2 * share * share * share * floor.setting.stages
    else:
        unit.patience = _PATIENCES[one_of(floor, len(_PATIENCES))]
    return unit.patience != walk.patience or unit.loyalty != walk.loyalty


@inlined
def _let_go(floor: Floor, stage: int) -> bool:
    """The next stage that is held back, with its mates."""
    for i in range(min(floor.setting.stages, 2000)):
        mate = (stage + i) % floor.setting.stages
        if floor.choices[mate].hold:
            for _ in range(_MOST_MATES):
                if mate >= 0 and floor.choices[mate].hold:
                    _choices_to_change(floor, mate).hold = 0
                    mate = floor.seen[mate].mate
            return True
    return False


@inlined
def _hold_back(floor: Floor, stage: int) -> bool:
    """A block is booked at once, so its place in the sequence cannot put off one of its steps.

    A hold can: to let another order's items pass, or to share a run with them.
    """
    seen = floor.seen[stage]
    if seen.mode < 0:
        return False
    unit, hold = floor.modes[seen.mode].unit, 0
    for _ in range(floor.walk.width):
        at = (seen.position + _distance(floor)) % floor.walk.length
        its = floor.seen[floor.sequence[at].stage]
        if at != seen.position and its.mode >= 0 and floor.modes[its.mode].unit == unit:
            hold = its.ready + (floor.modes[its.mode].time if chance(floor) < 0.5 else 0)
            if hold > seen.start:
                _choices_to_change(floor, stage).hold = hold
                return True
    return False


@inlined
def _release(floor: Floor, stage: int) -> bool:
    """Its order's holds, which were made for another plan."""
    order, before = floor.orders[floor.stages[stage].order], floor.walk.changes
    for number in range(order.first_stage, order.first_stage + order.stages - 1):
        if floor.choices[number].hold:
            _choices_to_change(floor, number).hold = 0
    return floor.walk.changes > before


@inlined
def _in_sequence(floor: Floor, stage: int) -> bool:
    kind, seen = chance(floor), floor.seen[stage]
    if seen.mode >= 0 and floor.modes[seen.mode].capacity > 1 and chance(floor) < 0.25:
        return _change_batch(floor, stage)
    is_last = floor.walk.aim == LAST  # then little but the critical path counts
    if chance(floor) < (0.04 if is_last else 0.12):
        return _shift(floor, stage, seen.position + _distance(floor))
    is_whole = chance(floor) < (0.05 if is_last else 0.3)
    if is_whole and chance(floor) < 0.5:
        return _shift_order(floor, stage, _distance(floor))
    rival = pick_rival(floor, stage)
    if rival < 0 or floor.stages[rival].order == floor.stages[stage].order:
        return False
    ahead = floor.seen[rival].position
    if ahead > seen.position:
        return False
    if is_whole and kind < 0.5:
        return _shift_order(floor, stage, ahead - seen.position)
    if is_whole:
        return _shift_order(floor, rival, seen.position - ahead)
    if kind < 0.5:
        return _shift_run(floor, stage, ahead)
    return _shift_run(floor, rival, seen.position)


@inlined
def _change_batch(floor: Floor, stage: int) -> bool:
    kind, seen = chance(floor), floor.seen[stage]
    if kind < 0.1:
        choices = _choices_to_change(floor, stage)
        choices.gathers = not choices.gathers
        return True
    if kind < 0.35:
        patience = _JOININGS[one_of(floor, len(_JOININGS))]
        if patience == floor.choices[stage].patience:
            return False
        _choices_to_change(floor, stage).patience = patience
        return True
    # Share a run with a stage nearby that can: whichever is ready later opens it, the other joins.
    step, side = floor.steps[floor.stages[stage].step], 1 if chance(floor) < 0.5 else -1
    for distance in range(1, 4 * floor.walk.width):
        at = seen.position + side * distance
        if not 0 <= at < floor.walk.length:
            break
        other = floor.sequence[at].stage
        its = floor.seen[other]
        if its.start == seen.start or floor.stages[other].order == floor.stages[stage].order:
            continue
        for place in range(step.places):
            if floor.places[step.first_place + place].mode == its.mode and chance(floor) < 0.6:
                choices = _choices_to_change(floor, stage)
                choices.place = place if step.places > 1 else -1
                if seen.ready <= its.start:
                    choices.patience = 4.0
                    return side < 0 or _shift(floor, stage, at)
                for _ in range(_MOST_MATES):
                    if other >= 0 and other != stage:
                        _choices_to_change(floor, other).patience = 4.0
                        at = min(at, floor.seen[other].position)
                        other = floor.seen[other].mate
                return at > seen.position or _shift(floor, stage, at)
    return False


@inlined
def _distance(floor: Floor) -> int:
    share = chance(floor)
    return int((1 + share * share * floor.walk.width) * (1 if chance(floor) < 0.5 else -1))


@inlined
def _shift_run(floor: Floor, stage: int, to: int) -> bool:
    """A stage, and mostly those that share its run."""
    is_later, mate = to > floor.seen[stage].position, floor.seen[stage].mate
    has_moved = _shift(floor, stage, to)
    for _ in range(_MOST_MATES if mate >= 0 and chance(floor) < 0.6 else 0):
        if mate < 0 or mate == stage:
            break
        if is_later == (floor.seen[mate].position < to):
            _shift(floor, mate, to if is_later else floor.seen[stage].position + 1)
        mate = floor.seen[mate].mate
    return has_moved


@kernel
def _shift_order(floor: Floor, stage: int, distance: int) -> bool:
    order, has_moved = floor.orders[floor.stages[stage].order], False
    for i in range(order.stages - 1):
        number = order.first_stage + (i if distance < 0 else order.stages - 2 - i)
        has_moved = _shift(floor, number, floor.seen[number].position + distance) or has_moved
    return has_moved


@kernel
def _shift(floor: Floor, stage: int, to: int) -> bool:
    """To that position. Steps of its order that it would pass are pushed along."""
    walk, order = floor.walk, floor.orders[floor.stages[stage].order]
    to = max(0, min(to, walk.length - 1))
    side = 1 if to > floor.seen[stage].position else -1
    if to == floor.seen[stage].position:
        return False
    outer = stage
    while (
        order.first_stage <= outer + side < order.first_stage + order.stages - 1
        and side * (to - floor.seen[outer + side].position) >= 0
    ):
        outer += side
    walk.low = min(walk.low, to, floor.seen[stage].position)
    walk.high = max(walk.high, to, floor.seen[stage].position)
    for number in range(outer, stage - side, -side):
        for at in range(floor.seen[number].position, to, side):
            _put(floor, floor.sequence[at + side].stage, at)
        _put(floor, number, to)
        to -= side
    return True


@inlined
def _put(floor: Floor, stage: int, at: int) -> None:
    floor.sequence[at].stage, floor.seen[stage].position = stage, at


@kernel
def sort_by_start(floor: Floor) -> bool:
    """So that stages that are near in time are near in the sequence."""
    walk = floor.walk
    for at in range(1, walk.length):
        stage, to = floor.sequence[at].stage, at
        while to > 0 and floor.seen[stage].mode >= 0:
            other = floor.sequence[to - 1].stage
            if other == stage - 1 or floor.seen[other].first_start <= floor.seen[stage].first_start:
                break
            _put(floor, other, to)
            to -= 1
        if to < at:
            _put(floor, stage, to)
            walk.low, walk.high = min(walk.low, to), at
    return walk.high >= 0
