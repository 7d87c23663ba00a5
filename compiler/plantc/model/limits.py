"""A model's size, from arithmetic alone. Too large a one is refused before it takes memory."""

from fractions import Fraction

import numpy as np

from plantc.core.arrays import Floats, Ints
from plantc.core.goal import Goal
from plantc.core.plan import Plan
from plantc.core.window import Window
from plantc.errors import InputError
from plantc.model.discrete.bands import make_run_slots
from plantc.model.discrete.layout import Layout, make_layout
from plantc.model.discrete.points import are_even, even_grids, listed_grids
from plantc.model.grids import EvenGrids
from plantc.model.loads import LoadRanges
from plantc.model.stages import Work, make_work
from plantc.plant.durations import TICKS_PER_MINUTE, format_duration
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER
from plantc.rules.downtime import quotas

# A long run on a fine grid fills many rows with few columns, so non-zeros need a limit too.
_NONZEROS_A_COLUMN = 4
_LEAST_NONZERO_LIMIT = 200_000_000
_MOST_POINTS_TO_LIST = 2_000_000
_MOST_RUN_SLOTS_TO_LIST = 100_000


def check_continuous_size(work: Work, events: int, max_columns: int) -> None:
    """These models are laid out in full before unreachable slots go, so the full size counts."""
    stages = np.bincount(work.modes.unit[work.stage_mode], minlength=len(work.machines))
    modes = np.bincount(work.modes.unit)
    if work.literal:
        sizes = events * (stages + work.machines * (7.0 * stages + modes + 8))
    else:
        sizes = events * (events + 1.0) * (stages + (2 + events) * modes)
    if sizes.sum() > max_columns:
        name = list(work.plant.units)[int(sizes.argmax())]
        raise InputError(
            f"The model would take room for {sizes.sum():,.0f} columns; the limit is "
            f"{max_columns:,}. Unit {name!r} takes the most, {sizes.max():,.0f}, with {events} "
            "events. Use fewer events or discrete time, or raise --max-columns."
        )


def check_discrete_size(layout: Layout, max_columns: int) -> None:
    columns, nonzeros = _sizes_by_unit(layout, _bands(layout))
    max_nonzeros = max(_NONZEROS_A_COLUMN * max_columns, _LEAST_NONZERO_LIMIT)
    if columns.sum() > max_columns:
        raise _too_large(layout, columns, "", "columns", max_columns)
    if nonzeros.sum() > max_nonzeros:
        raise _too_large(layout, nonzeros, "about ", "non-zeros", max_nonzeros)


def about_so_many_columns(
    plant: Plant, window: Window, goal: Goal, around: Plan | None = None, exact: int = 0
) -> int:
    """Of the reduced discrete model, without building it."""
    if not window.has_work:
        return 1
    work = make_work(plant, window, goal, literal=False)
    layout = make_layout(work, even_grids(work, exact))
    if not are_even(work) and layout.grids.count.sum(dtype=float) < _MOST_POINTS_TO_LIST:
        layout = make_layout(work, listed_grids(work, around, exact))
    bands = _bands(layout)
    return int(_sizes_by_unit(layout, bands)[0].sum() + _finish_columns(layout, bands))


def _finish_columns(layout: Layout, bands: Floats) -> float:
    """An order has two for each time at which it can finish."""
    work, names = layout.work, layout.work.goal.names
    if not any(name in BY_FINISH for name in names):
        return 0
    stage, mode = work.places
    exits = layout.place_slots.lengths * bands[mode] * work.stages.is_last[stage] + 2
    if "flow_time" in names:
        return float(2 * exits.sum())
    has_due = work.instance.orders.due[work.stages.order[stage]] != NEVER
    return float(exits.sum() if "last_finish" in names else exits[has_due].sum())


def _bands(layout: Layout) -> Floats:
    """For each mode, about how many run slots it has at a point."""
    work, modes = layout.work, layout.work.modes
    bands = np.ones(len(modes.unit))
    ranges, (stage, mode) = LoadRanges(work), work.places
    is_by_finish = any(name in BY_FINISH for name in work.goal.names)
    for each in np.flatnonzero(modes.time_per_item).tolist():
        spread = ranges.most[each] - ranges.least[each]
        bands[each] += spread * modes.time_per_item[each] / layout.grids.spacing[modes.unit[each]]
        if is_by_finish and work.stages.is_last[stage[mode == each]].any():
            bands[each] += len(ranges.notch_tops(each))
        if work.whole:
            bands[each] = min(bands[each], spread + 1)
    points = layout.mode_slots.lengths
    if modes.time_per_item.any() and (points * bands).sum() < _MOST_RUN_SLOTS_TO_LIST:
        return np.bincount(make_run_slots(layout)[0].mode, minlength=len(bands)) / points.clip(1)
    return bands


def _sizes_by_unit(layout: Layout, bands: Floats) -> tuple[Floats, Floats]:
    """Exact in columns, if the plant has only the rules that need none of their own."""
    work, modes, steps = layout.work, layout.work.modes, layout.work.instance.steps

    # In floats, because an absurd grid would overflow whole numbers.
    def by_unit(mode: Ints, size: Floats) -> Floats:
        return np.bincount(modes.unit[mode], size, minlength=len(work.machines)).astype(float)

    (stage, mode), each = work.places, np.arange(len(modes.unit))
    seats = (work.stages.together[stage] > 0) * work.machines[modes.unit[mode]].clip(max=10)
    starts = by_unit(mode, layout.place_slots.lengths * bands[mode] * (1 + seats))
    is_limited = steps.since[work.stages.number] >= 0
    waits = by_unit(work.stage_mode, layout.stage_slots.lengths * (1.0 + is_limited))
    points = layout.mode_slots.lengths.astype(float)
    span = np.minimum(np.ceil(modes.time / layout.grids.spacing[modes.unit]), points)
    holding = span * points - span * (span - 1) / 2
    families = [
        len({spec.family for spec in unit.mode_specs.values()}) * bool(unit.changeovers)
        for unit in work.plant.units.values()
    ]
    changes = layout.unit_slots.lengths * np.multiply(families, np.add(families, 2.0))
    for unit in np.flatnonzero(changes).tolist():
        changes[unit] *= work.machines[unit] if quotas(work.plant, work.window, unit) else 1
    lanes = np.zeros(len(each))
    np.maximum.at(lanes, mode, seats * (seats > 1))
    columns = starts + waits + changes + by_unit(each, points * bands * (1 + lanes))
    return columns, 3 * starts + 2 * (waits + changes) + by_unit(each, (points + holding) * bands)


def _too_large(layout: Layout, sizes: Floats, about: str, what: str, limit: int) -> InputError:
    worst = int(sizes.argmax())
    name, unit = list(layout.work.plant.units.items())[worst]
    grid = unit.grid or layout.work.plant.horizon.grid
    spacing = Fraction(int(layout.grids.spacing[worst]), TICKS_PER_MINUTE)
    every = f"{spacing} min" if spacing.denominator == 1 else format_duration(spacing)
    points = f"{layout.grids.count[worst]:,} points"
    mends = ["Use a coarser grid", "shorten the horizon"]
    cause = ""
    if isinstance(layout.grids, EvenGrids):
        points += f", one every {every}"
    if spacing < grid.spacing and isinstance(layout.grids, EvenGrids):
        cause = ", the greatest common divisor of its mode times"
        mends[0] = f"Give that unit its own grid, such as UD{format_duration(grid.spacing)}"
    if layout.work.literal:
        mends.append("leave out --literal")
    return InputError(
        f"The model would have {about}{sizes.sum():,.0f} {what}; the limit is {limit:,}. "
        f"Unit {name!r} has the most, {sizes[worst]:,.0f}: its grid {grid} has "
        f"{points}{cause}. "
        f"{', '.join(mends)}, or raise --max-columns."
    )
