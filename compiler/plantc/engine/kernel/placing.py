"""When a run can start, putting it there, loading it, and taking all that back."""

from plantc.core.floor import SOMETHING, Floor, Slot
from plantc.core.records import inlined, kernel
from plantc.engine.kernel import hooks
from plantc.plant.work import NEVER

_FEW_MACHINES = 4  # among more, the snuggest is not worth looking for
_MOST_DELAYS = 5000  # rules that have not agreed on a start by then never will


@kernel
def clear(floor: Floor) -> None:
    """The floor as the window finds it."""
    setting, tally = floor.setting, floor.tally
    for number in range(tally.lots):
        if floor.lots[number].stage >= 0:
            stage = floor.stages[floor.lots[number].stage]
            stage.first_lot = stage.last_lot = -1
            stage.amount = 0.0
    for number in range(setting.orders):
        order = floor.orders[number]
        order.open_lots, order.finish = 0, order.finishing
    for number in range(setting.modes):
        floor.modes[number].roomy, floor.modes[number].taken = -1, 0.0
    for number in range(setting.units):
        floor.units[number].used = 0
    for number in range(setting.machines):
        ring = floor.runs[number]
        ring.mode, ring.start, ring.end, ring.first_lot = -1, NEVER, -NEVER, -1
        ring.before = ring.after = floor.machines[number].cursor = number
    tally.runs, tally.lots, tally.now = setting.machines, setting.given_lots, setting.start
    tally.only_step = -1
    tally.takes = tally.open_lots = tally.finished_orders = 0
    tally.is_cut = tally.is_full = tally.is_sparing = tally.has_given_up = False
    hooks.clear(floor)
    for number in range(setting.roots):
        lot = floor.lots[number]
        lot.left, lot.has_come = lot.quantity, False
        _enlist(floor, number)
    for number in range(setting.busy):
        busy = floor.busy[number]
        run = _add_run(floor, busy.mode, busy.machine, floor.runs[busy.machine].before)
        floor.runs[run].start, floor.runs[run].end = busy.start, busy.end
        floor.runs[run].is_given = busy.is_given
        if busy.mode >= 0:
            hooks.note(floor, run, 1)
    tally.first_run = tally.runs


@inlined
def has_room(floor: Floor) -> bool:
    setting, tally = floor.setting, floor.tally
    if tally.runs >= setting.most_runs or max(tally.lots, tally.takes) >= setting.most_lots:
        tally.is_full = True
    return not tally.is_full


@inlined
def run_at(floor: Floor, machine: int, tick: int) -> int:
    """The machine's last run that starts by `tick`, or its ring's own row if there is none."""
    runs, run, steps = floor.runs, floor.machines[machine].cursor, floor.setting.look_back
    while run != machine and runs[run].start > tick and steps > 0:
        run, steps = runs[run].before, steps - 1
    while runs[runs[run].after].start <= tick:
        run = runs[run].after
    return run


@kernel
def earliest(floor: Floor, mode_number: int, ready: int, load: float, only: int) -> int:
    """The first time from `ready` at which a run can start, on any machine or on `only` one.

    `floor.found` then says where. If there is no such time, it is NEVER.
    """
    mode, found, slot, runs = floor.modes[mode_number], floor.found, floor.slot, floor.runs
    unit = floor.units[mode.unit]
    is_snug = floor.setting.is_snug and unit.machines <= _FEW_MACHINES
    length = mode.time + int(mode.time_per_item * load + 0.5)
    found.start = floor.setting.last + 1
    found.machine = -1
    if ready > floor.setting.last:
        return NEVER
    slot.mode, slot.rules, slot.length = mode_number, mode.rules, length
    first, beyond = only, only + 1
    if only < 0:
        first, beyond = unit.first_machine, unit.first_machine + min(unit.used + 1, unit.machines)
    for machine in range(first, beyond):
        soonest = max(ready, floor.machines[machine].free_from)
        before = run_at(floor, machine, soonest)
        while True:
            start, after = max(soonest, runs[before].end), runs[before].after
            if start > found.start:
                break
            if start + length <= runs[after].start:
                slot.machine, slot.before, slot.start = machine, before, start
                slot.end, slot.lead, slot.waste = start + length, 0, 0
                if not mode.rules or _keeps_the_rules(floor, runs[after].start):
                    if _is_better(floor, slot, found):
                        copy_slot(slot, found)
                    break
            if after == machine:
                break
            before = after
        if found.start == ready and found.waste == 0 and not is_snug:
            break
    return found.start if found.machine >= 0 else NEVER


@kernel
def load_that_fits(floor: Floor, number: int, ready: int, load: float) -> float:
    """Where a run's length depends on its load: that, or a part whose run can ever start; or 0."""
    least = max(floor.modes[number].min_load, floor.setting.least_load)
    while earliest(floor, number, ready, load, -1) == NEVER:
        if load <= least:
            return 0.0
        load = max(least, float(int(load / 2)))
    return load


@inlined
def _keeps_the_rules(floor: Floor, gap_end: int) -> bool:
    """Put the slot off until every rule allows it, if that is within its gap."""
    slot = floor.slot
    for _ in range(_MOST_DELAYS):
        later = hooks.delay(floor, slot)
        if later == slot.start:
            return slot.end <= gap_end
        if later > floor.found.start or later + slot.length > gap_end:
            break
        slot.start, slot.end, slot.waste = later, later + slot.length, 0
    return False


@inlined
def _is_better(floor: Floor, slot: Slot, than: Slot) -> bool:
    if slot.start != than.start or than.machine < 0:
        return slot.start < than.start
    if slot.waste != than.waste:
        return slot.waste < than.waste
    return floor.setting.is_snug and floor.runs[slot.before].end > floor.runs[than.before].end


@inlined
def copy_slot(slot: Slot, to: Slot) -> None:
    to.mode, to.machine, to.before = slot.mode, slot.machine, slot.before
    to.start, to.end, to.lead, to.waste = slot.start, slot.end, slot.lead, slot.waste


@inlined
def _add_run(floor: Floor, mode: int, machine: int, before: int) -> int:
    number = floor.tally.runs
    floor.tally.runs += 1
    run, after = floor.runs[number], floor.runs[before].after
    run.mode, run.machine, run.before, run.after = mode, machine, before, after
    run.load, run.first_lot, run.older = 0.0, -1, -1
    run.is_given = run.is_trusted = False
    floor.runs[before].after = floor.runs[after].before = floor.machines[machine].cursor = number
    unit = floor.units[floor.machines[machine].unit]
    run.used, unit.used = unit.used, max(unit.used, machine - unit.first_machine + 1)
    return number


@kernel
def open_run(floor: Floor, slot: Slot, has_spare_room: bool) -> int:
    """An empty run in a slot that `earliest` has found. With spare room, others may join it."""
    number = _add_run(floor, slot.mode, slot.machine, slot.before)
    run, mode = floor.runs[number], floor.modes[slot.mode]
    run.start, run.end = slot.start, slot.end
    if has_spare_room and not mode.time_per_item:
        run.older, mode.roomy = mode.roomy, number
    if mode.rules:
        hooks.note(floor, number, 1)
    return number


@inlined
def _enlist(floor: Floor, number: int) -> None:
    lot = floor.lots[number]
    before, after = floor.stages[lot.stage].last_lot, -1
    while before >= 0 and floor.lots[before].ready > lot.ready:
        before, after = floor.lots[before].before, before
    lot.before, lot.after = before, after
    _link(floor, number, number, number, 1)


@inlined
def _link(floor: Floor, number: int, forwards: int, backwards: int, change: int) -> None:
    """Point a lot's neighbours at it, or past it. Its own links stay, so this can be undone."""
    lot = floor.lots[number]
    stage = floor.stages[lot.stage]
    if lot.before >= 0:
        floor.lots[lot.before].after = forwards
    else:
        stage.first_lot = forwards
    if lot.after >= 0:
        floor.lots[lot.after].before = backwards
    else:
        stage.last_lot = backwards
    floor.orders[stage.order].open_lots += change
    floor.tally.open_lots += change


@kernel
def take(floor: Floor, number: int, quantity: float, run_number: int) -> None:
    """Move items of a lot into a run. They are then a lot of the next stage."""
    tally, lot, run = floor.tally, floor.lots[number], floor.runs[run_number]
    stage, mode, undo = floor.stages[lot.stage], floor.modes[run.mode], floor.takes[tally.takes]
    order, onward = floor.orders[stage.order], floor.steps[floor.stages[lot.stage + 1].step]
    undo.lot, undo.left, undo.load = number, lot.left, run.load
    undo.moved, undo.taken, undo.finish = quantity, mode.taken, order.finish
    tally.takes += 1
    tally.effort += 1
    run.load += quantity
    if floor.steps[stage.step].places == 1:
        mode.taken += quantity
    lot.left -= quantity
    if lot.left < SOMETHING + 1e-14 * order.quantity:
        lot.left = 0.0
        _link(floor, number, lot.after, lot.before, -1)

    into = run.first_lot
    # Items that a waiting limit times stay apart, so that each lot knows where it came from.
    if (
        into >= 0
        and floor.lots[into].stage == lot.stage + 1
        and floor.lots[into].left == floor.lots[into].quantity
        and not (onward.is_timed or floor.steps[stage.step].is_timed)
    ):
        undo.into, undo.quantity = into, floor.lots[into].quantity
        floor.lots[into].quantity = floor.lots[into].left = undo.quantity + quantity
    else:
        undo.into, undo.quantity = tally.lots, 0.0
        new = floor.lots[tally.lots]
        new.stage, new.parent, new.run, new.sibling = lot.stage + 1, number, run_number, into
        new.quantity = new.left = quantity
        new.ready, new.has_come, new.is_new = run.end + onward.min_wait, False, False
        run.first_lot = tally.lots
        tally.lots += 1
        if not onward.is_end:
            _enlist(floor, run.first_lot)
    if onward.is_end:
        order.finish = max(order.finish, run.end)
        tally.finished_orders += order.open_lots == 0


@kernel
def undo_to(floor: Floor, runs: int, takes: int) -> None:
    """Back to when the tally had so many runs and takes."""
    tally = floor.tally
    while tally.takes > takes:
        tally.takes -= 1
        undo = floor.takes[tally.takes]
        lot, into = floor.lots[undo.lot], floor.lots[undo.into]
        run = floor.runs[into.run]
        if undo.quantity:
            into.quantity = into.left = undo.quantity
        else:
            if not floor.steps[floor.stages[into.stage].step].is_end:
                _link(floor, undo.into, into.after, into.before, -1)
            run.first_lot = into.sibling
            tally.lots -= 1
        if not lot.left:
            _link(floor, undo.lot, undo.lot, undo.lot, 1)
        lot.left, run.load = undo.left, undo.load
        floor.modes[run.mode].taken = undo.taken
        floor.orders[floor.stages[lot.stage].order].finish = undo.finish
    while tally.runs > runs:
        tally.runs -= 1
        run = floor.runs[tally.runs]
        mode = floor.modes[run.mode]
        if mode.rules:
            hooks.note(floor, tally.runs, -1)
        if mode.roomy == tally.runs:
            mode.roomy = run.older
        floor.runs[run.before].after, floor.runs[run.after].before = run.after, run.before
        floor.machines[run.machine].cursor = run.before
        floor.units[mode.unit].used = run.used
