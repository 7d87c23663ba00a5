"""`forecast.parquet`: the runs that follow a schedule, a row for each load."""

import hashlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from plantc.core.instance import Instance
from plantc.core.plan import LOAD, RUN, Plan
from plantc.disk import read_bytes
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant

FORECAST_FILE = "forecast.parquet"
FORECAST_FORMAT = 1


def write_forecast(file: BinaryIO, plant: Plant, forecast: Plan, schedule_json: bytes) -> None:
    import polars as pl  # `verify` has no use for it

    units, modes = zip(*Instance.of(plant).modes.names, strict=True)
    mode, loads = forecast.by_load("mode"), forecast.loads

    def names(listed: list[str]) -> pl.Series:
        return pl.Series(listed, dtype=pl.Enum(list(dict.fromkeys(listed))))

    columns = {
        "run": loads["run"],
        "unit": names(list(units)).gather(mode),
        "machine": forecast.by_load("machine"),
        "mode": names(list(modes)).gather(mode),
        "start": forecast.by_load("start") / TICKS_PER_MINUTE,
        "end": forecast.by_load("end") / TICKS_PER_MINUTE,
        "order": names([order.id for order in plant.orders]).gather(loads["order"]),
        "step": loads["step"],
        "quantity": loads["quantity"],
    }
    pl.DataFrame(columns).write_parquet(file, compression_level=1, metadata=_label(schedule_json))


def read_forecast(plant: Plant, schedule: Path) -> Plan | None:
    """The one beside that schedule.json, if it was written with it and has this plant's names."""
    path = schedule.with_name(FORECAST_FILE)
    if not path.is_file():
        return None
    import polars as pl

    data = read_bytes(path)
    try:
        if _label(read_bytes(schedule)).items() <= pl.read_parquet_metadata(data).items():
            return _as_plan(plant, pl.read_parquet(data))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        pass  # a forecast can be made again
    return None


def _label(schedule_json: bytes) -> dict[str, str]:
    checksum = hashlib.sha256(schedule_json).hexdigest()
    return {"format": str(FORECAST_FORMAT), "schedule_sha256": checksum}


def _as_plan(plant: Plant, table: Any) -> Plan | None:
    import polars as pl

    modes = Instance.of(plant).modes
    known = pl.DataFrame(modes.names, ["unit", "mode"], orient="row").with_row_index("number")
    first = table.filter(pl.col("run").is_first_distinct()).cast(
        {"unit": pl.String, "mode": pl.String}
    )
    first = first.join(known, ["unit", "mode"], "left", maintain_order="left")
    if first["number"].has_nulls():
        return None
    runs, loads = np.zeros(len(first), RUN), np.zeros(len(table), LOAD)
    runs["mode"], runs["machine"] = first["number"].to_numpy(), first["machine"].to_numpy()
    runs["unit"] = modes.unit[runs["mode"]]
    for name in ("start", "end"):
        runs[name] = (first[name].to_numpy() * TICKS_PER_MINUTE).round()
    ids = pl.Enum([order.id for order in plant.orders])
    loads["order"] = table["order"].cast(pl.String).cast(ids).to_physical().to_numpy()
    for name in ("run", "step", "quantity"):
        loads[name] = table[name].to_numpy()
    return Plan(runs, loads)
