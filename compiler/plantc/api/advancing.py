"""`advance`: tomorrow's plant from today's schedule."""

import os
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from plantc.api.arguments import PlantLike, as_plant, checked
from plantc.api.verifying import valid_runs
from plantc.disk import PathLike
from plantc.errors import InputError
from plantc.loading.clock_times import tick_of, warn_if_a_time_of_day
from plantc.loading.dates import is_date
from plantc.loading.loader import restore
from plantc.loading.writing import write_plant
from plantc.plant.durations import parse_duration, ticks
from plantc.plant.schema import Plant
from plantc.plant.values import read_clock_time
from plantc.schedule.advancing import advanced
from plantc.schedule.schema import Schedule


def advance(
    plant: PlantLike,
    schedule: Schedule | PathLike,
    to: float | str | datetime,
    out: PathLike | None = None,
) -> Plant:
    """The plant as the schedule leaves it at `to`, which becomes its minute 0.

    `to` is a duration, or a clock time if the plant has a `start`. With `out` it is also written.
    """
    for source in (plant, schedule):
        refuse_to_replace(source, out)
    plant = as_plant(plant)
    now = checked("to", to, lambda value: _tick_of(plant, value))
    data = advanced(plant, valid_runs(plant, schedule, partial=True), now)
    tomorrow = restore(data, "the advanced plant")
    if out is not None:
        write_plant(data, Path(out))
    return tomorrow


def refuse_to_replace(source: object, out: PathLike | None) -> None:
    if (
        out
        and isinstance(source, str | os.PathLike)
        and Path(source).resolve() == Path(out).resolve()
    ):
        raise InputError(f"{out}: this is an input, which would be lost. Write to another file.")


def _tick_of(plant: Plant, value: Any) -> int:
    text = str(value)
    if re.match(r"\s*\d{4}-W", text):  # an ISO week date
        text = str(read_clock_time(text))
    if not is_date(text):
        warn_if_a_time_of_day(text, plant.start, "to")
        return ticks(parse_duration(text))
    if (tick := tick_of(text, plant.clock)) < 0:
        raise ValueError(f"{value} is not within the plant's time, which starts at {plant.start}.")
    return tick
