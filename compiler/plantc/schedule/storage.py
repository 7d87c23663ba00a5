"""`schedule.json`, `.csv` and `.xlsx`: writing them, and reading anybody's runs back."""

import json
from collections.abc import Sequence
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plantc.core.plan import Plan
from plantc.disk import decode_text, read_bytes, remove_outdated, unicode_encoding, writing_together
from plantc.errors import InputError, warn
from plantc.loading.dates import read_stamp
from plantc.loading.tables.csv_text import as_csv_text, csv_file
from plantc.plant.clock import Clock
from plantc.plant.diagnostics import format_path
from plantc.plant.durations import nearest_tick
from plantc.plant.schema import Plant
from plantc.schedule.forecast_file import FORECAST_FILE, write_forecast
from plantc.schedule.schema import SCHEDULE_FORMAT, Load, Record, Run, Schedule
from plantc.schedule.seal import changed_sheets

SCHEDULE_JSON = "schedule.json"
SCHEDULE_CSV = "schedule.csv"
SCHEDULE_XLSX = "schedule.xlsx"
FRONT_JSON = "front.json"

LARGEST_SCHEDULE = 500_000_000  # bytes

_RUN_COLUMNS = ["unit", "machine", "mode", "start", "end"]
_LOAD_COLUMNS = ["order", "step", "quantity"]


def write_schedule(
    plant: Plant,
    schedule: Schedule,
    folder: Path,
    *,
    workbook: bool = True,
    forecast: Plan | None = None,
) -> None:
    """Write the JSON, the CSV, any forecast and, unless it is left out, the workbook."""
    with writing_together(folder, may_be_open=[SCHEDULE_CSV, SCHEDULE_XLSX]) as create:
        create(SCHEDULE_JSON).write(as_json := _as_json(schedule).encode())
        create(SCHEDULE_CSV).write(_as_csv(schedule))
        if forecast:
            write_forecast(create(FORECAST_FILE), plant, forecast, as_json)
        if workbook:
            from plantc.schedule.workbook import as_workbook  # xlsxwriter is slow to import

            create(SCHEDULE_XLSX).write(as_workbook(plant, schedule))
    for name in [SCHEDULE_XLSX] * (not workbook) + [FORECAST_FILE] * (not forecast):
        remove_outdated(folder / name)


def front_listing(front: Sequence[Schedule]) -> dict[str, Any]:
    points = [
        schedule.model_dump(include={"status", "objectives", "kpis"})
        | {"schedule": f"front/{number}/{SCHEDULE_JSON}"}
        for number, schedule in enumerate(front, 1)
    ]
    return {"format": SCHEDULE_FORMAT, "points": points}


def write_front(plant: Plant, front: Sequence[Schedule], folder: Path) -> None:
    """Each point's schedule in `front/<number>/`, and front.json to list them."""
    for number, schedule in enumerate(front, 1):
        write_schedule(plant, schedule, folder / "front" / str(number), workbook=False)
    with writing_together(folder) as create:
        create(FRONT_JSON).write(json.dumps(front_listing(front), indent=1).encode() + b"\n")
    # Points of an earlier, longer front would pass for points of this one.
    for file in folder.glob("front/*/schedule.*"):
        if file.parent.name.isdecimal() and int(file.parent.name) > len(front):
            remove_outdated(file)


def _as_json(schedule: Schedule) -> str:
    # One run a line, so that the file can be searched and compared with line tools.
    head = schedule.model_dump_json(indent=1, exclude={"runs"}).removesuffix("\n}")
    runs = ",".join(f"\n  {run.model_dump_json()}" for run in schedule.runs)
    return f'{head},\n "runs": [{runs}\n ]\n}}\n'


def _as_csv(schedule: Schedule) -> bytes:
    clocks = ["start_clock", "end_clock"] if any(run.start_clock for run in schedule.runs) else []
    rows: list[Sequence[object]] = [[*_RUN_COLUMNS, *_LOAD_COLUMNS, *clocks, "format"]]
    text = cache(as_csv_text)
    for run in schedule.runs:
        where = text(run.unit), run.machine, text(run.mode), run.start, run.end
        rest = (run.start_clock, run.end_clock, SCHEDULE_FORMAT) if clocks else (SCHEDULE_FORMAT,)
        rows += [(*where, text(load.order), load.step, load.quantity, *rest) for load in run.loads]
    return csv_file(rows)


class _Runs(Record):
    runs: tuple[Run, ...]


def read_runs(path: Path, plant: Plant | None = None) -> tuple[tuple[Run, ...], dict[str, Any]]:
    """The runs of a JSON, CSV or XLSX schedule, and whatever else the file states.

    With the `plant`, names that a spreadsheet has changed, like 007 to 7, are recognised.
    """
    path = path / SCHEDULE_JSON if path.is_dir() else path
    data = read_bytes(path, LARGEST_SCHEDULE)
    if is_json(data, path):
        return _from_json(decode_text(data, path), path)
    return _from_table(data, path, plant), {}


def is_json(data: bytes, path: Path) -> bool:
    opening = data[:4096].decode(unicode_encoding(data), "ignore").lstrip("\ufeff \t\r\n")
    return opening.startswith(("{", "[")) or path.suffix.lower() == ".json"


def _from_json(text: str, path: Path) -> tuple[tuple[Run, ...], dict[str, Any]]:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{path}:{error.lineno}:{error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}. Is the file complete?") from None
    except (RecursionError, ValueError):
        data = None
    if not isinstance(data, dict) or "runs" not in data:
        raise InputError(f"{path}: this is not a schedule, as it has no 'runs'.")
    _check_format(data.get("format", SCHEDULE_FORMAT), str(path))
    try:
        return _Runs.model_validate(data).runs, data
    except ValidationError as invalid:
        raise InputError(_explain(invalid, str(path))) from None


def _from_table(data: bytes, path: Path, plant: Plant | None) -> tuple[Run, ...]:
    from plantc.schedule.tabular import ScheduleTable  # compiling has no use for it

    table = ScheduleTable(data, path, plant)
    _check_format(table.stated_format() or SCHEDULE_FORMAT, str(path))
    changed = changed_sheets(data) or {}
    if unread := [repr(name) for name in changed if not name.startswith("Loads")]:
        warn(
            f"{path}: only the sheet 'Loads' is read, but {', '.join(unread)} changed. "
            "`advance --actuals` reads the work lists."
        )
    if filled := table.filled_in():
        warn(f"{path}: only `advance --actuals` reads the column {filled!r}.")
    clock = plant.clock if plant else None
    # Rows that agree in the run's columns are the loads of one run.
    runs: dict[Run, list[Load]] = {}
    for place, cells in table.records():
        _check_format(cells.get("format") or SCHEDULE_FORMAT, place)
        try:
            run = Run.model_validate(
                {c: cells[c] for c in _RUN_COLUMNS if c in cells} | {"loads": ()}
            )
            if disagrees(cells.get("start_clock", ""), nearest_tick(run.start), clock):
                warn(f"{place}: start_clock is not the minute in 'start'. Only the minutes count.")
                clock = None  # once is enough
            runs.setdefault(run, []).append(Load.model_validate(cells))
        except ValidationError as invalid:
            raise InputError(_explain(invalid, place)) from None
    return tuple(run.model_copy(update={"loads": tuple(loads)}) for run, loads in runs.items())


def disagrees(text: str, tick: int, clock: Clock | None) -> bool:
    """A spreadsheet may have dropped the zone or the seconds, or respelled the date."""
    if not (clock and text):
        return False
    try:
        shown, meant = read_stamp(text)[0], clock.moment(tick)
    except (ValueError, OverflowError):
        return False
    return abs(shown.replace(tzinfo=None) - meant.replace(tzinfo=None)) > timedelta(minutes=1)


def _check_format(stated: Any, place: str) -> None:
    try:
        number = float(stated)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: format {stated!r:.40} is not a number. Give 1.") from None
    if number > SCHEDULE_FORMAT:
        raise InputError(
            f"{place}: format {stated} is newer than this release reads ({SCHEDULE_FORMAT}). "
            "Upgrade plantc."
        )


def _explain(invalid: ValidationError, place: str) -> str:
    return "\n".join(
        f"{place}: {format_path(error['loc'])}: {error['msg'].removeprefix('Value error, ')}."
        for error in invalid.errors()[:20]
    )
