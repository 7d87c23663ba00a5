"""The plant as a schedule leaves it at some time."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from plantc.core.window import unstarted
from plantc.loading.loader import dump
from plantc.plant.amounts import LEAST
from plantc.plant.durations import TICKS_PER_MINUTE, format_duration, nearest_tick, ticks
from plantc.plant.facility import Downtime
from plantc.plant.schema import Order, Plant, Running
from plantc.plant.work import Periods
from plantc.schedule.assembly import clock_time
from plantc.schedule.schema import Run
from plantc.verifier.figures import plan_of


def advanced(plant: Plant, runs: Sequence[Run], now: int) -> dict[str, Any]:
    """A plant whose minute 0 is `now`, less the items that have begun their last step."""
    periods = Periods.of(plant)
    # Runs at the horizon's very end are part of the schedule that ends there.
    ends_now = periods.count is not None and now == periods.end(periods.count - 1)
    begun = [run for run in runs if nearest_tick(run.start) < now + ends_now]
    under_way: list[tuple[Run | Running, int]] = [(r, ticks(r.until)) for r in plant.running]
    under_way += [(run, nearest_tick(run.end)) for run in begun]

    steps = {order.id: len(plant.recipes[order.recipe]) for order in plant.orders}
    running = [
        {
            "unit": run.unit,
            "machine": run.machine,
            "until": _duration(until - now),
            "loads": [
                load.model_dump()
                for load in run.loads
                if load.step < steps[load.order] and load.quantity >= LEAST
            ],
        }
        for run, until in under_way
        if until > now
    ]
    left: dict[int, float] = defaultdict(float)
    waiting: dict[int, dict[int, float]] = defaultdict(dict)
    for tick, order, step, quantity in unstarted(plant, plan_of(plant, begun), now):
        left[order] += quantity
        if tick == max(now, ticks(plant.orders[order].release)):
            waiting[order][step] = _number(quantity)

    data = dump(plant, defaults=False)
    data["orders"] = [
        _order(plant, plant.orders[i], left[i], waiting[i], now) for i in sorted(left)
    ]
    data["running"] = running
    for name, unit in plant.units.items():
        data["facility"]["units"][name].pop("down", None)
        if to_come := [
            _downtime(plant, down, now) for down in unit.down or () if ticks(down.end) > now
        ]:
            data["facility"]["units"][name]["down"] = to_come
    data["start"] = clock_time(plant, now)
    if plant.objective.ranges:
        del data["objective"]["ranges"]  # they were those of the earlier work
    return {key: data[key] for key in Plant.model_fields if data.get(key) not in (None, [], {})}


def _order(
    plant: Plant, order: Order, left: float, waiting: dict[int, float], now: int
) -> dict[str, Any]:
    step = min(waiting, default=order.step)
    waiting.pop(step, None)  # the rest of an order's quantity waits at `step`
    since = ticks(order.since) - now
    more = {
        "step": step != 1 and step,
        "waiting": waiting,
        "release": since > 0 and _duration(since),
        "age": since < 0 and _duration(-since),
    }
    data = {"id": order.id, "recipe": order.recipe, "quantity": _number(left)}
    if order.priority != 1:
        data["priority"] = order.priority
    data |= {key: value for key, value in more.items() if value}
    dates = {"due": order.due, "deadline": order.deadline}
    return data | {
        k: _moment(plant, ticks(time), now) for k, time in dates.items() if time is not None
    }


def _downtime(plant: Plant, down: Downtime, now: int) -> dict[str, Any]:
    times = {"from": max(ticks(down.begin), now), "to": ticks(down.end)}
    machines = {"machines": down.machines} if down.machines else {}
    return {key: _moment(plant, tick, now) for key, tick in times.items()} | machines


def _moment(plant: Plant, tick: int, now: int) -> int | str:
    return clock_time(plant, tick) or _duration(tick - now)


def _duration(tick: int) -> int | str:
    return format_duration(Fraction(tick, TICKS_PER_MINUTE))


def _number(amount: float) -> float:
    return int(amount) if amount % 1 == 0 else round(amount, 10)
