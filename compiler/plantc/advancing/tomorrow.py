"""Writing the keys of the plant whose minute 0 is now."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from plantc.advancing.facts import Fact, Part
from plantc.advancing.history import History
from plantc.advancing.ledger import Lot, Stage
from plantc.errors import warn
from plantc.loading.loader import dump
from plantc.plant.amounts import LEAST, overfill
from plantc.plant.clock import Clock
from plantc.plant.durations import TICKS_PER_MINUTE, format_duration, ticks
from plantc.plant.facility import Downtime
from plantc.plant.schema import Order, Plant
from plantc.plant.work import Periods

Amounts = dict[tuple[int, int], float]  # of one order, by step and tick
Keys = dict[str, Any]


@dataclass(frozen=True)
class Times:
    """Spells the old plant's ticks for the new one."""

    clock: Clock | None
    now: int

    def moment(self, tick: int) -> int | str:
        return self.clock.text(tick) if self.clock else duration(tick - self.now)


def tomorrow(plant: Plant, history: History, now: int) -> Keys:
    """Less the items whose last run has ended. It has no fixed runs and no earlier plan."""
    data, times = (
        dump(plant.model_copy(update={"fixed": (), "earlier": ()}), False),
        Times(plant.clock, now),
    )
    # A run that is overdue stays, so that the next log can tell when it really ended.
    under_way = {
        r for r in history.last.values() if r.end > now or (r.is_still_going and r.end == now)
    }
    data["orders"] = _orders(plant, history, under_way, times)
    still_open = {order["id"] for order in data["orders"]}
    data["done"] = [*plant.done, *(o.id for o in plant.orders if o.id not in still_open)]
    data["running"] = [
        _running(plant, run, times) if run in under_way else _idle(run, times)
        for run in history.last.values()
        if run in under_way or (run.mode and plant.units[run.unit].changeovers)
    ]
    for name, unit in plant.units.items():
        data["facility"]["units"][name].pop("down", None)
        if to_come := [_downtime(down, times) for down in unit.down or () if ticks(down.end) > now]:
            data["facility"]["units"][name]["down"] = to_come
    data["start"] = plant.clock and plant.clock.text(now)
    if plant.objective.ranges:
        del data["objective"]["ranges"]  # they were those of the earlier work
    if rolling := plant.rolling:
        data["rolling"].pop("from", None)
        periods = Periods.of(plant)
        is_daily = rolling.every and not rolling.every % 1440
        if (periods.has_gaps or is_daily) and (first := periods.open_at(now)) != now:
            data["rolling"]["from"] = times.moment(first)
    return data


def in_file_order(data: Keys) -> Keys:
    return {key: data[key] for key in Plant.model_fields if data.get(key) not in (None, [], {})}


def _orders(plant: Plant, history: History, under_way: set[Fact], times: Times) -> list[Keys]:
    ledger, left = history.ledger, defaultdict[str, float](float)
    places: dict[str, set[object]] = defaultdict(set)
    waiting: dict[Stage, list[Lot]] = {}
    for (id_, step), lots in ledger.lots.items():
        is_finished = step > len(ledger.steps[id_])
        waiting[id_, step] = [] if is_finished else lots
        for lot in (lot for lot in lots if lot.run in under_way or not is_finished):
            left[id_] += lot.quantity
            places[id_].add((step, lot.run if lot.run in under_way else None))
    parts = _by_order(waiting, under_way)
    clocks = _by_order(ledger.running_clocks(), under_way)
    still_open = {id_ for id_, amount in left.items() if amount >= LEAST}

    for order in plant.orders:
        if ledger.scrapped.get(order.id, 0) > order.quantity - LEAST:
            warn(
                f"Order {order.id!r} is closed, as all its open items were scrapped. "
                "To make them again, add an order with a new id."
            )

    orders = []
    for order in (order for order in plant.orders if order.id in still_open):
        changes: Keys = {"after": [id_ for id_ in order.after or () if id_ in still_open] or None}
        if (first := ledger.first_start.get(order.id)) is not None:
            changes["after"] = None
            if first < ticks(order.release):
                changes["release"] = Fraction(max(0, first), TICKS_PER_MINUTE)
        if order.together and len(places[order.id]) > 1:
            warn(f"Order {order.id!r} has been split, so it no longer stays together.")
            changes["together"] = None
        if abs(left[order.id] - order.quantity) >= LEAST:
            changes["ordered"] = order.ordered or order.quantity
        is_early = "release" in changes
        own = _summed(parts[order.id], times.now, ticks(order.release) if is_early else None)
        orders.append(
            _order(order.model_copy(update=changes), left[order.id], own, clocks[order.id], times)
        )
    return orders


def _by_order(lots: dict[Stage, list[Lot]], under_way: set[Fact]) -> dict[str, Amounts]:
    """A run under way will itself bring its items on, and set their clocks going."""
    found: dict[str, Amounts] = defaultdict(lambda: defaultdict(float))
    for (id_, step), own in lots.items():
        for lot in (lot for lot in own if lot.run not in under_way):
            found[id_][step, lot.tick] += lot.quantity
    return found


def _summed(parts: Amounts, now: int, void_release: int | None) -> Amounts:
    """All that is there by now waits alike. An order that began early was there early."""
    found: Amounts = defaultdict(float)
    for (step, tick), amount in parts.items():
        found[step, now if tick == void_release else max(now, tick)] += amount
    return found


def _order(order: Order, left: float, parts: Amounts, clocks: Amounts, times: Times) -> Keys:
    there, parts = max(times.now, ticks(order.release)), _real(parts)
    waiting = {step: amount for (step, tick), amount in parts.items() if tick == there}
    step = min(waiting, default=order.step)
    waiting.pop(step, None)  # the rest of an order's quantity waits at `step`
    since = ticks(order.since) - times.now
    more = {
        "step": step != 1 and step,
        "waiting": waiting,
        "release": since > 0 and duration(since),
        "age": since < 0 and duration(-since),
        "after": list(order.after or ()),
        "ready": [
            {"step": step, "quantity": amount, "at": times.moment(tick)}
            for (step, tick), amount in parts.items()
            if tick > there
        ],
        "start_by": [
            {"step": step, "quantity": amount, "by": times.moment(tick)}
            for (step, tick), amount in _real(clocks).items()
        ],
    }
    data = order.model_dump(mode="json", exclude_defaults=True, exclude={*more, "due", "deadline"})
    data |= {"quantity": _number(left)} | {key: value for key, value in more.items() if value}
    return data | dates_of(order, times)


def dates_of(order: Order, times: Times) -> Keys:
    dates = {"due": order.due, "deadline": order.deadline}
    return {key: times.moment(ticks(time)) for key, time in dates.items() if time is not None}


def _idle(run: Fact, times: Times) -> Keys:
    since = {"since": times.moment(run.end)} if run.end < times.now else {}
    return {"unit": run.unit, "machine": run.machine, "until": 0, "mode": run.mode} | since


def _running(plant: Plant, run: Fact, times: Times) -> Keys:
    """`mode` and `since` are written only where a rule has a use for them."""
    data: Keys = {"unit": run.unit, "machine": run.machine, "until": duration(run.end - times.now)}
    held = [Part(p.order, p.step, p.quantity - p.redo - p.scrap) for p in run.parts]
    loads = loads_of(held)
    if run.mode:
        unit, wanted = plant.units[run.unit], {load["order"] for load in loads}
        recipes = {order.id: order.recipe for order in plant.orders if order.id in wanted}
        steps = [plant.recipes[recipes[load["order"]]][load["step"] - 1] for load in loads]
        spec = unit.mode_specs[run.mode]
        is_overfull = sum(load["quantity"] for load in loads) > spec.capacity + overfill(
            spec.capacity
        )
        is_irregular = is_overfull or any((run.unit, run.mode) not in s.places for s in steps)
        if unit.changeovers or spec.needs or is_irregular or any(step.any for step in steps):
            data["mode"] = run.mode
        if any(need.time for need in spec.needs.values()):
            data["since"] = times.moment(run.start)
        data |= {"actual": True} if is_irregular else {}
    return data | {"loads": loads}


def loads_of(parts: Iterable[Part]) -> list[Keys]:
    amounts = defaultdict[Stage, float](float)
    for part in parts:
        amounts[part.order, part.step] += part.quantity
    return [
        {"order": order, "step": step, "quantity": _number(amount)}
        for (order, step), amount in amounts.items()
        if amount >= LEAST
    ]


def _downtime(down: Downtime, times: Times) -> Keys:
    edges = {"from": max(ticks(down.begin), times.now), "to": ticks(down.end)}
    machines = {"machines": down.machines} if down.machines else {}
    return {key: times.moment(tick) for key, tick in edges.items()} | machines


def _real(amounts: Amounts) -> Amounts:
    return {key: _number(amount) for key, amount in sorted(amounts.items()) if amount >= LEAST}


def duration(tick: int) -> int | str:
    return format_duration(Fraction(tick, TICKS_PER_MINUTE))


def _number(amount: float) -> float:
    amount = round(amount, 10)
    return int(amount) if amount % 1 == 0 else amount
