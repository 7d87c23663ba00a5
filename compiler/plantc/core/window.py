"""The plant as earlier runs leave it at some time. All times are ticks since its minute 0."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil, gcd
from typing import NamedTuple

import numpy as np

from plantc.core.arrays import Floats, Ints
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.plant.amounts import DUST, LEAST
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Portion, free_since, running_mode, running_since


class Busy(NamedTuple):
    """An earlier run. If it is over, it tells what its machine is set up for."""

    unit: int
    machine: int  # from 1
    mode: int  # -1 if that is unknown
    since: int
    until: int
    is_given: bool = False  # by the plant's `running`, and so it goes on through a downtime


@dataclass(frozen=True)
class Window:
    """Runs may start from `start` to `end`, both included."""

    start: int
    end: int
    # What waits at the start, is on its way, or is released later, and when it may begin its step.
    arrivals: tuple[Portion, ...]
    busy: tuple[Busy, ...] = ()  # each machine's last run, and any other that is not over
    # Waiting limits that are running: so many more items must begin the step by the tick.
    clocks: tuple[Portion, ...] = ()
    # For orders that have items in their last run, when the latest of those ends.
    finishing: Mapping[int, int] = field(default_factory=dict)
    # What it was made from.
    past: Plan = field(default_factory=Plan.of, compare=False, repr=False)
    known_until: int = NEVER

    @property
    def has_work(self) -> bool:
        return any(arrival.tick <= self.end for arrival in self.arrivals)


def make_window(plant: Plant, period: int = 0, past: Plan | None = None) -> Window:
    """The window of `period`, as the runs of earlier ones leave the plant."""
    periods = Instance.of(plant).periods
    return window_from(plant, past or Plan.of(), periods.start(period), periods.end(period))


def window_from(plant: Plant, past: Plan, start: int, known_until: int) -> Window:
    """It has the orders that are released before `known_until`."""
    instance = Instance.of(plant)
    orders, steps = instance.orders, instance.steps
    order, step = past.loads["order"], past.loads["step"]
    goes_on = step < orders.steps[order]
    wait = steps.min_wait[instance.step_of(order, step) + goes_on] * goes_on
    brought = past.by_load("end") + wait, order, step + 1, past.loads["quantity"]
    tick, order, step, quantity = map(np.append, instance.supplies, brought)

    is_known, is_done = orders.known_from[order] < known_until, step > orders.steps[order]
    finishing: dict[int, int] = {}
    ending = is_known & is_done & (tick > start)
    for end, number in sorted(zip(tick[ending].tolist(), order[ending].tolist(), strict=True)):
        finishing[number] = end
    coming = (column[is_known & ~is_done] for column in (tick, order, step, quantity))
    return Window(
        start,
        instance.periods.reach(start),
        _left_by(past, instance, start, *coming),
        _busy(plant, past, start),
        _clocks(instance, past),
        finishing,
        past,
        known_until,
    )


def _left_by(
    past: Plan, instance: Instance, now: int, tick: Ints, order: Ints, step: Ints, quantity: Floats
) -> tuple[Portion, ...]:
    """Of what comes to each step, that which `past` has not begun. The first to come goes first."""
    width = int(instance.steps.count.max(initial=0)) + 1
    stages, stage = np.unique(
        np.append(order * width + step, past.loads["order"] * width + past.loads["step"]),
        return_inverse=True,
    )
    stage, taken_from = stage[: len(tick)], stage[len(tick) :]
    is_there = tick <= now
    there = np.bincount(stage[is_there], quantity[is_there], len(stages))
    there = there - np.bincount(taken_from, past.loads["quantity"], len(stages))
    least = LEAST + 1e-14 * instance.orders.quantity[stages // width] - DUST

    amounts = {(now, i): there[i] for i in np.flatnonzero(there >= least).tolist()}
    later = (column[~is_there].tolist() for column in (tick, stage, quantity))
    for when, i, amount in sorted(zip(*later, strict=True)):
        if there[i] < 0:  # a run of `past` that starts after `now` takes these
            amount, there[i] = amount + there[i], min(0, amount + there[i])
        amounts[when, i] = amounts.get((when, i), 0) + max(0, amount)
    named, leasts = stages.tolist(), least.tolist()
    return tuple(
        Portion(when, named[i] // width, named[i] % width, round(float(amount), 10))
        for (when, i), amount in sorted(amounts.items())
        if amount >= leasts[i]
    )


def _clocks(instance: Instance, past: Plan) -> tuple[Portion, ...]:
    if not instance.has_waiting_limits:
        return ()
    steps, started = instance.steps, list(instance.clocks)
    limited: dict[int, list[int]] = defaultdict(list)
    for step in np.flatnonzero(steps.since >= 0).tolist():
        limited[int(steps.since[step])].append(step)
    done = instance.step_of(past.loads["order"], past.loads["step"])
    ends = past.by_load("end")
    for i in np.flatnonzero(np.isin(done, list(limited))).tolist():
        _, order, number, quantity = past.loads[i].tolist()
        for step in limited[int(done[i])]:
            by = int(ends[i] + steps.max_wait[step])
            started.append(Portion(by, order, number + step - int(done[i]), quantity))
    tick, order, at = (np.array([c[i] for c in started], dtype=np.int64) for i in range(3))
    quantity = np.array([clock.quantity for clock in started], dtype=float)
    before_all = int(tick.min(initial=0)) - 1
    return _left_by(past, instance, before_all, tick, order, at, quantity)


def _busy(plant: Plant, past: Plan, now: int) -> tuple[Busy, ...]:
    instance = Instance.of(plant)
    found = [
        Busy(
            instance.unit_number[run.unit],
            run.machine,
            instance.modes.number.get((run.unit, running_mode(plant, run) or ""), -1),
            running_since(plant, run),
            free_since(run),
            is_given=True,
        )
        for run in plant.running
    ]
    runs = past.runs[np.lexsort((past.runs["machine"], past.runs["unit"]))]
    is_last = np.diff(runs["unit"], append=-1) | np.diff(runs["machine"], append=-1) != 0
    found += [Busy(*run) for run in runs[is_last | (runs["end"] > now)].tolist()]
    found.sort(key=lambda busy: (busy.unit, busy.machine, busy.until))
    last = {(busy.unit, busy.machine): busy for busy in found}
    return tuple(b for b in found if b.until > now or b is last[b.unit, b.machine])


def machines_for(quantity: float, capacity: float) -> int:
    """The fewest machines that hold `quantity`. Float dust does not ask for one more."""
    return max(1, ceil((quantity * (1 - 1e-13) - 10 * DUST) / capacity))


def time_step(plant: Plant, window: Window) -> int:
    """The longest time that divides every time that matters. Instants need lie on nothing finer."""
    instance = Instance.of(plant)
    moments = [window.end, *(a.tick for a in window.arrivals), *(b.until for b in window.busy)]
    steps = instance.steps
    recipes = instance.orders.recipe[[arrival.order for arrival in window.arrivals]]
    is_used = np.isin(np.arange(len(steps.count)), recipes).repeat(steps.count)
    return gcd(
        *(moment - window.start for moment in moments if window.start < moment <= window.end),
        *instance.modes.time[steps.place_mode[is_used.repeat(steps.places)]].tolist(),
    )
