"""The dispatcher's books: what is on its way, what waits where, and which units have news.

An event's item is a lot that comes (0 or more), a unit's alarm (odd) or a booked run's start.
"""

from plantc.core.floor import SOMETHING, Floor, Queue
from plantc.core.records import inlined, kernel
from plantc.engine.kernel.booking import enrol
from plantc.engine.kernel.heaps import pop, push
from plantc.plant.amounts import DUST
from plantc.plant.work import NEVER
from plantc.rules import after

EVENTS = 0

_MOST_PASSED_OVER = 32  # orders that stay together, and do not fit into a run
_MOST_LOOKED_AT = 200  # events, for items that are about to come


@kernel
def clear_queues(floor: Floor) -> None:
    floor.queues[EVENTS].size, floor.tally.woken, floor.tally.parked = 0, 0, -1
    for number in range(1, floor.setting.queues):
        queue = floor.queues[number]
        for at in range(queue.first, queue.first + queue.size):
            floor.entries[floor.heaps[at].item].is_queued = False
        queue.size, queue.waiting, queue.sleep, queue.failures = 0, 0.0, 0, 0
    for number in range(floor.setting.units):
        unit = floor.units[number]
        unit.queued, unit.free_at, unit.alarm, unit.is_woken = 0, 0, -1, False
        unit.looked_at = -1
    for number in range(floor.setting.machines):
        floor.machines[number].busy_until = 0


@inlined
def expect(floor: Floor, tick: int, item: int) -> None:
    if floor.queues[EVENTS].size >= floor.setting.most_lots:
        floor.tally.is_full = True
    elif tick <= floor.setting.last:
        push(floor, floor.queues[EVENTS], float(tick), item)


@kernel
def expect_lots(floor: Floor, first: int) -> None:
    for number in range(first, floor.tally.lots):
        lot = floor.lots[number]
        is_finished = floor.steps[floor.stages[lot.stage].step].is_end
        if lot.left and not is_finished and not _comes_with(floor, lot.before, number):
            expect(floor, lot.ready, number)


@inlined
def _comes_with(floor: Floor, first: int, second: int) -> bool:
    """Lots of runs that end together have one event, unless a booking may take one of them."""
    if first < 0 or second < 0:
        return False
    lot, other = floor.lots[first], floor.lots[second]
    is_timed = floor.steps[floor.stages[lot.stage].step].is_timed
    return lot.ready == other.ready and min(lot.run, other.run) >= 0 and not is_timed


@inlined
def set_alarm(floor: Floor, number: int, tick: int) -> None:
    unit = floor.units[number]
    if tick < NEVER and (unit.alarm <= floor.tally.now or tick < unit.alarm):
        unit.alarm = tick
        expect(floor, tick, -1 - 2 * number)


@inlined
def wake(floor: Floor, number: int) -> None:
    if not floor.units[number].is_woken:
        floor.units[number].is_woken = True
        floor.woken[floor.tally.woken].value = number
        floor.tally.woken += 1


@kernel
def arrive(floor: Floor, number: int) -> None:
    """A lot joins its queues, unless it is held back or follows an order that is not finished."""
    lot, tally = floor.lots[number], floor.tally
    if lot.has_come or not lot.left:
        return
    free = floor.choices[lot.stage].hold
    if lot.run < 0:
        free = max(free, after.free_from(floor, floor.stages[lot.stage].order))
    if free == NEVER:
        lot.sibling, tally.parked = tally.parked, number
    elif free > tally.now:
        expect(floor, free, number)
    else:
        lot.has_come, amount = True, lot.left
        while _comes_with(floor, number, floor.lots[number].after):
            number = floor.lots[number].after
            amount += floor.lots[number].left * (not floor.lots[number].has_come)
            floor.lots[number].has_come = True
        count(floor, lot.stage, amount)


@kernel
def count(floor: Floor, number: int, change: float) -> None:
    """So many more items wait at a stage, or fewer."""
    stage, choices = floor.stages[number], floor.choices[number]
    step = floor.steps[stage.step]
    stage.amount += change
    for place in range(step.places):
        if choices.place < 0 or choices.place == place:
            queue = floor.queues[floor.places[step.first_place + place].queue]
            queue.waiting += change
            if change > 0:
                unit, entry = floor.modes[queue.mode].unit, floor.entries[stage.first_entry + place]
                if not entry.is_queued:
                    entry.is_queued = True
                    push(floor, queue, choices.rank, stage.first_entry + place)
                    floor.units[unit].queued += 1
                if queue.sleep == NEVER:
                    queue.sleep = 0
                wake(floor, unit)


@inlined
def _has_items(floor: Floor, entry: int) -> bool:
    first = floor.stages[floor.entries[entry].stage].first_lot
    return first >= 0 and floor.lots[first].has_come


@inlined
def head(floor: Floor, queue: Queue) -> int:
    """The stage that is first in rank, or -1. Those that have been emptied are dropped."""
    while queue.size:
        entry = floor.heaps[queue.first].item
        if _has_items(floor, entry):
            return floor.entries[entry].stage
        floor.entries[pop(floor, queue)].is_queued = False
        floor.units[floor.modes[queue.mode].unit].queued -= 1
    queue.waiting = 0.0
    return -1


@kernel
def gather(floor: Floor, queue: Queue, room: float) -> int:
    """Make a cohort of the first items in rank, and return its size. They stay in the queue."""
    size = taken_out = passed_over = 0
    waiting = queue.waiting  # the heap may be empty for a moment, but the queue is not
    while room >= SOMETHING and passed_over < _MOST_PASSED_OVER and head(floor, queue) >= 0:
        stage = floor.stages[floor.entries[floor.heaps[queue.first].item].stage]
        order, number = floor.orders[stage.order], stage.first_lot
        is_too_large = order.is_together and min(room, stage.amount) < order.quantity - SOMETHING
        if is_too_large or taken_out < floor.tally.passes_over:
            number, passed_over = -1, passed_over + 1
        while number >= 0 and floor.lots[number].has_come and room >= SOMETHING:
            lot = floor.lots[number]
            amount = lot.left if lot.left <= room + DUST else room
            enrol(floor, 0, size, number, amount, floor.tally.now)
            size, room, number = size + 1, room - amount, lot.after
        if room >= SOMETHING:
            floor.aside[taken_out].value = pop(floor, queue)
            taken_out += 1
    for i in range(taken_out):
        entry = floor.aside[i].value
        push(floor, queue, floor.choices[floor.entries[entry].stage].rank, entry)
    queue.waiting = waiting
    return size


@kernel
def next_arrival(floor: Floor, mode: int, until: int) -> int:
    """When items that are in a run now could reach `mode`, if any could by `until`; else NEVER."""
    events, soonest, at = floor.queues[EVENTS], NEVER, 1
    for _ in range(_MOST_LOOKED_AT):  # through the part of the heap that is not after `until`
        if at <= events.size and floor.heaps[events.first + at - 1].key <= until:
            item = floor.heaps[events.first + at - 1].item
            if item >= 0 and floor.lots[item].left and not floor.lots[item].is_new:
                reached = _reaches(floor, item, mode, until)
                if reached > floor.tally.now:
                    soonest = until = reached
            at *= 2
        else:
            while at % 2:
                at //= 2
            if at == 0:
                break
            at += 1
    return soonest


@inlined
def _reaches(floor: Floor, lot: int, mode: int, until: int) -> int:
    stage, tick = floor.lots[lot].stage, floor.lots[lot].ready
    step = floor.steps[floor.stages[stage].step]
    finish = tick + step.time_left
    while not step.is_end and finish - step.time_left <= until:
        for place in range(step.first_place, step.first_place + step.places):
            if floor.places[place].mode == mode:
                return finish - step.time_left
        stage += 1
        step = floor.steps[floor.stages[stage].step]
    return -1
