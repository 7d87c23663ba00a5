"""The rules on loads, and on the way of an order's items through its recipe."""

from collections.abc import Iterator
from math import fsum
from operator import attrgetter

from plantc.plant.durations import as_minutes, nearest_tick, ticks
from plantc.plant.recipes import MaxWait
from plantc.schedule.schema import Load, Run
from plantc.verifier.progress import Stage, is_all_of, slack, whole_or
from plantc.verifier.record import MOMENT, MOMENT_TICKS, Replay, shown, the_load, the_run


def empty(replay: Replay) -> Iterator[str]:
    """A run has a load, and a load has a quantity above 0."""
    for run in replay.runs:
        if not run.loads:
            yield f"{the_run(run)} holds nothing."
    for run, load in replay.loads:
        if load.quantity <= 0:
            yield f"{the_load(run, load)} has the quantity {shown(load.quantity)}."


def whole(replay: Replay) -> Iterator[str]:
    """Items are not split, unless quantities are continuous."""
    for run, load in replay.loads:
        if replay.plant.quantities == "integer" and load.quantity % 1:
            yield f"{the_load(run, load)} has the quantity {load.quantity}, which is not whole."


def order(replay: Replay) -> Iterator[str]:
    """A load is of an order that the plant has."""
    for run, load in replay.loads:
        if load.order not in replay.progress.number:
            yield f"{the_load(run, load)}: no such order."


def step(replay: Replay) -> Iterator[str]:
    """A load is at a step between its order's entry and the end of its recipe."""
    for run, load, i in replay.of_orders:
        if not replay.has_step(i, load.step):
            first, last = replay.entry[i], replay.progress.steps[i]
            to_do = f"steps {first} to {last}" if first <= last else "no step left"
            yield f"{the_load(run, load)}: the order has {to_do} to do."


def route(replay: Replay) -> Iterator[str]:
    """A load is on a unit, and in a mode, that its step allows."""
    for (i, number), loads in replay.at_step.items():
        places = replay.plant.recipes[replay.plant.orders[i].recipe][number - 1].places
        for run, load in loads:
            if (run.unit, run.mode) not in places:
                needed = " or ".join(f"{unit!r} in mode {mode!r}" for unit, mode in places)
                yield f"{the_load(run, load)}: it needs {needed}."


def release(replay: Replay) -> Iterator[str]:
    """No item starts before its order's release."""
    for run, load, i in replay.of_orders:
        if nearest_tick(run.start + MOMENT) < (released := replay.progress.releases[i]):
            yield f"{the_load(run, load)}: the order is released at {as_minutes(released)}."


def quantity(replay: Replay) -> Iterator[str]:
    """No more of an order enters the plant than was ordered."""
    for (i, number), loads in replay.at_step.items():
        if number == replay.entry[i]:
            order = replay.plant.orders[i]
            there = fsum(arrival.quantity for arrival in replay.progress.supplied[i, number])
            begun = fsum(load.quantity for _, load in loads)
            if begun > there + slack(replay.plant, order.quantity):
                yield (
                    f"order {order.id!r} has {shown(there)} for step {number}, "
                    f"but {shown(begun)} begin it."
                )


def _too_soon(replay: Replay, stage: Stage, time: str) -> Iterator[tuple[Run, Load, float, float]]:
    """The loads by whose start more have begun the step than have arrivals by that `time`."""
    coming = sorted(map(attrgetter(time, "quantity"), replay.progress.arrivals(*stage)))[::-1]
    allowed = slack(replay.plant, replay.plant.orders[stage[0]].quantity)
    begun = come = 0.0
    for run, load in replay.at_step[stage]:
        while coming and coming[-1][0] <= nearest_tick(run.start + MOMENT):
            come += coming.pop()[1]
        begun += load.quantity
        if begun > come + allowed:
            yield run, load, begun, come


def sequence(replay: Replay) -> Iterator[str]:
    """An item begins a step only when it has finished the step before."""
    progress = replay.progress
    for i, number in replay.at_step:
        if number == replay.entry[i] and all(
            arrival.there <= progress.releases[i] for arrival in progress.supplied[i, number]
        ):
            continue  # `release` and `quantity` cover this step
        for run, load, begun, finished in _too_soon(replay, (i, number), "there"):
            yield (
                f"{the_load(run, load)}: by then {shown(begun)} have begun this step, "
                f"but only {shown(finished)} have finished step {number - 1}."
            )


def min_wait(replay: Replay) -> Iterator[str]:
    """An item begins a step only when it has waited the step's `min_wait`."""
    for i, number in replay.at_step:
        order = replay.plant.orders[i]
        if not (order.ready or replay.progress.min_waits[order.recipe][number - 1]):
            continue
        not_there = {id(load) for _, load, *_ in _too_soon(replay, (i, number), "there")}
        for run, load, begun, ready in _too_soon(replay, (i, number), "ready"):
            if id(load) not in not_there:
                yield (
                    f"{the_load(run, load)}: by then {shown(begun)} have begun this step, "
                    f"but only {shown(ready)} have waited long enough for it."
                )


def max_wait(replay: Replay) -> Iterator[str]:
    """The nth item to end a limit's `since` step is matched with the nth to begin its own step.

    One that the state at minute 0 or a fixed run sets going may be past saving, so it is no rule.
    """
    return (message for message, is_inherited in overdue_waits(replay) if not is_inherited)


def overdue_waits(replay: Replay) -> Iterator[tuple[str, bool]]:
    """Each limit that is not kept, and whether it comes from the state at minute 0."""
    plant, progress = replay.plant, replay.progress
    limits = {
        name: [(number, step.max_wait) for number, step in enumerate(steps, 1) if step.max_wait]
        for name, steps in plant.recipes.items()
    }
    under_way: dict[Stage, list[tuple[int, float]]] = {}
    for run in plant.running:
        for load in run.loads:
            stage = (progress.number[load.order], load.step)
            under_way.setdefault(stage, []).append((ticks(run.until), load.quantity))
    fixed = {
        (progress.number.get(load.order), load.step, ticks(run.start))
        for run in plant.fixed
        for load in run.loads
    }
    for i, order in enumerate(plant.orders):
        for number, limit in limits[order.recipe]:
            time, since = ticks(limit.time), (i, limit.since)
            clocks = [
                (s.end + time, (*since, s.start) in fixed, s.quantity)
                for s in progress.begun.get(since, ())
            ]
            clocks += [(end + time, True, amount) for end, amount in under_way.get(since, ())]
            stated = (clock for clock in order.start_by or () if clock.step == number)
            clocks += [(ticks(clock.by), True, clock.quantity) for clock in stated]
            yield from _overdue(replay, (i, number), limit, sorted(clocks))


def _overdue(
    replay: Replay, stage: Stage, limit: MaxWait, clocks: list[tuple[int, bool, float]]
) -> Iterator[tuple[str, bool]]:
    order, starts = replay.plant.orders[stage[0]], replay.progress.begun.get(stage, [])[::-1]
    # Less than the least amount is nothing, and is left behind at each step on the way.
    allowed = whole_or(replay.plant, 1e-5 + 1e-9 * order.quantity)
    due = begun = 0.0
    for by, is_inherited, amount in clocks:
        due += amount
        while starts and starts[-1].start <= by + MOMENT_TICKS:
            begun += starts.pop().quantity
        can_follow = not starts and (replay.partial or by + MOMENT_TICKS >= replay.progress.end)
        if begun < due - allowed and not can_follow:
            message = (
                f"order {order.id!r} step {stage[1]}: {shown(due)} must have begun it by "
                f"{as_minutes(by)}, {shown(limit.time)} min after step {limit.since}, but only "
                f"{shown(begun)} have."
            )
            yield message, is_inherited


def together(replay: Replay) -> Iterator[str]:
    """All the items of an order that stays together share one run at each step."""
    for (i, number), loads in replay.at_step.items():
        if (order := replay.plant.orders[i]).together:
            first = loads[0][0]
            held = fsum(load.quantity for run, load in loads if run is first)
            if not is_all_of(replay.plant, order, held):
                yield (
                    f"order {order.id!r} step {number}: {the_run(first)} holds {shown(held)} of "
                    f"its {shown(order.quantity)}, which must stay together."
                )
