"""Waits: the least and the most time from the end of one step to the start of a later one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from plantc.core.arrays import Floats, Ints, spanned
from plantc.core.floor import SOMETHING, Floor, Lot
from plantc.core.instance import Instance
from plantc.core.records import Tables, inlined, kernel, record, table
from plantc.core.score import BROKEN, EXPIRED
from plantc.core.window import Window
from plantc.plant.amounts import DUST, LEAST
from plantc.plant.diagnostics import Finding, KeyPath, first_few
from plantc.plant.durations import TICKS_PER_MINUTE, as_minutes, ticks
from plantc.plant.earliest import Earliest, least_ticks
from plantc.plant.paths import all_steps, first_order_with
from plantc.plant.recipes import MaxWait, Step
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Portion, clocks, supplies
from plantc.rules.modelling import (
    Model,
    Rows,
    Terms,
    first_from,
    rise,
    running_totals,
)


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path, step in all_steps(plant):
        if step.min_wait:
            yield (*path, "min_wait"), "least waits"
        if step.max_wait:
            yield (*path, "max_wait"), "waiting limits"
    for path in first_order_with(plant, "ready"):
        yield path, "least waits"


def check(plant: Plant) -> Iterator[Finding]:
    for name, steps in plant.recipes.items():
        for i, step in enumerate(steps):
            if step.max_wait:
                path = ("recipes", name, i, "max_wait")
                yield from _check_limit(plant, steps[: i + 1], step.max_wait, path)
    if first_order_with(plant, "start_by"):
        yield from _check_clocks(plant)


def _check_limit(
    plant: Plant, steps: Sequence[Step], limit: MaxWait, path: KeyPath
) -> Iterator[Finding]:
    """`steps` end with the one that has the limit."""
    if len(steps) == 1:
        yield Finding(path, "the first step has none before it to wait from. Remove this.")
    elif limit.since >= len(steps):
        message = f"this is step {len(steps)}. Give an earlier one, from 1 to {len(steps) - 1}."
        yield Finding((*path, "since"), message)
    else:
        between = sum(ticks(step.min_wait) for step in steps[limit.since :] if step.min_wait)
        for step in steps[limit.since : -1]:
            between += min(least_ticks(plant, *place) for place in step.places)
        if between > ticks(limit.time):
            yield Finding(
                path,
                f"the runs and least waits since step {limit.since} take {as_minutes(between)} "
                f"min, so {as_minutes(ticks(limit.time))} cannot be kept. Give at least that.",
            )


def _check_clocks(plant: Plant) -> Iterator[Finding]:
    parts = _by_order(supplies(plant))
    for i, order in enumerate(plant.orders):
        steps, counted = plant.recipes[order.recipe], defaultdict[int, float](float)
        for n, clock in enumerate(order.start_by or ()):
            path = ("orders", i, "start_by", n)
            if clock.step > len(steps) or not (limit := steps[clock.step - 1].max_wait):
                message = f"recipe {order.recipe!r} has no 'max_wait' at this step. Remove this."
                yield Finding((*path, "step"), message)
                continue
            counted[clock.step] += clock.quantity
            there = sum(p.quantity for p in parts[i] if limit.since < p.step <= clock.step)
            if counted[clock.step] > there + 10 * LEAST:
                message = (
                    f"the order has only {there:.12g} that are past step {limit.since} and have "
                    f"yet to begin step {clock.step}. Give at most that."
                )
                yield Finding((*path, "quantity"), message)
            elif plant.quantities == "integer" and clock.quantity % 1:
                yield Finding((*path, "quantity"), f"{clock.quantity} is not whole. Round it.")


def advise(plant: Plant) -> Iterator[Finding]:
    for name, steps in plant.recipes.items():
        if steps[0].min_wait:
            message = "the first step has none before it, so this has no effect. Use 'release'."
            yield Finding(("recipes", name, 0, "min_wait"), message)
    yield from first_few(limits_past_saving(plant))


def limits_past_saving(plant: Plant) -> Iterator[Finding]:
    """Those that have run out by minute 0, or will before their items can get there."""
    if not (running := clocks(plant)):
        return
    earliest, parts, named = Earliest(plant), _by_order(supplies(plant)), set()
    for by, i, step, _ in running:
        order = plant.orders[i]
        ready = min(
            (earliest.ready_for(order.recipe, step, k, t) for t, _, k, _ in parts[i] if k <= step),
            default=0,
        )
        if by < earliest.start(plant.recipes[order.recipe][step - 1], ready) and i not in named:
            named.add(i)
            state = "ran out at" if by < 0 else "cannot be kept: it runs out at"
            yield Finding(
                ("orders", i),
                f"order {order.id!r}: its 'max_wait' for step {step} {state} "
                f"{plant.time_text(by)}. Its items go on as soon as they can.",
            )


def _by_order(portions: list[Portion]) -> dict[int, list[Portion]]:
    found = defaultdict(list)
    for portion in portions:
        found[portion.order].append(portion)
    return found


@record
class Limit:
    """A step's `max_wait`."""

    since: int  # -1 for none
    time: int


TABLES = {"limits": list[Limit]}


def fill(tables: Tables, plant: Plant, window: Window) -> bool:
    instance, steps = Instance.of(plant), tables["steps"]
    if not instance.has_waiting_limits:
        return False
    since, time = instance.steps.since, instance.steps.max_wait
    tables["limits"] = table(Limit, len(steps), since=[*since, -1], time=[*time, NEVER])
    for number in np.flatnonzero(since >= 0).tolist():
        steps["opens_block"][since[number]] = True
        steps["is_timed"][since[number] + 1 : number + 1] = True
    for number in np.flatnonzero(steps["is_timed"])[::-1].tolist():
        steps["block"][number - 1] = steps["block"][number] + 1
    for number in np.flatnonzero(steps["is_timed"] | steps["opens_block"]).tolist():
        steps[["chunk", "fullest", "way"]][number] = _chunk(
            instance, number, int(steps["block"][number])
        )
    _start_clocks(tables, instance, window)
    return True


def _chunk(instance: Instance, first: int, block: int) -> tuple[float, int, int]:
    """A step's `chunk`, `fullest` and `way`. A chunk is about as many as can pass in time."""
    steps, modes, machines = instance.steps, instance.modes, instance.machines
    largest, passing, least, fullest, way = 0.0, np.inf, 0.0, -1, 0
    for step in range(first, first + block + 1):
        own = steps.modes_of(step)
        largest = max(largest, *modes.capacity[own])
        if (since := steps.since[step]) >= first:
            between = steps.time_left[since] - steps.least_time[since] - steps.time_left[step]
            rounds = 1 + max(0, steps.max_wait[step] - between) // max(1, steps.least_time[step])
            passing = min(
                passing, rounds * sum(modes.capacity[m] * machines[modes.unit[m]] for m in own)
            )
        if modes.min_load[easiest := min(own, key=lambda mode: modes.min_load[mode])] > least:
            least, fullest = modes.min_load[easiest], easiest
            way = steps.time_left[first] - steps.time_left[step]
    return max(least, min(largest, passing)), fullest, way


def _start_clocks(tables: Tables, instance: Instance, window: Window) -> None:
    """Give each running clock to the items that are furthest on, as a lot before their own.

    Such a lot has -1 - the limited step as its stage, and is ready when the limit runs out.
    """
    if not window.clocks:
        return
    stages, numbers = tables["stages"], tables["orders"]["number"]
    given = {clock[:3] for clock in instance.clocks}
    by_order: dict[int, list[tuple[Any, list[Any]]]] = defaultdict(list)
    for _, lot in sorted(enumerate(tables["lots"]), key=lambda pair: (-pair[1]["stage"], pair[0])):
        by_order[numbers[stages["order"][lot["stage"]]]].append((lot.copy(), []))
    for by, order, number, quantity in window.clocks:
        step, parts = int(instance.orders.first_step[order]) + number - 1, by_order[order]
        for i, (lot, timing) in enumerate(parts):
            is_between = instance.steps.since[step] < stages["step"][lot["stage"]] <= step
            if quantity >= SOMETHING and is_between and all(step != own[0] for own in timing):
                is_together = tables["orders"]["is_together"][stages["order"][lot["stage"]]]
                if lot["quantity"] >= quantity + SOMETHING and not is_together:
                    parts.insert(i + 1, (rest := lot.copy(), timing.copy()))
                    rest["quantity"], lot["quantity"] = lot["quantity"] - quantity, quantity
                timing.append((step, by, (by, order, number) in given))
                quantity -= lot["quantity"]
    roots = sorted(
        (part for parts in by_order.values() for part in parts), key=lambda part: part[0]["ready"]
    )
    lots = table(Lot, len(roots) + sum(len(timing) for _, timing in roots), run=-1)
    row = len(roots)
    for i, (lot, timing) in enumerate(roots):
        lots[i] = lot
        for step, by, is_given in timing:
            lots[["stage", "ready", "parent", "is_new"]][row] = (
                -1 - step,
                by,
                lots["parent"][i],
                is_given,
            )
            lots["parent"][i], row = row, row + 1
    tables["lots"] = lots


@kernel
def clock_of(floor: Floor, number: int, step: int) -> int:
    """The lot with which the clock began that times a lot's way to `step`, or -1 if none does."""
    since = floor.limits[step].since if floor.steps[step].is_timed else -1
    while number >= 0 and since >= 0:
        lot = floor.lots[number]
        if lot.stage == -1 - step:
            return number
        if lot.run >= 0 and floor.stages[lot.stage].step <= since + 1:
            return number if floor.stages[lot.stage].step == since + 1 else -1
        number = lot.parent
    return -1


@inlined
def runs_out(floor: Floor, clock: int, step: int) -> int:
    lot = floor.lots[clock]
    return lot.ready if lot.run < 0 else floor.runs[lot.run].end + floor.limits[step].time


@kernel
def start_by(floor: Floor, number: int) -> int:
    """When a lot must begin its step at the latest, or NEVER if no clock is running."""
    first, latest = floor.stages[floor.lots[number].stage].step, NEVER
    for step in range(first, first + (floor.steps[first].block + 1) * floor.steps[first].is_timed):
        clock = clock_of(floor, number, step)
        if clock >= 0:
            between = floor.steps[first].time_left - floor.steps[step].time_left
            latest = min(latest, runs_out(floor, clock, step) - between)
    return latest


@inlined
def most_urgent(floor: Floor, first: int, tick: int) -> int:
    """Of a stage's lots from `first` on, among those that are there by `tick`."""
    best, number = first, floor.lots[first].after
    if floor.steps[floor.stages[floor.lots[first].stage].step].is_timed:
        while number >= 0 and floor.lots[number].ready <= tick:
            if start_by(floor, number) < start_by(floor, best):
                best = number
            number = floor.lots[number].after
    return best


@kernel
def breach(floor: Floor) -> None:
    for number in range(floor.tally.lots):
        lot = floor.lots[number]
        if lot.run >= 0:
            run = floor.runs[lot.run]
            _add_overrun(
                floor, lot.parent, floor.stages[lot.stage - 1].step, run.start, run.is_trusted
            )
        if lot.left and not floor.tally.is_full:  # these never come to the step, or not yet
            first = floor.stages[lot.stage].step
            start = floor.tally.now if floor.tally.is_cut else NEVER
            for step in range(
                first, first + (floor.steps[first].block + 1) * floor.steps[first].is_timed
            ):
                _add_overrun(floor, number, step, start, False)


@kernel
def _add_overrun(floor: Floor, lot: int, step: int, start: int, is_trusted: bool) -> None:
    clock = clock_of(floor, lot, step)
    if clock >= 0 and start > runs_out(floor, clock, step):
        minutes = (
            1e6
            if start == NEVER
            else 1e-3 + (start - runs_out(floor, clock, step)) / TICKS_PER_MINUTE
        )
        if floor.lots[clock].is_new:  # the plant file gave it
            floor.levels[EXPIRED].value += minutes
        elif not is_trusted:
            floor.levels[BROKEN].value += minutes


def rows(m: Model) -> Iterator[Rows]:
    """ahead = the one before + what starts - what must have, as its limit runs out before the next
    ahead >= what must have started by then for the limits that were running before the window

    A `min_wait` needs no rows: it delays the link from one step to the next in `flow`.
    """
    steps, stages, slots, starts = m.instance.steps, m.stages, m.stage_slots, m.starts
    if not len(limited := np.flatnonzero(steps.since[stages.number] >= 0)):
        return
    owner = slots.owner
    slot = np.flatnonzero(np.isin(owner, limited))
    # The last entry makes -1 stand for no slot here too.
    row_of = np.full(len(owner) + 1, -1)
    row_of[slot] = np.arange(len(slot))

    # Pairs of a start that sets a limit going, and the stage that has the limit.
    since = limited + (steps.since[stages.number] - stages.number)[limited]
    which, cause = spanned(*np.searchsorted(starts.stage, [since, since + 1]))
    stage, end = limited[which], m.run_slots.end[starts.run[cause]]
    by = end + steps.max_wait[stages.number[stage]]
    due, runs_out = slots.until_tick(stage, by), by <= m.window.end
    hopeless = Terms(m.start[cause], np.where(runs_out & (due < 0), which, -1))
    if (runs_out & (due < 0)).any():
        yield Rows("out_of_reach", m.dimension("stage", limited), [hopeless], "<=")

    each_slot = m.dimension("stage_slot", slot)
    in_time, put_off = (running_totals(due, owner)[slot] for due in _clocks_due(m))
    ahead = m.columns("ahead", each_slot, lower=put_off)
    begun = Terms(m.start, row_of[starts.slot], -1)
    owed = Terms(m.start[cause], np.where(runs_out, row_of[due], -1))
    yield Rows("max_wait", each_slot, [*rise(ahead, owner[slot]), begun, owed], "=")
    if (in_time > put_off + DUST).any():
        yield from _catching_up(m, slot, ahead, owed, in_time, put_off)


def _catching_up(
    m: Model, slot: Ints, ahead: Ints, owed: Terms, in_time: Floats, put_off: Floats
) -> Iterator[Rows]:
    """what must start here for a new limit <= the stage's quantity * caught_up
    ahead >= what has been put off + what is overdue * caught_up

    Overdue items go first, so no new limit can be kept until they have gone on.
    """
    assert owed.rows is not None
    late = np.flatnonzero(in_time > put_off + DUST)
    row_of = np.full(len(slot) + 1, -1)
    row_of[late] = np.arange(len(late))
    each_late = m.dimension("stage_slot", slot[late])
    caught_up = m.columns("caught_up", each_late, 1, whole=True)
    most = m.stages.quantity[m.stage_slots.owner[slot[late]]]
    terms = [Terms(owed.columns, row_of[owed.rows]), Terms(caught_up, None, -most)]
    yield Rows("in_turn", each_late, terms, "<=")
    terms = [Terms(ahead[late]), Terms(caught_up, None, (put_off - in_time)[late])]
    yield Rows("overdue", each_late, terms, ">=", put_off[late])


def _clocks_due(m: Model) -> tuple[Floats, Floats]:
    """For each stage slot, what must start for the running limits: in truth, and in the model.

    A limit that the plan `around` breaks is put off until that plan begins those items. Without a
    plan, one that has run out before they can begin is dropped.
    """
    first, slots = m.stages.first, m.stage_slots

    def by_slot(clocks: list[Portion], with_overdue: bool) -> Floats:
        by, order, step = np.array([c[:3] for c in clocks], dtype=np.int64).reshape(-1, 3).T
        due = slots.until_tick(stage := first[order] + step - 1, by)
        if with_overdue:
            due = np.where(due < 0, first_from(slots.owner, slots.tick, stage, by), due)
        quantity = np.array([clock.quantity for clock in clocks]) * (by <= m.window.end)
        return np.bincount(due + 1, quantity, len(slots) + 1)[1:].astype(float)

    running = [clock for clock in sorted(m.window.clocks) if first[clock.order] >= 0]
    kept = (
        list(_as_kept(running, m.around.portions()))
        if running and m.around is not None
        else running
    )
    return by_slot(running, with_overdue=True), by_slot(kept, with_overdue=False)


def _as_kept(clocks: list[Portion], begun: list[Portion]) -> Iterator[Portion]:
    """The clocks' items that are begun, each with the later of its limit and its start."""
    starts: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    for tick, order, step, quantity in reversed(begun):
        starts[order, step].append((tick, quantity))
    for by, order, step, lacking in clocks:
        while lacking > DUST and starts[order, step]:
            tick, quantity = starts[order, step].pop()
            yield Portion(max(by, tick), order, step, min(quantity, lacking))
            if quantity > lacking + DUST:
                starts[order, step].append((tick, quantity - lacking))
            lacking -= quantity
