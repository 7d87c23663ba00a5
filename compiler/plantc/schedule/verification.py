"""Replaying runs against the plant. It knows nothing of grids, pools or models."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import fsum

from plantc.errors import suggest
from plantc.plant.schema import Order, Plant
from plantc.schedule.figures import slack
from plantc.schedule.schema import Load, Run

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
        return order.step <= step <= len(self.plant.recipes[order.recipe])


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
    """A run starts within the horizon, and holds no order released at or after its end."""
    length = replay.plant.horizon.length
    for run in replay.runs:
        if not -MOMENT <= run.start <= float(length) + MOMENT:
            yield f"{_run(run)} starts outside the horizon, 0 to {_n(float(length))}."
    for run, load, order in replay.of_orders:
        if order.release >= length:
            yield f"{_load(run, load)}: the order is not released before the horizon ends."


def overlap(replay: Replay) -> Iterator[str]:
    """A machine does one run at a time."""
    latest: dict[tuple[str, int], Run] = {}
    for run in replay.runs:
        before = latest.get((run.unit, run.machine))
        if before and run.start < before.end - MOMENT:
            yield f"{_run(run)} starts during the run from {_n(before.start)} to {_n(before.end)}."
        if not before or run.end > before.end:
            latest[run.unit, run.machine] = run


def capacity(replay: Replay) -> Iterator[str]:
    """A run holds no more than its machine's capacity."""
    for run, unit in replay.on_units:
        held = fsum(load.quantity for load in run.loads)
        if held > unit.capacity + slack(replay.plant, unit.capacity):
            yield f"{_run(run)} holds {_n(held)}; the capacity is {_n(unit.capacity)}."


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
            yield f"{_load(run, load)}: the order has steps {order.step} to {last}."


def route(replay: Replay) -> Iterator[str]:
    """A load is on the unit, and in the mode, that its step asks for."""
    for (id_, number), loads in replay.at_step.items():
        needed = replay.plant.recipes[replay.orders[id_].recipe][number - 1]
        for run, load in loads:
            if (run.unit, run.mode) != (needed.unit, needed.mode):
                yield f"{_load(run, load)}: that step needs {needed.unit!r} in mode {needed.mode!r}."


def release(replay: Replay) -> Iterator[str]:
    """No item starts before its order's release."""
    for run, load, order in replay.of_orders:
        if run.start < float(order.release) - MOMENT:
            yield f"{_load(run, load)}: the order is released at {_n(float(order.release))}."


def quantity(replay: Replay) -> Iterator[str]:
    """No more of an order enters the plant than was ordered."""
    for (id_, number), loads in replay.at_step.items():
        order = replay.orders[id_]
        begun = fsum(load.quantity for _, load in loads)
        if number == order.step and begun > order.quantity + slack(replay.plant, order.quantity):
            yield f"order {id_!r} has {_n(order.quantity)}, but {_n(begun)} begin step {number}."


def sequence(replay: Replay) -> Iterator[str]:
    """An item begins a step only when it has finished the step before."""
    for (id_, number), loads in replay.at_step.items():
        order = replay.orders[id_]
        if number == order.step:
            continue
        earlier = replay.at_step.get((id_, number - 1), [])
        coming = sorted(((run.end, load.quantity) for run, load in earlier), reverse=True)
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


RULES: list[Callable[[Replay], Iterator[str]]] = [
    unit,
    machine,
    mode,
    duration,
    horizon,
    overlap,
    capacity,
    empty,
    whole,
    order,
    step,
    route,
    release,
    quantity,
    sequence,
]


def violations(plant: Plant, runs: Sequence[Run]) -> list[Violation]:
    replay = Replay(plant, runs)
    return [Violation(rule.__name__, message) for rule in RULES for message in rule(replay)]
