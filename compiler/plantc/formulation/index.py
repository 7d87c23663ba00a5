"""The name and meaning of every column and row of a layout."""

import numpy as np
import polars as pl

from plantc.files.matrix import Families
from plantc.files.names import label, time_labels
from plantc.formulation.grids import Ints
from plantc.formulation.layout import Layout, Slots


def describe(layout: Layout) -> tuple[Families, Families]:
    """Frames for each family of columns, and for each family of rows."""
    plant, stages, modes = layout.plant, layout.stages, layout.modes
    unit_names = pl.Series(list(plant.units), dtype=pl.Enum(list(plant.units)))
    mode_names = [mode for _, mode in modes.names]
    mode_enum = pl.Series(mode_names, dtype=pl.Enum(list(dict.fromkeys(mode_names))))
    # Every slot of a unit lies on one of the unit's own slots, so each time is spelt only once.
    times = time_labels(layout.unit_slots.tick) + ")"

    def frame(slots: Slots, owners: pl.Series, **by_owner: pl.Series | Ints) -> pl.DataFrame:
        owners_frame = pl.DataFrame(
            {"inside": owners + ",", "unit": unit_names.gather(slots.owner_unit), **by_owner}
        )
        unit, point = slots.unit, slots.point
        return owners_frame[slots.owner].with_columns(
            time=times.gather(layout.unit_slots.at(unit, point)),
            tick=pl.Series(layout.grids.tick(unit, point)),
        )

    pool_labels = pl.Series([pool.label for pool in layout.pools], dtype=pl.String)
    at_stage = frame(
        layout.stage_slots,
        pool_labels.gather(stages.pool) + "," + pl.Series(stages.step).cast(pl.String),
        mode=mode_enum.gather(stages.mode),
        pool=stages.pool.astype(np.int32),
        step=stages.step.astype(np.int32),
    )
    mode_labels = pl.Series([f"{label(unit)},{label(mode)}" for unit, mode in modes.names])
    at_mode = frame(layout.mode_slots, mode_labels, mode=mode_enum)
    at_unit = frame(layout.unit_slots, pl.Series([label(unit) for unit in plant.units]))

    def named(family: str, slots: pl.DataFrame, *kept: str) -> pl.DataFrame:
        name = pl.concat_str(pl.lit(f"{family}("), "inside", "time")
        return slots.select(name.alias("name"), *kept)

    meaning = ("unit", "mode", "tick")
    columns = {
        "start": named("start", at_stage, *meaning, "pool", "step"),
        "wait": named("wait", at_stage, *meaning, "pool", "step"),
        "runs": named("runs", at_mode, *meaning),
    }
    rows = {
        "flow": named("flow", at_stage, "unit"),
        "load": named("load", at_mode, "unit"),
        "busy": named("busy", at_unit, "unit"),
    }
    return columns, rows
