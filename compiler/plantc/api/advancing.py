"""`advance`: tomorrow's plant from today's schedule, or from what really happened."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from plantc.advancing import history
from plantc.advancing.facts import Now, of_runs, under_way_at_first
from plantc.advancing.logs import read_log, rows_of
from plantc.advancing.new_orders import add_orders as join_orders
from plantc.advancing.old_plan import carried, not_yet_done
from plantc.advancing.reported import runs_of
from plantc.advancing.tomorrow import in_file_order, tomorrow
from plantc.api.arguments import PlantLike, as_plant, checked
from plantc.disk import PathLike
from plantc.errors import InputError, warn
from plantc.loading.clock_times import tick_of, warn_if_a_time_of_day
from plantc.loading.dates import is_date
from plantc.loading.loader import restore
from plantc.loading.writing import write_plant
from plantc.plant.durations import nearest_tick, parse_duration, ticks
from plantc.plant.schema import Plant
from plantc.plant.values import read_clock_time
from plantc.rules.downtime import runs_on_machines_that_are_down
from plantc.schedule.schema import Run, Schedule
from plantc.schedule.storage import read_runs
from plantc.verifier.replay import violations


@dataclass(frozen=True)
class Advanced:
    plant: Plant
    finished: int  # orders
    scrapped: float  # items
    assumed: int  # runs of a work list that are taken to have begun, with no time filled in
    joined: Counter[str] | None  # what became of the export's orders


def advance(
    plant: PlantLike,
    schedule: Schedule | PathLike,
    to: float | str | datetime,
    out: PathLike | None = None,
    *,
    actuals: bool = False,
    add_orders: PathLike | None = None,
    freeze: float | str | None = None,
    plan: Schedule | PathLike | None = None,
) -> Plant:
    """The plant as the schedule leaves it at `to`, which becomes its minute 0.

    `to` is a duration, or a clock time if the plant has a `start`. With `out` it is also written.
    With `actuals`, the schedule is a log of what really happened, and `plan` may give the schedule
    that was followed. `add_orders` names a file of orders. The runs that start within `freeze`
    become fixed.
    """
    return advanced(plant, schedule, to, out, actuals, add_orders, freeze, plan).plant


def advanced(
    source: PlantLike,
    schedule: Schedule | PathLike,
    to: float | str | datetime,
    out: PathLike | None,
    actuals: bool,
    add_orders: PathLike | None,
    freeze: float | str | None,
    plan: Schedule | PathLike | None,
) -> Advanced:
    for given in (source, schedule, add_orders, plan):
        refuse_to_replace(given, out)
    plant = as_plant(source)
    now = Now.at(plant, checked("to", to, lambda value: _tick_of(plant, value)))
    frozen = checked("freeze", freeze or 0, lambda value: ticks(parse_duration(str(value))))
    past = (_of_actuals if actuals else _of_a_schedule)(plant, schedule, now)

    data = tomorrow(plant, past, now.tick)
    finished = len(data["done"]) - len(plant.done)
    joined = None if add_orders is None else join_orders(data, Path(add_orders), plant)
    new, rest = restore(in_file_order(data), "the advanced plant"), past.to_come
    if plan is not None:
        rest = not_yet_done(of_runs(_runs(plant, plan)), past.begun)
    elif not rest and not any(run.planned for run in past.begun):
        rest = not_yet_done(of_runs([*plant.fixed, *plant.earlier]), past.begun)
        if frozen and actuals:
            warn("The log has no runs after --to. To freeze a schedule's, name it with --plan.")
            frozen = 0
    data = in_file_order(data | vars(carried(plant, new, rest, now, frozen)))
    new = restore(data, "the advanced plant")
    for finding in runs_on_machines_that_are_down(new):
        mend = " Or give them under 'redo' in the log." * actuals
        warn(finding.message[0].upper() + finding.message[1:] + mend)
    if out is not None:
        write_plant(data, Path(out))
    assumed = sum(bool(run.planned and run.is_assumed) for run in past.begun)
    return Advanced(new, finished, sum(past.ledger.scrapped.values()), assumed, joined)


def _runs(plant: Plant, schedule: Schedule | PathLike) -> tuple[Run, ...]:
    return schedule.runs if isinstance(schedule, Schedule) else read_runs(Path(schedule), plant)[0]


def _of_a_schedule(plant: Plant, schedule: Schedule | PathLike, now: Now) -> history.History:
    runs = _runs(plant, schedule)
    begun = [run for run in runs if now.has_seen(nearest_tick(run.start))]
    if broken := violations(plant, begun, partial=True):
        raise InputError(
            f"{schedule}: it is not a valid schedule of this plant ({broken[0]}) "
            "`plantc verify` lists every broken rule. If it tells what really happened, "
            "add --actuals."
        )
    return history.of_a_schedule(plant, under_way_at_first(plant) + of_runs(runs), now)


def _of_actuals(plant: Plant, log: Schedule | PathLike, now: Now) -> history.History:
    if isinstance(log, Schedule):
        rows = rows_of(log.runs, "the schedule", plant, now.tick)
    else:
        rows = read_log(Path(log), plant, now.tick)
        if now.tick and plant.orders and not rows:
            warn(f"{log}: it has no rows, so no run is taken to have begun.")
    return history.of_actuals(plant, runs_of(rows, plant, now), now)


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
