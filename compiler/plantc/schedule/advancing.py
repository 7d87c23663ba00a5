"""The plant as a schedule leaves it at some time. All times are ticks since its minute 0."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from plantc.core.plan import Plan
from plantc.core.window import window_from
from plantc.loading.loader import dump
from plantc.plant.amounts import LEAST
from plantc.plant.durations import TICKS_PER_MINUTE, format_duration, nearest_tick, ticks
from plantc.plant.facility import Downtime
from plantc.plant.runs import RunningLoad
from plantc.plant.schema import Order, Plant
from plantc.plant.work import NEVER, Periods, Portion, free_since, running_mode, running_since
from plantc.schedule.schema import Load, Run

Amounts = dict[tuple[int, int], float]  # of one order, by step and tick


class _LastRun(NamedTuple):
    """What a machine is doing, or did last."""

    mode: str | None
    start: int | None  # None where it follows from the rest
    end: int
    loads: Sequence[Load | RunningLoad]


def advanced(plant: Plant, runs: Sequence[Run], now: int) -> dict[str, Any]:
    """A plant whose minute 0 is `now`, less the items whose last run has ended."""
    periods = Periods.of(plant)
    # Runs at the horizon's very end are part of the schedule that ends there.
    ends_now = periods.count is not None and now == periods.end(periods.count - 1)
    begun = [run for run in runs if nearest_tick(run.start) < now + ends_now]
    machines, tomorrow = _last_runs(plant, begun), _Tomorrow(plant, now)

    data = dump(plant, defaults=False)
    data["orders"] = tomorrow.orders(begun, [run for run in machines.values() if run.end > now])
    data["running"] = [
        tomorrow.running(unit, machine, run)
        for (unit, machine), run in machines.items()
        if run.end > now or (run.mode and plant.units[unit].changeovers)
    ]
    for name, unit in plant.units.items():
        data["facility"]["units"][name].pop("down", None)
        if to_come := [
            tomorrow.downtime(down) for down in unit.down or () if ticks(down.end) > now
        ]:
            data["facility"]["units"][name]["down"] = to_come
    data["start"] = plant.clock and plant.clock.text(now)
    if plant.objective.ranges:
        del data["objective"]["ranges"]  # they were those of the earlier work
    return {key: data[key] for key in Plant.model_fields if data.get(key) not in (None, [], {})}


def _last_runs(plant: Plant, begun: Iterable[Run]) -> dict[tuple[str, int], _LastRun]:
    last = {}
    for given in plant.running:
        start = None if given.since is None else ticks(given.since)
        if start is None and running_since(plant, given) == 0:
            start = 0  # it has more to go than its mode's time, so later that would not tell
        mode, end = running_mode(plant, given), free_since(given)
        last[given.unit, given.machine] = _LastRun(mode, start, end, given.loads)
    for run in sorted(begun, key=lambda run: run.start):
        last.pop((run.unit, run.machine), None)  # so they are listed in order of start
        times = nearest_tick(run.start), nearest_tick(run.end)
        last[run.unit, run.machine] = _LastRun(run.mode, *times, run.loads)
    return {
        machine: run._replace(loads=[load for load in run.loads if load.quantity >= LEAST])
        for machine, run in last.items()
    }


class _Tomorrow:
    """Writes the parts of the new plant file."""

    def __init__(self, plant: Plant, now: int) -> None:
        self.plant, self.now, self.clock = plant, now, plant.clock
        self.number = {order.id: i for i, order in enumerate(plant.orders)}
        self.recipes = {order.id: plant.recipes[order.recipe] for order in plant.orders}

    def orders(self, begun: Sequence[Run], under_way: list[_LastRun]) -> list[dict[str, Any]]:
        plant = self.plant
        window = window_from(plant, Plan.of_runs(plant, begun), self.now, NEVER)
        waiting, clocks = _by_order(window.arrivals), _by_order(window.clocks)
        left = defaultdict(float, {i: sum(amounts.values()) for i, amounts in waiting.items()})
        # A run under way will itself bring its items on, and set their clocks going.
        for run in under_way:
            for load in run.loads:
                i, steps = self.number[load.order], self.recipes[load.order]
                if load.step == len(steps):
                    left[i] += load.quantity
                    continue
                wait = ticks(steps[load.step].min_wait or Fraction(0))
                waiting[i][load.step + 1, run.end + wait] -= load.quantity
                for number, step in enumerate(steps, 1):
                    if step.max_wait and step.max_wait.since == load.step:
                        clocks[i][number, run.end + ticks(step.max_wait.time)] -= load.quantity
        still_open = {plant.orders[i].id for i in left}
        return [
            self._order(plant.orders[i], left[i], _real(waiting[i]), _real(clocks[i]), still_open)
            for i in sorted(left)
        ]

    def _order(
        self, order: Order, left: float, parts: Amounts, clocks: Amounts, still_open: set[str]
    ) -> dict[str, Any]:
        there = max(self.now, ticks(order.release))
        waiting = {step: amount for (step, tick), amount in parts.items() if tick == there}
        step = min(waiting, default=order.step)
        waiting.pop(step, None)  # the rest of an order's quantity waits at `step`
        since = ticks(order.since) - self.now
        more = {
            "step": step != 1 and step,
            "waiting": waiting,
            "release": since > 0 and _duration(since),
            "age": since < 0 and _duration(-since),
            "after": [id_ for id_ in order.after or () if id_ in still_open],
            "ready": [
                {"step": step, "quantity": amount, "at": self._moment(tick)}
                for (step, tick), amount in parts.items()
                if tick > there
            ],
            "start_by": [
                {"step": step, "quantity": amount, "by": self._moment(tick)}
                for (step, tick), amount in clocks.items()
            ],
        }
        data = order.model_dump(
            mode="json", exclude_defaults=True, exclude={*more, "due", "deadline"}
        )
        data |= {"quantity": _number(left)} | {key: value for key, value in more.items() if value}
        dates = {"due": order.due, "deadline": order.deadline}
        return data | {
            k: self._moment(ticks(time)) for k, time in dates.items() if time is not None
        }

    def running(self, name: str, machine: int, run: _LastRun) -> dict[str, Any]:
        """`mode` and `since` are written only where a rule has a use for them."""
        data: dict[str, Any] = {"unit": name, "machine": machine}
        if run.end <= self.now:
            idle = {"since": self._moment(run.end)} if run.end < self.now else {}
            return data | {"until": 0, "mode": run.mode} | idle
        data["until"] = _duration(run.end - self.now)
        if run.mode:
            unit = self.plant.units[name]
            needs = unit.mode_specs[run.mode].needs.values()
            has_choice = any(self.recipes[load.order][load.step - 1].any for load in run.loads)
            if unit.changeovers or needs or has_choice:
                data["mode"] = run.mode
            if run.start is not None and any(need.time for need in needs):
                data["since"] = self._moment(run.start)
        return data | {"loads": [load.model_dump() for load in run.loads]}

    def downtime(self, down: Downtime) -> dict[str, Any]:
        times = {"from": max(ticks(down.begin), self.now), "to": ticks(down.end)}
        machines = {"machines": down.machines} if down.machines else {}
        return {key: self._moment(tick) for key, tick in times.items()} | machines

    def _moment(self, tick: int) -> int | str:
        return self.clock.text(tick) if self.clock else _duration(tick - self.now)


def _by_order(portions: Iterable[Portion]) -> dict[int, Amounts]:
    found: dict[int, Amounts] = defaultdict(lambda: defaultdict(float))
    for tick, order, step, quantity in portions:
        found[order][step, tick] += quantity
    return found


def _real(amounts: Amounts) -> Amounts:
    return {key: _number(amount) for key, amount in sorted(amounts.items()) if amount >= LEAST}


def _duration(tick: int) -> int | str:
    return format_duration(Fraction(tick, TICKS_PER_MINUTE))


def _number(amount: float) -> float:
    return int(amount) if amount % 1 == 0 else round(amount, 10)
