"""How busy each unit is, how much waits for it, and which one holds the plant up."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plantc.plant.amounts import LEAST
from plantc.plant.calendar import downtimes
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.plant.work import supplies
from plantc.report.timeline import Bar, Span, Timeline, closed_at

Changes = list[tuple[float, float]]  # a minute, and by how much something changes then
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Usage:
    """One unit, from minute 0 to the last edge."""

    name: str
    machines: int
    runs: int
    fill: float | None  # the mean share of its capacity that a run holds
    busy: float  # the share of its open time that its machines run
    mean_queue: float
    peak_queue: float
    waited: float  # items times minutes
    held_up: float  # the part of that during which no machine was free
    busy_over_time: list[float]  # the means between one edge and the next
    queue_over_time: list[float]


def usage_by_unit(plant: Plant, timeline: Timeline, edges: list[float]) -> list[Usage]:
    unit_of_row = [band.name for band in timeline.bands for _ in band.machines]
    bars: dict[str, list[Bar]] = defaultdict(list)
    for bar in timeline.bars:
        bars[unit_of_row[bar.row]].append(bar)
    queues = _queue_changes(plant, timeline.bars)
    return [
        _usage(plant, name, bars[name], queues[name], timeline.closed[calendar], np.array(edges))
        for name, _, _, calendar in timeline.bands
    ]


def bottleneck(units: list[Usage]) -> Usage | None:
    """Waiting for a shift, a grid point or a fuller load is not the fault of too few machines."""
    worst = max(units, key=lambda unit: unit.held_up)
    return worst if worst.held_up else None


def _queue_changes(plant: Plant, bars: list[Bar]) -> dict[str, Changes]:
    """Items that wait for any of several units count for each in equal parts."""
    units = {
        name: [list(dict.fromkeys(unit for unit, _ in step.places)) for step in steps]
        for name, steps in plant.recipes.items()
    }
    waits = {name: [float(s.min_wait or 0) for s in steps] for name, steps in plant.recipes.items()}
    recipes = [order.recipe for order in plant.orders]
    changes: dict[str, Changes] = defaultdict(list)

    def change(order: int, step: int, minute: float, quantity: float) -> None:
        for choices in units[recipes[order]][step - 1 : step]:
            for unit in choices:
                changes[unit].append((minute, quantity / len(choices)))

    for tick, order, step, quantity in supplies(plant):
        change(order, step, tick / TICKS_PER_MINUTE, quantity)
    for bar in bars:
        if bar.mode is None:
            continue  # the supplies have the items of runs under way
        for order, step, quantity in bar.loads:
            change(order, step, bar.start, -quantity)
            for wait in waits[recipes[order]][step : step + 1]:
                change(order, step + 1, bar.end + wait, quantity)
    return changes


def _usage(
    plant: Plant, name: str, bars: list[Bar], queued: Changes, closed: list[Span], edges: Floats
) -> Usage:
    unit = plant.units[name]
    running: Changes = [change for bar in bars for change in [(bar.start, 1), (bar.end, -1)]]
    stopped: Changes = [
        (tick / TICKS_PER_MINUTE, sign * down.machines)
        for down in downtimes(unit)
        for tick, sign in [(down.begin, 1), (down.end, -1)]
    ]
    # Nothing changes between one of these moments and the next.
    tables = [np.array(each, dtype=float).reshape(-1, 2) for each in (running, stopped, queued)]
    moments = np.unique(np.concatenate([edges, np.ravel(closed), *(t[:, 0] for t in tables)]))
    moments = moments[(moments >= 0) & (moments <= edges[-1])]
    lengths = np.diff(moments)
    # Another program's times may be off by a hair, which is no queue.
    lengths[lengths < 1e-5] = 0
    busy, down, queue = (_levels(changes, moments[:-1]) for changes in tables)
    open_for = lengths * ~closed_at(closed, moments[:-1])
    queue[(queue < LEAST / 2) | (lengths == 0)] = 0

    def means(levels: Floats) -> list[float]:
        sums = np.add.reduceat(levels * lengths, np.searchsorted(moments, edges[:-1]))
        return [float(f"{mean:.4g}") for mean in (sums / np.diff(edges)).tolist()]

    fills = [sum(load[2] for load in bar.loads) / bar.capacity for bar in bars if bar.loads]
    waited = float((queue * lengths).sum())
    return Usage(
        name=name,
        machines=unit.machines,
        runs=len(bars),
        fill=sum(fills) / len(fills) if fills else None,
        busy=float((busy * open_for).sum() / (unit.machines * open_for.sum() or 1)),
        mean_queue=waited / float(edges[-1]),
        peak_queue=float(queue.max()),
        waited=waited,
        held_up=float((queue * open_for)[busy + down >= unit.machines].sum()),
        busy_over_time=means(busy / unit.machines),
        queue_over_time=means(queue),
    )


def _levels(changes: Floats, moments: Floats) -> Floats:
    """The sum of the changes up to and including each moment."""
    minutes, amounts = changes[changes[:, 0].argsort(kind="stable")].T
    return np.append(0.0, amounts.cumsum())[np.searchsorted(minutes, moments, side="right")]
