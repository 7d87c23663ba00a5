"""The dispatcher. Whenever a machine is free and items wait, it starts on the first in rank.

It moves quantities, not single items, and goes from one event to the next. It goes on from whatever
is on the floor already.
"""

from plantc.core.floor import SOMETHING, Floor, Queue, Unit
from plantc.core.records import inlined, kernel
from plantc.engine.kernel import hooks
from plantc.engine.kernel.heaps import pop
from plantc.engine.kernel.placing import earliest, has_room, load_that_fits, open_run, run_at, take
from plantc.engine.kernel.queueing import (
    EVENTS,
    arrive,
    clear_queues,
    count,
    expect,
    expect_lots,
    gather,
    head,
    next_arrival,
    set_alarm,
    wake,
)
from plantc.engine.kernel.reserving import (
    book_from,
    book_what_is_timed,
    cohort_amount,
    expect_bookings,
    load_cohort,
    top_up,
)
from plantc.plant.amounts import DUST
from plantc.plant.work import NEVER
from plantc.rules import changeovers

_MOST_LEFT_OUT = 16


@kernel
def dispatch(floor: Floor) -> None:
    setting, tally, events = floor.setting, floor.tally, floor.queues[EVENTS]
    clear_queues(floor)
    tally.now, first_run = setting.resume, tally.runs
    book_what_is_timed(floor)
    for number in range(setting.roots):
        if not floor.lots[number].is_new:
            expect(floor, floor.lots[number].ready, number)
    expect_bookings(floor, first_run, setting.given_lots)
    root, finished, stalls, runs_at_stall = 0, tally.finished_orders, 0, -1
    while has_room(floor):
        while root < setting.roots and not floor.lots[root].is_new:
            root += 1
        now = floor.lots[root].ready if root < setting.roots else NEVER
        if events.size:
            now = min(now, int(floor.heaps[events.first].key))
        if now == NEVER:
            # Nothing is on its way. Units that wait look again, and then wait no longer.
            stalls = stalls + 1 if tally.runs == runs_at_stall else 1
            if stalls > 2 or not tally.is_sparing:
                break
            tally.has_given_up, runs_at_stall, now = stalls == 2, tally.runs, tally.now
            for number in range(setting.queues):
                floor.queues[number].sleep = 0
            for number in range(setting.units):
                wake(floor, number)
        now = max(now, tally.now)
        if now > setting.stop:
            tally.is_cut, tally.now = True, setting.stop
            break
        tally.now = now
        while root < setting.roots and floor.lots[root].ready <= now:
            if floor.lots[root].is_new:
                arrive(floor, root)
            root += 1
        _take_the_news(floor)
        _serve_the_woken(floor)
        tally.has_given_up = False
        if tally.finished_orders != finished:
            finished = tally.finished_orders
            while tally.parked >= 0:
                expect(floor, now, tally.parked)
                tally.parked = floor.lots[tally.parked].sibling


@inlined
def _take_the_news(floor: Floor) -> None:
    events = floor.queues[EVENTS]
    while events.size and floor.heaps[events.first].key <= floor.tally.now:
        item = pop(floor, events)
        if item >= 0:
            arrive(floor, item)
        elif item % 2:
            wake(floor, (-1 - item) // 2)
        else:
            top_up(floor, (-2 - item) // 2)


@inlined
def _serve_the_woken(floor: Floor) -> None:
    tally, woken, first = floor.tally, floor.woken, 0
    while first < tally.woken:
        if floor.setting.units_compete:
            _bring_forward(floor, first)
        if not _start_a_run(floor, woken[first].value):
            floor.units[woken[first].value].is_woken = False
            first += 1
    tally.woken = 0


@kernel
def _bring_forward(floor: Floor, first: int) -> None:
    """Of the woken units, the one whose work is first in rank gets the first say."""
    woken, best, lowest = floor.woken, first, 1e300
    for i in range(first, floor.tally.woken):
        unit = floor.units[woken[i].value]
        for number in range(unit.first_queue, unit.first_queue + unit.queues):
            stage = head(floor, floor.queues[number])
            if stage >= 0 and floor.choices[stage].rank < lowest:
                best, lowest = i, floor.choices[stage].rank
    woken[first].value, woken[best].value = woken[best].value, woken[first].value


@inlined
def _start_a_run(floor: Floor, number: int) -> bool:
    unit, tally = floor.units[number], floor.tally
    if not unit.queued or not has_room(floor):
        return False
    if unit.free_at > tally.now or not _has_an_idle_machine(floor, unit):
        set_alarm(floor, number, unit.free_at)
        return False
    tally.stamp += 1
    while True:
        first = _first_queue(floor, unit)
        if first < 0:
            return False
        queue = floor.queues[first]
        queue.stamp, tally.takes = tally.stamp, 0
        if queue.sleep > tally.now:
            set_alarm(floor, number, queue.sleep)
        elif book_from(floor, queue) if queue.is_booked else _start_from(floor, queue):
            return True


@inlined
def _has_an_idle_machine(floor: Floor, unit: Unit) -> bool:
    """It goes on from the one that was idle last, as long as the time has not moved."""
    now = floor.tally.now
    if unit.looked_at != now:
        unit.looked_at, unit.idle, unit.soonest = now, unit.first_machine, NEVER
    while unit.idle < unit.first_machine + unit.machines:
        machine = floor.machines[unit.idle]
        if machine.busy_until <= now:
            machine.cursor = run_at(floor, unit.idle, now)
            machine.busy_until = floor.runs[machine.cursor].end
            if machine.busy_until <= now:
                return True
        unit.idle, unit.soonest = unit.idle + 1, min(unit.soonest, machine.busy_until)
    unit.free_at = unit.soonest
    return False


@inlined
def _first_queue(floor: Floor, unit: Unit) -> int:
    """Of those that have not been tried: by rank, and then the one with the fewest at its head."""
    best, lowest, fewest = -1, 0.0, 0.0
    set_up = floor.runs[run_at(floor, unit.idle, floor.tally.now)].mode if unit.loyalty else -1
    for number in range(unit.first_queue, unit.first_queue + unit.queues):
        queue = floor.queues[number]
        stage = head(floor, queue) if queue.size and queue.stamp != floor.tally.stamp else -1
        if stage < 0:
            continue
        rank, amount = floor.choices[stage].rank, floor.stages[stage].amount
        if unit.patience >= 0 and queue.waiting < floor.modes[queue.mode].capacity - DUST:
            rank += 4 * floor.setting.stages
        if unit.loyalty and changeovers.between(floor, set_up, queue.mode):
            rank += unit.loyalty
        if best < 0 or rank < lowest or (rank == lowest and amount < fewest):
            best, lowest, fewest = number, rank, amount
    return best


@inlined
def _start_from(floor: Floor, queue: Queue) -> bool:
    mode, found, now = floor.modes[queue.mode], floor.found, floor.tally.now
    patience = floor.units[mode.unit].patience
    load = hooks.trim(
        floor,
        queue.mode,
        min(queue.waiting, mode.capacity, floor.choices[head(floor, queue)].most or mode.capacity),
        patience >= 0 or floor.tally.now > floor.setting.end,
    )
    if load < SOMETHING:
        return False
    if not mode.time_per_item and not _can_begin(floor, queue.mode, load):
        return False
    if patience > 0 and queue.waiting < mode.capacity - DUST:
        more = next_arrival(floor, queue.mode, now + int(patience * mode.time))
        if more < NEVER:
            set_alarm(floor, mode.unit, more)
            return False
    if mode.time_per_item:
        load = load_that_fits(floor, queue.mode, now, load)
    size, least = gather(floor, queue, load), max(SOMETHING, mode.min_load - DUST)
    # Orders that stay together may reach the minimum load only without those ahead of them.
    while (
        load
        and cohort_amount(floor, size) < least
        and floor.tally.passes_over < min(queue.size, _MOST_LEFT_OUT)
    ):
        size = gather(floor, queue, load if mode.time_per_item else mode.capacity)
        floor.tally.passes_over += 1
    load, floor.tally.passes_over = cohort_amount(floor, size), 0
    if load < least or (mode.time_per_item and not _can_begin(floor, queue.mode, load)):
        return False
    stage = floor.lots[floor.cohort[0].lot].stage
    load_cohort(floor, size, open_run(floor, found, False))
    is_plain = not (mode.rules or mode.time_per_item or floor.choices[stage].most)
    if is_plain and not floor.orders[floor.stages[stage].order].is_together:
        _repeat(floor, queue.mode, stage)
    return True


@inlined
def _repeat(floor: Floor, number: int, at: int) -> None:
    """While the first stage in rank fills a run, choosing again would only choose it again."""
    mode, stage, tally = floor.modes[number], floor.stages[at], floor.tally
    unit, first_lot, taken = floor.units[mode.unit], tally.lots, 0.0
    while (
        stage.amount - taken >= mode.capacity
        and has_room(floor)
        and _has_an_idle_machine(floor, unit)
        and earliest(floor, number, tally.now, mode.capacity, unit.idle) == tally.now
    ):
        run, room, tally.takes = open_run(floor, floor.found, False), mode.capacity, 0
        while room >= SOMETHING and stage.first_lot >= 0 and has_room(floor):
            left = floor.lots[stage.first_lot].left
            amount = left if left <= room + DUST else room
            take(floor, stage.first_lot, amount, run)
            room, taken = room - amount, taken + amount
    if taken:
        count(floor, at, -taken)
        expect_lots(floor, first_lot)


@kernel
def _can_begin(floor: Floor, mode: int, load: float) -> bool:
    """Whether a run can start now, or after a changeover that can. If not, an alarm is set."""
    found, now = floor.found, floor.tally.now
    idle = floor.units[floor.modes[mode].unit].idle
    if earliest(floor, mode, now, load, idle) == now and not found.waste:
        return True
    start = earliest(floor, mode, now, load, -1)
    if start == now:
        return True
    if start < NEVER:
        free = floor.runs[found.before].end
        if start == free + found.lead:
            if free <= now:
                return True
            start = free
        set_alarm(floor, floor.modes[mode].unit, start)
    return False
