"""Waits: the least and the most time from the end of one step to the start of a later one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from plantc.plant.amounts import LEAST
from plantc.plant.diagnostics import Finding, KeyPath, first_few
from plantc.plant.durations import as_minutes, ticks
from plantc.plant.earliest import Earliest, least_ticks
from plantc.plant.paths import all_steps, first_order_with
from plantc.plant.recipes import MaxWait, Step
from plantc.plant.schema import Plant
from plantc.plant.work import Portion, clocks, supplies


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
