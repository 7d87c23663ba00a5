"""The dispatcher's bookings: items that a waiting limit will time get their runs ahead."""

from plantc.core.floor import SOMETHING, Floor, Queue
from plantc.core.records import inlined, kernel
from plantc.engine.kernel import hooks
from plantc.engine.kernel.booking import book_block, enrol
from plantc.engine.kernel.heaps import pop, push
from plantc.engine.kernel.placing import has_room, take, undo_to
from plantc.engine.kernel.queueing import (
    EVENTS,
    count,
    expect,
    expect_lots,
    gather,
    head,
    set_alarm,
)
from plantc.plant.amounts import DUST
from plantc.plant.work import NEVER
from plantc.rules import after, min_load, waits

_MOST_FAILURES = 8  # bookings in a row, after which a queue's items are left where they are
_MOST_MEETINGS = 4


@inlined
def cohort_amount(floor: Floor, size: int) -> float:
    amount = 0.0
    for i in range(size):
        amount += floor.cohort[i].amount
    return amount


@kernel
def load_cohort(floor: Floor, size: int, run: int) -> None:
    first_lot = floor.tally.lots
    for i in range(size):
        member = floor.cohort[i]
        if has_room(floor):
            take(floor, member.lot, member.amount, run)
            count(floor, floor.lots[member.lot].stage, -member.amount)
    expect_lots(floor, first_lot)


@inlined
def top_up(floor: Floor, run: int) -> None:
    """A run that was booked ahead takes along what waits for its mode."""
    mode = floor.modes[floor.runs[run].mode]
    floor.tally.takes = 0
    queue = floor.queues[mode.queue]
    room = min(queue.waiting, mode.capacity - floor.runs[run].load)
    load_cohort(
        floor, gather(floor, queue, min_load.to_spare(floor, floor.runs[run].mode, room)), run
    )


@kernel
def book_from(floor: Floor, queue: Queue) -> bool:
    """Start items on a step that sets a clock going, with their way through the block booked."""
    tally, unit = floor.tally, floor.modes[queue.mode].unit
    first = head(floor, queue)
    step, most = floor.steps[floor.stages[first].step], floor.choices[first].most
    amount, least = min(queue.waiting, most or step.chunk), 1.0
    if step.fullest >= 0:
        least = floor.modes[step.fullest].min_load
        if amount >= least - DUST:
            amount = hooks.trim(floor, step.fullest, amount, True)
            if not amount and queue.waiting > step.chunk:  # only a fuller run leaves enough
                amount = hooks.trim(
                    floor,
                    step.fullest,
                    min(queue.waiting, floor.modes[step.fullest].capacity),
                    True,
                )
        else:  # they may still join a run that is booked
            amount = min_load.to_spare(floor, step.fullest, amount)
    runs, lots, tally.takes = tally.runs, tally.lots, 0
    size = gather(floor, queue, amount)
    if not size:  # the first in rank may be an order that stays together
        size = gather(floor, queue, floor.modes[queue.mode].capacity if amount else 0.0)
    while size and not _book_here_or_there(floor, size, queue.mode):
        amount = cohort_amount(floor, size)
        fewer = max(least, float(int(amount / 2)))
        if step.fullest >= 0:
            fewer = hooks.trim(floor, step.fullest, fewer, True)
        size = gather(floor, queue, fewer) if fewer < amount else 0
    if (
        not size
        and amount < least - DUST
        and step.fullest >= 0
        and _book_with_others(floor, step.fullest)
    ):
        _commit(floor, queue, runs, lots)
        return True
    if not size:
        # More items may make it possible, or else the time up to which it was tried.
        queue.failures += 1
        is_worth_it = amount >= least - DUST and queue.failures < _MOST_FAILURES
        later = floor.holds[0].value
        queue.sleep = later if is_worth_it and later > tally.now else NEVER
        set_alarm(floor, unit, queue.sleep)
        return False
    # What cannot begin yet leaves the machines to others until it can; but only once.
    start = floor.runs[floor.lots[lots].run].start if tally.lots > lots else tally.now
    if start > tally.now and not queue.sleep:
        undo_to(floor, runs, 0)
        queue.sleep = start
        set_alarm(floor, unit, start)
        return False
    _commit(floor, queue, runs, lots)
    return True


@inlined
def _book_here_or_there(floor: Floor, size: int, mode: int) -> bool:
    """In the first step's best place; or else in this one, from which a limit may be in reach."""
    tally = floor.tally
    if book_block(floor, size, tally.now, False, False):
        return True
    step = floor.stages[floor.lots[floor.cohort[0].lot].stage].step
    if floor.steps[step].places == 1:
        return False
    tally.only_step, tally.only_mode = step, mode
    is_booked = book_block(floor, size, tally.now, False, False)
    tally.only_step = -1
    return is_booked


@kernel
def _commit(floor: Floor, queue: Queue, first_run: int, first_lot: int) -> None:
    queue.sleep = queue.failures = 0
    for i in range(floor.tally.takes):
        lot = floor.lots[floor.takes[i].lot]
        if lot.has_come:
            count(floor, lot.stage, -floor.takes[i].moved)
    expect_bookings(floor, first_run, first_lot)


@kernel
def _book_with_others(floor: Floor, fullest: int) -> bool:
    """Items at several steps are each too few for a mode's minimum load, but may meet there.

    Those with the longest way go first, and open the run. If others miss it, it is put off.
    """
    tally, mode, runs = floor.tally, floor.modes[fullest], floor.tally.runs
    there = floor.queues[mode.queue].waiting
    for number in range(1, floor.setting.queues - 1):
        there += floor.queues[number].waiting * (_way_to(floor, number, fullest) >= 0)
    wanted = hooks.trim(floor, fullest, min(there, mode.capacity), True)
    for meeting in range(_MOST_MEETINGS if wanted else 0):
        room, not_before, way, last = (
            wanted,
            tally.now + meeting * meeting * mode.time // 4,
            NEVER,
            0,
        )
        while room >= SOMETHING:
            best, longest = -1, -1
            for number in range(1, floor.setting.queues - 1):
                own = _way_to(floor, number, fullest)
                if own > longest and (own < way or (own == way and number > last)):
                    best, longest = number, own
            if best < 0:
                break
            size, way, last = gather(floor, floor.queues[best], room), longest, best
            if size and book_block(floor, size, not_before, True, False):
                room, not_before = room - cohort_amount(floor, size), tally.now
        is_enough = tally.takes > 0
        for number in range(runs, tally.runs):
            run = floor.runs[number]
            lacking = floor.modes[run.mode].min_load - run.load
            if floor.modes[run.mode].time_per_item:  # its length is settled
                lacking = 0.0
            elif run.mode == fullest:
                lacking = max(lacking, min(room, mode.capacity - run.load))
            for i in range(gather(floor, floor.queues[floor.modes[run.mode].queue], lacking)):
                if has_room(floor):
                    take(floor, floor.cohort[i].lot, floor.cohort[i].amount, number)
                    room -= floor.cohort[i].amount
            is_enough = is_enough and run.load >= floor.modes[run.mode].min_load - DUST
        if is_enough and (room < SOMETHING or tally.has_given_up):
            return True
        undo_to(floor, runs, 0)
    return False


@inlined
def _way_to(floor: Floor, number: int, fullest: int) -> int:
    """How long a booked queue's items take to the mode, or -1 if they are not bound for it."""
    queue = floor.queues[number]
    if not queue.is_booked or not queue.size or queue.waiting < SOMETHING:
        return -1
    step = floor.steps[floor.stages[floor.entries[floor.heaps[queue.first].item].stage].step]
    return step.way if step.fullest == fullest else -1


@kernel
def expect_bookings(floor: Floor, first_run: int, first_lot: int) -> None:
    expect_lots(floor, first_lot)
    for number in range(first_run, floor.tally.runs):
        run = floor.runs[number]
        mode = floor.modes[run.mode]
        if run.load < mode.capacity - SOMETHING and not mode.time_per_item:
            expect(floor, run.start, -2 - 2 * number)


@kernel
def book_what_is_timed(floor: Floor) -> None:
    """Items whose clock is running go before all others, the most urgent first."""
    tally, urgent, lots = floor.tally, floor.queues[EVENTS], floor.tally.lots
    for number in range(lots):
        if floor.lots[number].left and waits.start_by(floor, number) < NEVER:
            push(floor, urgent, float(waits.start_by(floor, number)), number)
    while urgent.size:
        number = pop(floor, urgent)
        lot, size, tally.takes = floor.lots[number], 1, 0
        free = after.free_from(floor, floor.stages[lot.stage].order)
        if not lot.left or free == NEVER:
            continue
        step = floor.stages[lot.stage].step
        enrol(floor, 0, 0, number, lot.left, lot.ready)
        fullest = floor.steps[step].fullest
        lacking = floor.modes[fullest].min_load - lot.left if fullest >= 0 else 0.0
        for other in range(lots if lacking > DUST else 0):  # those that make up a minimum load
            mate = floor.lots[other]
            if (
                lacking > DUST
                and other != number
                and mate.left
                and not floor.orders[floor.stages[mate.stage].order].is_gated
                and floor.stages[mate.stage].step == step
            ):
                enrol(floor, 0, size, other, mate.left, mate.ready)
                size, lacking = size + 1, lacking - mate.left
        book_block(floor, size, max(tally.now, free), False, False)
