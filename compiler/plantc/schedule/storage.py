"""`schedule.json` and `schedule.csv`: writing them, and reading anybody's runs back."""

import csv
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plantc.disk import read_text, writing_together
from plantc.errors import InputError
from plantc.plant.diagnostics import format_path
from plantc.schedule.schema import SCHEDULE_FORMAT, Load, Record, Run, Schedule

SCHEDULE_JSON = "schedule.json"
SCHEDULE_CSV = "schedule.csv"
FRONT_JSON = "front.json"

_RUN_COLUMNS = ["unit", "machine", "mode", "start", "end"]
_LOAD_COLUMNS = ["order", "step", "quantity"]
_FORMULA_SIGNS = ("=", "+", "-", "@")


def write_schedule(schedule: Schedule, folder: Path) -> None:
    with writing_together(folder) as create:
        create(SCHEDULE_CSV).write(_as_csv(schedule).encode())
        create(SCHEDULE_JSON).write(_as_json(schedule).encode())


def front_listing(front: Sequence[Schedule]) -> dict[str, Any]:
    points = [
        schedule.model_dump(include={"status", "objectives", "kpis"})
        | {"schedule": f"front/{number}/{SCHEDULE_JSON}"}
        for number, schedule in enumerate(front, 1)
    ]
    return {"format": SCHEDULE_FORMAT, "points": points}


def write_front(front: Sequence[Schedule], folder: Path) -> None:
    """Each point's schedule in `front/<number>/`, and front.json to list them."""
    for number, schedule in enumerate(front, 1):
        write_schedule(schedule, folder / "front" / str(number))
    with writing_together(folder) as create:
        create(FRONT_JSON).write(json.dumps(front_listing(front), indent=1).encode() + b"\n")
    # Points of an earlier, longer front would pass for points of this one.
    for file in folder.glob("front/*/schedule.*"):
        if file.parent.name.isdecimal() and int(file.parent.name) > len(front):
            file.unlink()


def _as_json(schedule: Schedule) -> str:
    # One run a line, so that the file can be searched and compared with line tools.
    head = schedule.model_dump_json(indent=1, exclude={"runs"}).removesuffix("\n}")
    runs = ",".join(f"\n  {run.model_dump_json()}" for run in schedule.runs)
    return f'{head},\n "runs": [{runs}\n ]\n}}\n'


def _as_csv(schedule: Schedule) -> str:
    clocks = ["start_clock", "end_clock"] if any(run.start_clock for run in schedule.runs) else []
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow([*_RUN_COLUMNS, *_LOAD_COLUMNS, *clocks, "format"])
    for run in schedule.runs:
        where = [_as_text(run.unit), run.machine, _as_text(run.mode), run.start, run.end]
        rest = [*(getattr(run, clock) for clock in clocks), SCHEDULE_FORMAT]
        table.writerows(
            [*where, _as_text(load.order), load.step, load.quantity, *rest] for load in run.loads
        )
    return text.getvalue()


def _as_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip("' ").startswith(_FORMULA_SIGNS) else name


def _from_text(cell: str) -> str:
    return cell.removeprefix("'") if cell.lstrip("' ").startswith(_FORMULA_SIGNS) else cell


class _Runs(Record):
    runs: tuple[Run, ...]


def read_runs(path: Path) -> tuple[tuple[Run, ...], dict[str, Any]]:
    """The runs of a JSON or CSV schedule, and whatever else the file states."""
    path = path / SCHEDULE_JSON if path.is_dir() else path
    text = read_text(path)
    if text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json":
        return _from_json(text, path)
    try:
        return _from_csv(text, path), {}
    except csv.Error as error:
        raise InputError(f"{path}: this is not a CSV schedule: {error}.") from None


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


def _from_csv(text: str, path: Path) -> tuple[Run, ...]:
    text = re.sub(r"\Asep=.", "", text)  # a hint that some spreadsheets put above the header
    first_line = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=first_line.count)
    padded = f"{delimiter} " in first_line
    table = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=padded)
    filled = (row for row in table if any(map(str.strip, row)))
    header = [cell.strip().lower() for cell in next(filled, [])]
    if missing := [name for name in _RUN_COLUMNS + _LOAD_COLUMNS if name not in header]:
        raise InputError(
            f"{path}:{max(1, table.line_num)}: this is not a schedule: its header lacks "
            f"{', '.join(missing)}. Give a schedule.json or a schedule.csv."
        )
    # Rows that agree in the run's columns are the loads of one run.
    runs: dict[Run, list[Load]] = {}
    for row in filled:
        place = f"{path}:{table.line_num}"
        cells = dict(zip(header, map(_from_text, row), strict=False))
        _check_format(cells.get("format") or SCHEDULE_FORMAT, place)
        try:
            run = Run.model_validate(
                {c: cells[c] for c in _RUN_COLUMNS if c in cells} | {"loads": ()}
            )
            runs.setdefault(run, []).append(Load.model_validate(cells))
        except ValidationError as invalid:
            raise InputError(_explain(invalid, place)) from None
    return tuple(run.model_copy(update={"loads": tuple(loads)}) for run, loads in runs.items())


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
