"""Booking a cohort's runs ahead: into the first gaps, or into runs that have room.

Where waiting limits link several steps, all of them are booked at once. If a limit would be
overrun, the booking is taken back and tried again, with the items held back before their clock.
"""

from plantc.core.floor import SOMETHING, Floor, Mode
from plantc.core.records import inlined, kernel
from plantc.engine.kernel.placing import (
    copy_slot,
    earliest,
    has_room,
    load_that_fits,
    open_run,
    take,
    undo_to,
)
from plantc.plant.amounts import DUST
from plantc.plant.work import NEVER
from plantc.rules import min_load, waits

# What a tick of a machine's time costs, in ticks of waiting: in a run, and in a changeover.
_THRIFT, _WASTE = 0.4, 0.8

_MOST_TRIES = 24
_MOST_TO_JOIN, _MOST_TOO_SOON = 32, 3  # runs with room that are looked at


@kernel
def book_block(floor: Floor, size: int, not_before: int, may_lack: bool, may_overrun: bool) -> bool:
    """Book the first `size` members of the cohort through their step and the rest of its block.

    If that fails the floor is as it was, unless it may break a rule, which the score then shows.
    """
    tally, cohort = floor.tally, floor.cohort
    stage = floor.lots[cohort[0].lot].stage
    step_number = floor.stages[stage].step
    block, runs, takes = floor.steps[step_number].block, tally.runs, tally.takes
    for k in range(block + 1):
        floor.holds[k].value = max(not_before, floor.choices[stage + k].hold)
    for tries in range(_MOST_TRIES):
        for i in range(size):  # the members are kept as they are, for the next try
            _put(floor, size + i, cohort[i].lot, cohort[i].amount, cohort[i].ready)
        beyond, is_kept = 2 * size, True
        for k in range(block + 1):
            first_lot = tally.lots
            if not book_step(floor, size, beyond, floor.holds[k].value, may_lack):
                undo_to(floor, runs, takes)
                return False
            if not (may_overrun and tries == _MOST_TRIES - 1):
                is_kept = _is_in_time(floor, first_lot, step_number)
            if not is_kept:
                break
            beyond = size
            for lot in range(first_lot, tally.lots):
                enrol(floor, size, beyond, lot, floor.lots[lot].left, floor.lots[lot].ready)
                beyond += 1
        if is_kept:
            return True
        undo_to(floor, runs, takes)
    return False


@inlined
def _is_in_time(floor: Floor, first_lot: int, first_step: int) -> bool:
    """Whether the new loads began within their limits. If not, hold back what starts the clock."""
    is_in_time = True
    for number in range(first_lot, floor.tally.lots):
        lot = floor.lots[number]
        step = floor.stages[lot.stage - 1].step
        clock = waits.clock_of(floor, lot.parent, step)
        # A clock that began before this block cannot be put off.
        if clock >= 0 and floor.lots[clock].run >= 0:
            over = floor.runs[lot.run].start - waits.runs_out(floor, clock, step)
            k = floor.stages[floor.lots[clock].stage - 1].step - first_step
            if over > 0 and k >= 0:
                later = floor.runs[floor.lots[clock].run].start + over
                floor.holds[k].value, is_in_time = max(floor.holds[k].value, later), False
    return is_in_time


@inlined
def _put(floor: Floor, at: int, lot: int, amount: float, ready: int) -> None:
    member = floor.cohort[at]
    member.lot, member.amount, member.ready = lot, amount, ready


@kernel
def enrol(floor: Floor, first: int, beyond: int, lot: int, amount: float, ready: int) -> None:
    """Add a member to those from `first` to before `beyond`, which are in order of `ready`."""
    while beyond > first and floor.cohort[beyond - 1].ready > ready:
        later = floor.cohort[beyond - 1]
        _put(floor, beyond, later.lot, later.amount, later.ready)
        beyond -= 1
    _put(floor, beyond, lot, amount, ready)


@kernel
def book_step(floor: Floor, first: int, beyond: int, not_before: int, may_lack: bool) -> bool:
    """Put members into runs, the first to be ready first. `may_lack` allows a run too empty."""
    cohort, chosen, rest = floor.cohort, floor.chosen, 0.0
    for i in range(first, beyond):
        rest += cohort[i].amount
    while first < beyond:
        if not has_room(floor):
            return False
        cost, run, most = NEVER, -1, 0.0
        if floor.steps[floor.stages[floor.lots[cohort[first].lot].stage].step].is_shared:
            cost, run, most = _best_run_to_join(floor, first, beyond, not_before, rest)
        load = _best_new_run(floor, first, beyond, not_before, rest, cost, may_lack)
        if load:
            most = _there_by(floor, first, beyond, chosen.start, load)
            run = open_run(floor, chosen, most < floor.modes[chosen.mode].capacity - SOMETHING)
        elif run >= 0:
            most = _there_by(floor, first, beyond, floor.runs[run].start, most)
        if run < 0 or most < SOMETHING:
            return False
        rest -= most
        while first < beyond and most >= SOMETHING and has_room(floor):
            member = cohort[first]
            amount = member.amount if member.amount <= most + DUST else most
            take(floor, member.lot, amount, run)
            member.amount, most = member.amount - amount, most - amount
            first += member.amount < SOMETHING
    return True


@inlined
def _best_run_to_join(
    floor: Floor, first: int, beyond: int, not_before: int, rest: float
) -> tuple[int, int, float]:
    """What joining costs, to compare with a new run; the run, or -1; and the room in it."""
    number = floor.lots[floor.cohort[first].lot].stage
    step, choices = floor.steps[floor.stages[number].step], floor.choices[number]
    order = floor.orders[floor.stages[number].order]
    whole = order.quantity if order.is_together else 0.0
    ready = max(not_before, _ready_for(floor, first, beyond, whole))
    best, joined, room = NEVER, -1, 0.0
    for place in range(step.places if choices.patience >= 0 else 0):
        mode = floor.modes[floor.places[step.first_place + place].mode]
        run = _run_to_join(floor, mode, ready, whole) if mode.roomy >= 0 else -1
        if run >= 0:
            held, cost = floor.runs[run].load, floor.runs[run].end - 1
            if min(held, rest) < mode.min_load - DUST:
                cost = 0
            elif SOMETHING <= rest - (mode.capacity - held) < mode.min_load - DUST:
                continue  # the others would be too few for a run
            elif choices.place < 0 or choices.place == place:
                cost -= int(choices.patience * mode.time)
            if cost < best:
                best, joined, room = cost, run, mode.capacity - held
    return best, joined, room


@inlined
def _best_new_run(
    floor: Floor, first: int, beyond: int, not_before: int, rest: float, best: int, may_lack: bool
) -> float:
    """The most that it takes, with its slot in `floor.chosen`; or 0 if none costs less than `best`.

    A run costs its end, and some of the machine's time that it uses up.
    """
    number, found = floor.lots[floor.cohort[first].lot].stage, floor.found
    step, choices = floor.steps[floor.stages[number].step], floor.choices[number]
    order, most = floor.orders[floor.stages[number].order], 0.0
    whole, at = order.quantity if order.is_together else 0.0, floor.stages[number].step
    for place in range(
        max(choices.place, 0), step.places if choices.place < 0 else choices.place + 1
    ):
        number = floor.places[step.first_place + place].mode
        mode = floor.modes[number]
        load = min(mode.capacity, rest, choices.most or rest)
        if mode.min_load:
            load = min_load.leaving_enough(floor, number, load, rest - load)
        is_lacking = load < mode.min_load - DUST
        is_barred = floor.tally.only_step == at and floor.tally.only_mode != number
        if whole > mode.capacity + DUST or (is_lacking and not may_lack) or is_barred:
            continue
        wanted = load if choices.gathers else max(whole, min(load, mode.min_load))
        ready = max(not_before, _ready_for(floor, first, beyond, wanted))
        dear = int(_THRIFT * mode.time) + is_lacking * (NEVER // 4)
        if ready + mode.time + dear >= best:
            continue
        if mode.time_per_item:
            load = _timed_load(floor, number, first, beyond, ready, load)
            ready = max(ready, found.start)
        if load and earliest(floor, number, ready, load, -1) < NEVER:
            cost = found.end + dear + int(_WASTE * found.waste)
            if cost < best:
                best, most = cost, load
                copy_slot(found, floor.chosen)
    return most


@inlined
def _ready_for(floor: Floor, first: int, beyond: int, wanted: float) -> int:
    """When so many items are there."""
    while first + 1 < beyond and floor.cohort[first].amount < wanted - DUST:
        wanted -= floor.cohort[first].amount
        first += 1
    return floor.cohort[first].ready


@inlined
def _there_by(floor: Floor, first: int, beyond: int, tick: int, most: float) -> float:
    """How many items are there by then, up to `most`. An order that stays together is not cut."""
    there = 0.0
    while first < beyond and floor.cohort[first].ready <= tick and there < most - DUST:
        member = floor.cohort[first]
        if there + member.amount > most + DUST:
            order = floor.orders[floor.stages[floor.lots[member.lot].stage].order]
            return there if order.is_together else most
        there += member.amount
        first += 1
    return there


@inlined
def _run_to_join(floor: Floor, mode: Mode, ready: int, needed: float) -> int:
    """The first that has room. They are listed about latest first."""
    best, number, too_soon = -1, mode.roomy, 0
    most = mode.capacity - max(needed - DUST, SOMETHING)
    for _ in range(_MOST_TO_JOIN):
        if number < 0 or too_soon == _MOST_TOO_SOON:
            break
        run = floor.runs[number]
        if run.start < ready:
            too_soon += 1
        elif run.load <= most and (best < 0 or run.start <= floor.runs[best].start):
            best = number
        number = run.older
    return best


@kernel
def _timed_load(floor: Floor, mode: int, first: int, beyond: int, ready: int, most: float) -> float:
    """A run whose length depends on its load takes what is there when a machine is."""
    if not load_that_fits(floor, mode, ready, _there_by(floor, first, beyond, ready, most)):
        return 0.0
    ready = floor.found.start
    return load_that_fits(floor, mode, ready, _there_by(floor, first, beyond, ready, most))
