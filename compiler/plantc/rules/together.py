"""Orders that stay together: all their items share one run at every step."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from plantc.plant.amounts import overfill
from plantc.plant.calendar import longest_run
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import as_minutes
from plantc.plant.earliest import least_ticks
from plantc.plant.paths import first_order_with
from plantc.plant.recipes import Step
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, supplies


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path in first_order_with(plant, "together"):
        yield path, "orders that stay together"


def check(plant: Plant) -> Iterator[Finding]:
    if not first_order_with(plant, "together"):
        return
    steps_now: dict[int, set[int]] = defaultdict(set)
    for _, i, step, _ in supplies(plant):
        steps_now[i].add(step)
    runs, under_way = Counter[str](), defaultdict[str, float](float)
    for run in plant.running:
        runs.update({load.order for load in run.loads})
        for load in run.loads:
            under_way[load.order] += load.quantity
    longest = {name: longest_run(plant, name) or NEVER for name in plant.units}
    for i, order in enumerate(plant.orders):
        if not order.together:
            continue
        is_partly_in = 0 < under_way[order.id] < order.quantity - overfill(order.quantity)
        if len(steps_now[i]) > 1 or runs[order.id] > 1 or is_partly_in:
            message = "its items are in several places already. Remove this, or split the order."
            yield Finding(("orders", i, "together"), message)
            continue
        first = min(steps_now[i])
        for number, step in enumerate(plant.recipes[order.recipe][first - 1 :], first):
            if why := _does_not_fit(plant, step, order.quantity, longest):
                message = f"at step {number} {why}. Remove this, or split the order."
                yield Finding(("orders", i, "together"), message)
                break


def _does_not_fit(plant: Plant, step: Step, quantity: float, longest: dict[str, int]) -> str | None:
    holds = {
        (name, mode): plant.units[name].mode_specs[mode].capacity for name, mode in step.places
    }
    if not (roomy := [place for place, most in holds.items() if quantity <= most + overfill(most)]):
        return f"a run holds at most {max(holds.values())}, and the order has {quantity}"
    times = {place: least_ticks(plant, *place, quantity) for place in roomy}
    if all(time > longest[name] for (name, _), time in times.items()):
        return f"its run takes {as_minutes(min(times.values()))} min, which fits in no shift"
    return None
