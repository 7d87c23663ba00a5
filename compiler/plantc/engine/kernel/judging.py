"""The score of the plan on the floor: what it breaks, and then its objectives. Lower is better."""

from plantc.core.floor import SOMETHING, Aim, Floor, Order
from plantc.core.records import inlined, kernel
from plantc.core.score import STRANDED
from plantc.engine.kernel import hooks
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.rules import changeovers

SOON = 8 * 60 * TICKS_PER_MINUTE

MEASURES = (
    "flow_time",
    "tardiness",
    "last_finish",
    "late_orders",
    "runs",
    "changeover_time",
    "throughput",
    "waiting_steps",
    "open_steps",
    "waiting_quantity",
    "change",
)
FLOW, LATE, LAST, LATE_ORDERS, RUNS, CHANGEOVERS, EARNED, WAITING, OPEN, QUANTITY, CHANGE = range(
    11
)


@kernel
def judge(floor: Floor) -> None:
    setting, tally = floor.setting, floor.tally
    for number in range(setting.levels):
        floor.levels[number].value = 0.0
    for number in range(setting.orders):
        floor.orders[number].outcome = floor.orders[number].finish
    is_cut = tally.is_cut or tally.is_full
    for number in range(tally.lots if tally.open_lots else 0):
        lot = floor.lots[number]
        if lot.left and not floor.steps[floor.stages[lot.stage].step].is_end:
            stage = floor.stages[lot.stage]
            order, ready = (
                floor.orders[stage.order],
                max(lot.ready, tally.now if is_cut else setting.end),
            )
            order.outcome = max(order.outcome, ready + floor.steps[stage.step].time_left)
            floor.levels[STRANDED].value += lot.left * (setting.minds_stranding and not is_cut)
    hooks.breach(floor)
    for number in range(setting.aims):
        aim = floor.aims[number]
        aim.value = _measure(floor, aim)
        floor.levels[aim.level].value += aim.weight * aim.value


@inlined
def cost_of(order: Order, finish: int, measure: int) -> float:
    """What an order that finishes then adds to a sum of finish times, in ticks."""
    if measure == FLOW:
        return order.priority * (finish - order.since)
    if finish <= order.due:
        return 0.0
    return order.priority * (finish - order.due if measure == LATE else TICKS_PER_MINUTE)


@inlined
def _measure(floor: Floor, aim: Aim) -> float:
    total, tally = 0.0, floor.tally
    if aim.measure <= LATE_ORDERS:
        for number in range(floor.setting.orders):
            order = floor.orders[number]
            if aim.measure == LAST:
                total = max(total, float(order.outcome))
            else:
                total += cost_of(order, order.outcome, aim.measure)
        return total / TICKS_PER_MINUTE
    if aim.measure == RUNS:
        return float(tally.runs - tally.first_run)
    if aim.measure == CHANGEOVERS:
        for number in range(tally.first_run, tally.runs):
            run = floor.runs[number]
            total += changeovers.between(floor, floor.runs[run.before].mode, run.mode)
        return total / TICKS_PER_MINUTE
    if aim.measure == CHANGE:
        return _changed(floor, aim)
    return _earned(floor, aim) if aim.measure == EARNED else _left_over(floor, aim.measure)


@inlined
def _earned(floor: Floor, aim: Aim) -> float:
    setting, total = floor.setting, 0.0
    fade = 0.5 / max(1, setting.end - setting.start) if aim.fades else 0.0
    for number in range(setting.given_lots, floor.tally.lots):
        lot = floor.lots[number]
        stage, start = floor.stages[lot.stage - 1], floor.runs[lot.run].start
        if start <= setting.end:
            worth = (
                floor.orders[stage.order].priority
                * floor.worths[aim.first_worth + stage.step].value
            )
            total += worth * lot.quantity * (1 - fade * (start - setting.start))
    return total


@inlined
def _changed(floor: Floor, aim: Aim) -> float:
    """The share of the earlier plan's stages that have no run when their first one was to start.

    Those that were to start soon weigh the most.
    """
    amounts, kept = floor.amounts, 0.0
    for number in range(floor.setting.given_lots, floor.tally.lots):
        stage, start = floor.lots[number].stage - 1, floor.runs[floor.lots[number].run].start
        if floor.worths[aim.first_worth + stage].value == start and not amounts[stage].value:
            later = 1 + (start - floor.setting.start) / SOON
            amounts[stage].value, kept = 1.0, kept + 1 / (later * later)
    for number in range(floor.setting.given_lots, floor.tally.lots):
        amounts[floor.lots[number].stage - 1].value = 0.0
    return max(0.0, 1 - kept / floor.setting.planned)


@inlined
def _left_over(floor: Floor, measure: int) -> float:
    """The thesis's makespan objectives: what is left at each stage when the window ends."""
    setting, amounts, total = floor.setting, floor.amounts, 0.0
    for number in range(floor.tally.lots):
        lot = floor.lots[number]
        if lot.stage >= 0 and lot.ready <= setting.end:
            amounts[lot.stage].value += lot.quantity
        if lot.run >= 0:
            run = floor.runs[lot.run]
            if (run.end if measure == OPEN else run.start) <= setting.end:
                amounts[lot.stage - 1].value -= lot.quantity
    for number in range(floor.tally.lots):
        if floor.lots[number].stage >= 0:
            stage, left = floor.stages[floor.lots[number].stage], amounts[floor.lots[number].stage]
            order, step = floor.orders[stage.order], floor.steps[stage.step]
            if not step.is_end and left.value >= SOMETHING + 1e-14 * order.quantity:
                minutes = (max(0, setting.start - order.since) + step.time_left) / TICKS_PER_MINUTE
                total += order.priority * minutes * (left.value if measure == QUANTITY else 1.0)
            left.value = 0.0
    return total
