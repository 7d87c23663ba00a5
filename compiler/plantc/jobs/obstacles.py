"""Bounds that show a deadline to be out of reach, and the words for orders and times."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import ceil

from plantc.core.instance import Instance
from plantc.core.window import Window, machines_for
from plantc.engine.shop import Shop
from plantc.plant.amounts import DUST
from plantc.plant.calendar import downtimes
from plantc.plant.durations import as_minutes, ticks
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, deadline_of

MOST_NAMED = 5
_MOST_FOLLOWED = 200  # late orders whose own way is looked into


def even_alone(
    plant: Plant, window: Window, missed: dict[int, int], spacing: list[int] | None
) -> Iterator[str]:
    """Each of those orders that is late even if it has the plant to itself."""
    instance, shop, offered = (
        Instance.of(plant),
        Shop(plant, window, (), spacing),
        _offered(plant, window),
    )
    steps, modes, orders = instance.steps, instance.modes, instance.orders
    found: dict[int, tuple[int, str]] = {}
    for tick, number, first, quantity in [a for a in window.arrivals if a.order in missed][
        :_MOST_FOLLOWED
    ]:
        finish, lost, cause, begin = 0, 0, "", int(orders.first_step[number])
        for step in range(begin + first - 1, begin + int(orders.steps[number])):
            own, time = steps.modes_of(step), int(steps.least_time[step])
            name = modes.names[own[0]][0]
            if (
                all(offered[m] < modes.min_load[m] - DUST for m in own)
                and orders.deadline[number] <= window.end
            ):
                found[number] = NEVER, f"are too few items for the minimum load of {name!r}"
            if (start := min(shop.earliest(mode, tick) for mode in own)) == NEVER:
                found[number] = NEVER, f"is no time at which {name!r} may start its run"
                break
            at_once = sum(
                modes.capacity[mode] * instance.machines[modes.unit[mode]] for mode in own
            )
            rounds = ceil(quantity / at_once - DUST) if len(own) == 1 else 1
            finish = max(finish, start + (rounds - 1) * time + int(steps.time_left[step]))
            for delay, why in [
                (start - tick, f"it must wait for {name!r} until {time_of(plant, start)}"),
                ((rounds - 1) * time, f"it needs {rounds:,} runs in a row on {name!r}"),
            ]:
                lost, cause = (delay, why) if delay > lost else (lost, cause)
            tick = start + time + int(steps.min_wait[step + 1 : step + 2].sum())
        if finish > max(orders.deadline[number], found.get(number, (0,))[0]):
            found[number] = finish, cause or "its steps take that long"
    for number, (finish, cause) in found.items():
        if finish == NEVER:
            yield f"{must(plant, number)}, but there {cause}."
        else:
            earliest = f"its earliest finish is {time_of(plant, finish)} or later"
            yield f"{must(plant, number)}. Even alone in the plant, {earliest}: {cause}."


def _offered(plant: Plant, window: Window) -> dict[int, float]:
    """For each mode, the most that could be in one run."""
    if plant.rolling:  # a later window may bring more
        return defaultdict(lambda: float("inf"))
    instance, offered = Instance.of(plant), defaultdict[int, float](float)
    for _, order, first, quantity in window.arrivals:
        steps = range(first - 1, instance.orders.steps[order])
        for mode in {
            m for k in steps for m in instance.steps.modes_of(instance.orders.first_step[order] + k)
        }:
            offered[mode] += quantity
    return offered


def overloaded(plant: Plant, window: Window) -> Iterator[str]:
    """Each unit that has less time than the orders need of it before their deadlines."""
    instance = Instance.of(plant)
    steps, modes, orders = instance.steps, instance.modes, instance.orders
    visits: dict[int, list[tuple[int, int, int, int, float]]] = defaultdict(list)
    for tick, number, first, quantity in window.arrivals:
        entry = int(orders.first_step[number]) + first - 1
        beyond = int(orders.first_step[number] + orders.steps[number])
        for step in range(entry, beyond if orders.deadline[number] < NEVER else entry):
            if len(own := steps.modes_of(step)) == 1:
                since = int(tick + steps.time_left[entry] - steps.time_left[step])
                until = int(
                    orders.deadline[number] - steps.time_left[step] + steps.least_time[step]
                )
                visits[int(modes.unit[own[0]])].append((until, since, number, own[0], quantity))
    for unit, wanted in visits.items():
        begin, named, amounts = NEVER, dict[int, None](), defaultdict[int, float](float)
        for until, since, number, mode, quantity in sorted(wanted):
            begin, named[number] = min(begin, since), None
            amounts[mode] += quantity
            needed = sum(
                machines_for(amount, modes.capacity[m]) * int(modes.time[m])
                + int(amount * modes.time_per_item[m])
                for m, amount in amounts.items()
            )
            if needed > (there := _machine_time(plant, window, unit, begin, until)):
                yield (
                    f"Unit {modes.names[mode][0]!r} is in the way. "
                    f"For {listed(plant, [*named])} to finish in "
                    f"time, it must run for {as_minutes(needed)} machine-minutes between "
                    f"{time_of(plant, begin)} and {time_of(plant, until)}; "
                    f"it has {as_minutes(there)}."
                )
                break


def _machine_time(plant: Plant, window: Window, number: int, begin: int, end: int) -> int:
    """What downtime and earlier runs leave of all a unit's machines together."""
    unit = list(plant.units.values())[number]
    taken = [*downtimes(unit), *((b.since, b.until, 1) for b in window.busy if b.unit == number)]
    edges = sorted({begin, end, *(t for span in taken for t in span[:2] if begin < t < end)})
    free = (
        unit.machines - sum(n for since, until, n in taken if since <= a < until) for a in edges
    )
    return sum(max(0, n) * (b - a) for (a, b), n in zip(pairwise(edges), free, strict=False)) * (
        begin < end
    )


def must(plant: Plant, number: int) -> str:
    order = plant.orders[number]
    tick = deadline_of(plant, order)
    is_own = order.deadline is not None and ticks(order.deadline) == tick
    limit = "its deadline" if is_own else "the horizon's end"
    return f"Order {order.id!r} must finish by {limit}, {time_of(plant, tick)}"


def listed(plant: Plant, numbers: list[int]) -> str:
    ids = ", ".join(repr(plant.orders[i].id) for i in numbers[:MOST_NAMED])
    more = f" and {len(numbers) - MOST_NAMED:,} more" * (len(numbers) > MOST_NAMED)
    return f"order{'s' * (len(numbers) > 1)} {ids}{more}"


def time_of(plant: Plant, tick: int) -> str:
    clock = plant.clock
    is_on_the_clock = clock and abs(tick) < 2**54  # about 500 years
    return f"minute {as_minutes(tick)}" + (
        f" ({clock.text(tick)})" if clock and is_on_the_clock else ""
    )
