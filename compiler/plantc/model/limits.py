"""Refusing a model that is too large, from arithmetic alone, before any memory is taken."""

from fractions import Fraction

import numpy as np

from plantc.core.arrays import Floats
from plantc.errors import InputError
from plantc.model.discrete.layout import Layout
from plantc.model.grids import EvenGrids
from plantc.model.stages import Work
from plantc.plant.durations import TICKS_PER_MINUTE, format_duration

# A long run on a fine grid fills many rows with few columns, so non-zeros need a limit too.
_NONZEROS_A_COLUMN = 4
_LEAST_NONZERO_LIMIT = 200_000_000


def check_continuous_size(work: Work, events: int, max_columns: int) -> None:
    """These models are laid out in full before unreachable slots go, so the full size counts."""
    stages = np.bincount(work.modes.unit[work.stages.mode], minlength=len(work.machines))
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
    columns, nonzeros = _sizes_by_unit(layout)
    max_nonzeros = max(_NONZEROS_A_COLUMN * max_columns, _LEAST_NONZERO_LIMIT)
    if columns.sum() > max_columns:
        raise _too_large(layout, columns, "", "columns", max_columns)
    if nonzeros.sum() > max_nonzeros:
        raise _too_large(layout, nonzeros, "about ", "non-zeros", max_nonzeros)


def _sizes_by_unit(layout: Layout) -> tuple[Floats, Floats]:
    # In floats, because an absurd grid would overflow whole numbers.
    def by_unit(unit: np.ndarray, size: np.ndarray) -> Floats:
        return np.bincount(unit, size, minlength=len(layout.work.plant.units)).astype(float)

    stages, modes = layout.stage_slots, layout.mode_slots
    stage_slots = by_unit(stages.owner_unit, stages.lengths)
    points = modes.lengths.astype(float)
    span = np.minimum(
        np.ceil(layout.work.modes.duration / layout.grids.spacing[modes.owner_unit]), points
    )
    holding = span * points - span * (span - 1) / 2
    columns = 2 * stage_slots + by_unit(modes.owner_unit, points)
    return columns, 5 * stage_slots + by_unit(modes.owner_unit, points + holding)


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
