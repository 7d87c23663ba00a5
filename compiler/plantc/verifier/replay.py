"""Replaying runs against the plant. It knows nothing of grids, pools or models."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import fsum

from plantc.errors import suggest
from plantc.plant.calendar import downtimes, shifts_by_unit
from plantc.plant.durations import LONGEST, TICKS_PER_MINUTE, nearest_tick, ticks
from plantc.plant.schema import Order, Plant
from plantc.plant.values import MOST_PERIODS
from plantc.plant.work import Periods, Portion, supplies
from plantc.schedule.schema import Load, Run
from plantc.verifier.figures import order_results, slack

# Minutes. A file holds times as floats, in which 20 s is not exact.
MOMENT = 1e-6


@dataclass(frozen=True)
class Violation:
    """A broken rule."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class Replay:
    """The runs, sorted in the ways that the rules need. Each rule passes over unknown names."""

    def __init__(self, plant: Plant, runs: Sequence[Run]) -> None:
        self.plant = plant
        self.runs = sorted(runs, key=lambda run: run.start)
        self.orders = {order.id: order for order in plant.orders}
        self.periods = Periods.of(plant)
        # What each order brings to each step, and when: at its release, or from a run under way.
        self.supplied: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
        self.entry: dict[str, int] = {}
        for tick, number, step, amount in supplies(plant):
            id_ = plant.orders[number].id
            self.supplied[id_, step].append((tick / TICKS_PER_MINUTE, amount))
            self.entry[id_] = min(step, self.entry.get(id_, step))
        self.on_units = [(r, plant.units[r.unit]) for r in self.runs if r.unit in plant.units]
        self.loads = [(run, load) for run in self.runs for load in run.loads]
        self.of_orders = [
            (run, load, self.orders[load.order])
            for run, load in self.loads
            if load.order in self.orders
        ]
        self.at_step: dict[tuple[str, int], list[tuple[Run, Load]]] = defaultdict(list)
        for run, load, order in self.of_orders:
            if self.has_step(order, load.step):
                self.at_step[order.id, load.step].append((run, load))

    def has_step(self, order: Order, step: int) -> bool:
        return self.entry[order.id] <= step <= len(self.plant.recipes[order.recipe])


def _n(number: float) -> str:
    return f"{float(number):.12g}"


def _run(run: Run) -> str:
    return f"the run on {run.unit!r} machine {run.machine} at {_n(run.start)}"


def _load(run: Run, load: Load) -> str:
    return f"order {load.order!r} step {load.step} in {_run(run)}"


def unit(replay: Replay) -> Iterator[str]:
    """A run is on a unit that the plant has."""
    for run in replay.runs:
        if run.unit not in replay.plant.units:
            yield f"{_run(run)}: no such unit. {suggest(run.unit, replay.plant.units, 'units')}"


def machine(replay: Replay) -> Iterator[str]:
    """A run is on a machine that its unit has."""
    for run, unit in replay.on_units:
        if not 1 <= run.machine <= unit.machines:
            yield f"{_run(run)}: the unit has machines 1 to {unit.machines}."


def mode(replay: Replay) -> Iterator[str]:
    """A run is in a mode that its unit has."""
    for run, unit in replay.on_units:
        if run.mode not in unit.mode_times:
            mend = suggest(run.mode, unit.mode_times, "modes")
            yield f"{_run(run)}: the unit has no mode {run.mode!r}. {mend}"


def duration(replay: Replay) -> Iterator[str]:
    """A run lasts exactly its mode's time."""
    for run, unit in replay.on_units:
        time = unit.mode_times.get(run.mode)
        if time and abs(run.end - run.start - float(time)) > MOMENT:
            yield f"{_run(run)} lasts {_n(run.end - run.start)} min, not {_n(float(time))}."


def horizon(replay: Replay) -> Iterator[str]:
    """A run starts within a window, and holds no order released at or after that window's end."""
    periods = replay.periods
    for run in replay.runs:
        latest = nearest_tick(run.start + MOMENT) // periods.every
        period = max(0, min(latest, (periods.count or MOST_PERIODS) - 1))
        start, end = (t / TICKS_PER_MINUTE for t in (periods.start(period), periods.end(period)))
        if not start - MOMENT <= run.start <= end + MOMENT:
            yield f"{_run(run)} starts outside the window from {_n(start)} to {_n(end)}."
            continue
        for load in run.loads:
            order = replay.orders.get(load.order)
            if order and ticks(order.release) >= periods.end(period):
                yield f"{_load(run, load)}: the order is not released before the window ends."


def overlap(replay: Replay) -> Iterator[str]:
    """A machine does one run at a time."""
    free_at = {(run.unit, run.machine): float(run.until) for run in replay.plant.running}
    for run in replay.runs:
        until = free_at.get((run.unit, run.machine), run.start)
        if run.start < until - MOMENT:
            yield f"{_run(run)} starts during another, which ends at {_n(until)}."
        free_at[run.unit, run.machine] = max(until, run.end)


def shift(replay: Replay) -> Iterator[str]:
    """A run starts within a shift of its unit."""
    by_unit = shifts_by_unit(replay.plant)
    for run, _ in replay.on_units:
        if (shifts := by_unit.get(run.unit)) and 0 <= run.start <= LONGEST:
            opens = shifts.next_open(nearest_tick(run.start)) / TICKS_PER_MINUTE
            if opens > run.start + MOMENT:
                yield f"{_run(run)} starts out of shift. The next begins at {_n(opens)}."


def down(replay: Replay) -> Iterator[str]:
    """While machines are down, that many have no run at all. A run under way may go on."""
    for name, unit in replay.plant.units.items():
        times = [
            (begin / TICKS_PER_MINUTE, end / TICKS_PER_MINUTE, n)
            for begin, end, n in downtimes(unit)
        ]
        runs = [run for run in replay.runs if run.unit == name] if times else []
        # Where downtimes overlap their machines add up, so each such part is looked at too.
        edges = sorted({edge for begin, end, _ in times for edge in (begin, end)})
        parts = [
            (begin, end, sum(n for since, until, n in times if since <= begin < until))
            for begin, end in pairwise(edges)
        ]
        reported = set()
        for begin, end, machines in times + parts:
            during = [run for run in runs if run.start < end - MOMENT and run.end > begin + MOMENT]
            used = set()
            for run in during if machines else ():
                used.add(run.machine)
                now = max(begin, run.start) + MOMENT
                held = {r.machine for r in replay.plant.running if r.unit == name and r.until > now}
                if len(used | held) > unit.machines - machines and run not in reported:
                    reported.add(run)
                    yield (
                        f"{_run(run)}: from {_n(begin)} to {_n(end)} the unit has "
                        f"{min(machines, unit.machines)} of {unit.machines} machines down."
                    )


def capacity(replay: Replay) -> Iterator[str]:
    """A run holds no more than its machine's capacity in that mode."""
    for run, unit in replay.on_units:
        held = fsum(load.quantity for load in run.loads)
        _, most = unit.mode_limits.get(run.mode, (0, unit.capacity))
        if held > most + slack(replay.plant, most):
            yield f"{_run(run)} holds {_n(held)}; the capacity is {_n(most)}."


def min_load(replay: Replay) -> Iterator[str]:
    """A run holds at least its mode's minimum load."""
    for run, unit in replay.on_units:
        held = fsum(load.quantity for load in run.loads)
        least, _ = unit.mode_limits.get(run.mode, (0, 0))
        if least and held < least - slack(replay.plant, least):
            yield f"{_run(run)} holds {_n(held)}; the minimum load is {_n(least)}."


def empty(replay: Replay) -> Iterator[str]:
    """A run has a load, and a load has a quantity above 0."""
    for run in replay.runs:
        if not run.loads:
            yield f"{_run(run)} holds nothing."
    for run, load in replay.loads:
        if load.quantity <= 0:
            yield f"{_load(run, load)} has the quantity {_n(load.quantity)}."


def whole(replay: Replay) -> Iterator[str]:
    """Items are not split, unless quantities are continuous."""
    for run, load in replay.loads:
        if replay.plant.quantities == "integer" and load.quantity % 1:
            yield f"{_load(run, load)} has the quantity {load.quantity}, which is not whole."


def order(replay: Replay) -> Iterator[str]:
    """A load is of an order that the plant has."""
    for run, load in replay.loads:
        if load.order not in replay.orders:
            yield f"{_load(run, load)}: no such order."


def step(replay: Replay) -> Iterator[str]:
    """A load is at a step between its order's entry and the end of its recipe."""
    for run, load, order in replay.of_orders:
        if not replay.has_step(order, load.step):
            last = len(replay.plant.recipes[order.recipe])
            first = replay.entry[order.id]
            yield f"{_load(run, load)}: the order has steps {first} to {last} to do."


def route(replay: Replay) -> Iterator[str]:
    """A load is on the unit, and in the mode, that its step asks for."""
    for (id_, number), loads in replay.at_step.items():
        needed = replay.plant.recipes[replay.orders[id_].recipe][number - 1]
        for run, load in loads:
            if (run.unit, run.mode) != (needed.unit, needed.mode):
                yield f"{_load(run, load)}: it needs {needed.unit!r} in mode {needed.mode!r}."


def release(replay: Replay) -> Iterator[str]:
    """No item starts before its order's release."""
    for run, load, order in replay.of_orders:
        if run.start < float(order.release) - MOMENT:
            yield f"{_load(run, load)}: the order is released at {_n(float(order.release))}."


def quantity(replay: Replay) -> Iterator[str]:
    """No more of an order enters the plant than was ordered."""
    for (id_, number), loads in replay.at_step.items():
        if number == replay.entry[id_]:
            there = fsum(amount for _, amount in replay.supplied[id_, number])
            begun = fsum(load.quantity for _, load in loads)
            if begun > there + slack(replay.plant, replay.orders[id_].quantity):
                yield f"order {id_!r} has {_n(there)} for step {number}, but {_n(begun)} begin it."


def sequence(replay: Replay) -> Iterator[str]:
    """An item begins a step only when it has finished the step before."""
    for (id_, number), loads in replay.at_step.items():
        order = replay.orders[id_]
        earlier = [
            (run.end, load.quantity) for run, load in replay.at_step.get((id_, number - 1), [])
        ]
        supplied = replay.supplied[id_, number]
        if number == replay.entry[id_] and all(
            time <= float(order.release) for time, _ in supplied
        ):
            continue  # `release` and `quantity` cover this step
        coming = sorted(earlier + supplied, reverse=True)
        begun = finished = 0.0
        for run, load in loads:
            while coming and coming[-1][0] <= run.start + MOMENT:
                finished += coming.pop()[1]
            begun += load.quantity
            if begun > finished + slack(replay.plant, order.quantity):
                yield (
                    f"{_load(run, load)}: by then {_n(begun)} have begun this step, "
                    f"but only {_n(finished)} have finished step {number - 1}."
                )


def deadline(replay: Replay) -> Iterator[str]:
    """An order's last run ends by its deadline. With work left, that must still be possible."""
    plant = replay.plant
    if all(order.deadline is None for order in plant.orders):
        return
    numbers = {order.id: i for i, order in enumerate(plant.orders)}
    plan = [
        Portion(nearest_tick(run.start), numbers[id_], number, load.quantity)
        for (id_, number), loads in replay.at_step.items()
        for run, load in loads
    ]
    for order, _, complete, finish in order_results(plant, plan):
        if order.deadline is not None and finish > order.deadline + MOMENT:
            ends = "ends at" if complete else "is not finished, and cannot end before"
            limit = _n(float(order.deadline))
            yield f"order {order.id!r} {ends} {_n(finish)}; its deadline is {limit}."


RULES: list[Callable[[Replay], Iterator[str]]] = [
    unit,
    machine,
    mode,
    duration,
    horizon,
    overlap,
    shift,
    down,
    capacity,
    min_load,
    empty,
    whole,
    order,
    step,
    route,
    release,
    quantity,
    sequence,
    deadline,
]


def violations(plant: Plant, runs: Sequence[Run]) -> list[Violation]:
    replay = Replay(plant, runs)
    return [Violation(rule.__name__, message) for rule in RULES for message in rule(replay)]
