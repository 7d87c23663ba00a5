"""What a Gantt chart draws, on the page or as an image. Times are minutes."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantc.core.plan import Plan
from plantc.plant.calendar import Shifts, crew_sizes, downtimes, shifts_by_unit
from plantc.plant.durations import TICKS_PER_MINUTE, nearest_tick
from plantc.plant.schema import Plant
from plantc.plant.work import Periods, running_mode
from plantc.questions.occupation import Occupation
from plantc.report.pages import COLOURS, GREY
from plantc.schedule.schema import Schedule

Span = tuple[float, float]

_SHORTEST_FOLD = 360
_MOST_IDLE_ROWS = 20  # beyond this number, a unit's machine has a row only if it is used


class Bar(NamedTuple):
    """A run."""

    row: int
    start: float
    end: float
    mode: str | None  # None for a run that was under way at minute 0
    capacity: float
    loads: list[tuple[int, int, float]]  # position in `plant.orders`, step, quantity


class Band(NamedTuple):
    """A unit's rows, which lie together."""

    name: str
    first_row: int
    machines: list[int]
    calendar: int  # position in `Timeline.closed`


class Crew(NamedTuple):
    name: str
    levels: list[tuple[float, int, int]]  # from a minute on, how many are there, and how many busy


@dataclass(frozen=True)
class Timeline:
    bands: list[Band]
    bars: list[Bar]  # by row, then by start
    down: list[tuple[int, float, float]]  # row, begin, end
    closed: list[list[Span]]  # for each calendar, when no run may start
    folds: list[Span]  # long stretches in which the plant is closed
    changeovers: list[tuple[int, float, float]]  # row, begin, end
    pauses: list[tuple[int, float, float]]
    crews: list[Crew]
    horizon_end: float
    end: float  # of the chart
    legend: list[tuple[str, str]]  # a name and its colour
    legend_of: dict[str, int]  # each recipe's place in the legend

    def colour(self, recipe: str) -> str:
        return self.legend[self.legend_of[recipe]][1]


def make_timeline(plant: Plant, schedule: Schedule, plan: Plan | None = None) -> Timeline:
    """`plan` has the schedule's runs, if they are at hand in that form."""
    taken = Occupation(plant, plan or Plan.of_runs(plant, schedule.runs))
    machines = _machines_shown(plant, schedule)
    places = [(unit, machine) for unit, numbers in machines.items() for machine in numbers]
    row_of = {place: row for row, place in enumerate(places)}
    bars = _bars(plant, schedule, row_of)

    periods = Periods.of(plant)
    last_period = len(schedule.periods) - 1 if schedule.periods else 0
    horizon_end = periods.end(last_period) / TICKS_PER_MINUTE
    end = max((bar.end for bar in bars), default=horizon_end)
    if schedule.kpis.completed_orders < len(plant.orders):
        end = max(end, horizon_end)  # work is left, so idle time at the end is worth seeing

    shifts = shifts_by_unit(plant)
    calendars = list(dict.fromkeys(shifts.get(unit) for unit in plant.units))
    between = _between_windows(periods, last_period)
    bands = [
        Band(unit, row_of[unit, numbers[0]], numbers, calendars.index(shifts.get(unit)))
        for unit, numbers in machines.items()
    ]
    closed = [[*between, *_off_shift(calendar, end)] for calendar in calendars]
    return Timeline(
        bands,
        bars,
        _down_rows(plant, bands, bars, end),
        closed,
        _folds(closed, bars, end),
        *_changeovers_and_pauses(taken, row_of),
        [_crew(taken, name, end) for name in plant.facility.crews or ()],
        horizon_end,
        end,
        *_legend(plant),
    )


def _machines_shown(plant: Plant, schedule: Schedule) -> dict[str, list[int]]:
    shown = {
        name: set(range(1, min(unit.machines, _MOST_IDLE_ROWS) + 1))
        for name, unit in plant.units.items()
    }
    for runs in (plant.running, schedule.runs):
        for run in runs:
            shown[run.unit].add(run.machine)
    return {name: sorted(numbers) for name, numbers in shown.items()}


def _bars(plant: Plant, schedule: Schedule, row_of: dict[tuple[str, int], int]) -> list[Bar]:
    number = {order.id: i for i, order in enumerate(plant.orders)}
    bars = [
        Bar(
            row_of[run.unit, run.machine],
            run.start,
            run.end,
            run.mode,
            plant.units[run.unit].mode_limits[run.mode].capacity,
            [(number[load.order], load.step, load.quantity) for load in run.loads],
        )
        for run in schedule.runs
    ]
    for begun in (run for run in plant.running if run.until):
        loads = [(number[load.order], load.step, load.quantity) for load in begun.loads]
        unit, mode = plant.units[begun.unit], running_mode(plant, begun)
        capacity = unit.mode_specs[mode].capacity if mode else unit.capacity
        row = row_of[begun.unit, begun.machine]
        bars.append(Bar(row, 0, float(begun.until), None, capacity, loads))
    return sorted(bars, key=lambda bar: (bar.row, bar.start))


def _down_rows(
    plant: Plant, bands: list[Band], bars: list[Bar], chart_end: float
) -> list[tuple[int, float, float]]:
    """A plant says how many machines are down, not which. They are those that stand idle."""
    taken: dict[int, list[Span]] = defaultdict(list)
    for bar in bars:
        taken[bar.row].append((bar.start, bar.end))
    found = []
    for band in bands:
        rows = range(band.first_row, band.first_row + len(band.machines))
        for down in downtimes(plant.units[band.name]):
            begin, end = down.begin / TICKS_PER_MINUTE, down.end / TICKS_PER_MINUTE
            if begin >= chart_end:
                break
            in_use = {
                row: sum(max(0, min(end, b) - max(begin, a)) for a, b in taken[row])
                for row in reversed(rows)
            }
            for row in sorted(in_use, key=in_use.__getitem__)[: down.machines]:
                taken[row].append((begin, end))
                found.append((row, begin, end))
    return found


def _between_windows(periods: Periods, last: int) -> list[Span]:
    if not periods.has_gaps:
        return []
    return [
        (periods.end(period) / TICKS_PER_MINUTE, periods.start(period + 1) / TICKS_PER_MINUTE)
        for period in range(last)
    ]


def _off_shift(shifts: Shifts | None, end: float) -> list[Span]:
    if shifts is None:
        return []
    last = nearest_tick(end)
    edges = [0, *(edge for span in shifts.spans(0, last) for edge in span), last]
    return [
        (closes / TICKS_PER_MINUTE, opens / TICKS_PER_MINUTE)
        for closes, opens in zip(edges[::2], edges[1::2], strict=True)
        if closes < opens
    ]


def _folds(closed: list[list[Span]], bars: list[Bar], end: float) -> list[Span]:
    """Every unit that ever closes is closed then, and no other starts a run."""
    calendars = [np.array(spans) for spans in closed if spans]
    if not calendars:
        return []
    starts = [bar.start for bar in bars]
    moments = np.unique(
        np.concatenate([starts, *(spans.ravel() for spans in calendars)]).clip(0, end)
    )
    is_closed = np.all([closed_at(spans, moments[:-1]) for spans in calendars], axis=0)
    # A stretch goes on through a moment at which nothing opens and nothing starts.
    is_edge = np.diff(is_closed, prepend=False, append=False) | np.isin(moments, starts)
    edges = np.flatnonzero(is_edge)
    stretches = [(moments[a], moments[b]) for a, b in pairwise(edges) if is_closed[a]]
    return [(float(a), float(b)) for a, b in stretches if b - a >= _SHORTEST_FOLD]


def closed_at(spans: Any, moments: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether any of the spans, which may overlap, holds each moment."""
    begins, ends = np.sort(np.array(spans, dtype=float).reshape(-1, 2), axis=0).T
    return np.greater(begins.searchsorted(moments, "right"), ends.searchsorted(moments, "right"))


def _changeovers_and_pauses(
    taken: Occupation, row_of: dict[tuple[str, int], int]
) -> tuple[list[tuple[int, float, float]], list[tuple[int, float, float]]]:
    names, machine = list(taken.plant.units), taken.plan.runs["machine"].tolist()

    def placed(unit: int, run: int, begin: int, end: int) -> tuple[int, float, float]:
        return row_of[names[unit], machine[run]], begin / TICKS_PER_MINUTE, end / TICKS_PER_MINUTE

    changeovers = [
        placed(unit, run, max(0, begin), end)
        for unit, spans in enumerate(map(taken.changing, range(len(names))))
        for run, begin, end in np.column_stack([spans.run, spans.begin, spans.end]).tolist()
        if end > 0
    ]
    pauses = [
        placed(unit, run, *pause)
        for unit in taken.hours.pausing
        for run in taken.busy(unit).run.tolist()
        for pause in taken.pauses(run)
    ]
    return changeovers, pauses


def _crew(taken: Occupation, name: str, end: float) -> Crew:
    changes, sizes = map(np.array, crew_sizes(taken.plant, name, nearest_tick(end)))
    used = taken.crew(name)
    moments = np.unique(np.concatenate([changes, used.begin, used.end]).clip(0))
    there = sizes[changes.searchsorted(moments, "right") - 1]
    columns = moments / TICKS_PER_MINUTE, there, used.level(moments)
    return Crew(name, list(zip(*(column.tolist() for column in columns), strict=True)))


def _legend(plant: Plant) -> tuple[list[tuple[str, str]], dict[str, int]]:
    """The recipes with the most items get a colour each. More could not be told apart."""
    items: dict[str, float] = defaultdict(float)
    for order in plant.orders:
        items[order.recipe] += order.quantity
    largest = sorted(items, key=items.__getitem__, reverse=True)[: len(COLOURS)]
    named = [recipe for recipe in plant.recipes if recipe in largest]
    legend = list(zip(named, COLOURS, strict=False))
    if others := [recipe for recipe in plant.recipes if recipe in items and recipe not in named]:
        legend.append((", ".join(others) if len(others) < 3 else f"{len(others)} others", GREY))
    return legend, {r: named.index(r) if r in named else len(named) for r in items}
