"""`earlier/`: a folder's schedules for other days, and workbooks that were filled in."""

import json
import re
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from plantc.disk import read_bytes, writing_together
from plantc.errors import warn
from plantc.plant.schema import Plant
from plantc.schedule.storage import SCHEDULE_JSON, SCHEDULE_XLSX

_A_SECOND = 1_000_000  # ticks


def keep_another_days_schedule(plant: Plant, folder: Path, beside: list[str]) -> None:
    """Copy the folder's schedule, and those files beside it, if it was for another `start`."""
    start = _start_of(folder / SCHEDULE_JSON) if plant.clock else None
    if plant.clock and start and abs(plant.clock.tick(start)) >= _A_SECOND:
        held = f"the schedule from {start:%Y-%m-%d %H:%M}"
    elif _was_saved_again(folder / SCHEDULE_XLSX):
        held = "a workbook that somebody has saved"
    else:
        return
    day = f"{start:%Y-%m-%d_%H%M}" if start else "saved"
    names = (day + f"_{n}" * (n > 1) for n in count(1))
    target = next(path for name in names if not (path := folder / "earlier" / name).exists())
    with writing_together(target) as create:
        for name in [SCHEDULE_JSON, *beside]:
            if (folder / name).is_file():
                create(name).write(read_bytes(folder / name))
    warn(f"{folder} held {held}. It is kept in {target}.")


def _start_of(path: Path) -> datetime | None:
    """A schedule shows its minute 0 only through the times that it gives in both ways."""
    with suppress(OSError, ValueError, LookupError, TypeError, OverflowError):
        schedule = json.loads(path.read_bytes())
        listed, key = ("runs", "start") if schedule["runs"] else ("orders", "finish")
        first = schedule[listed][0]
        return datetime.fromisoformat(first[f"{key}_clock"]) - timedelta(minutes=first[key])
    return None


def _was_saved_again(workbook: Path) -> bool:
    """plantc dates its own to the year 2000."""
    with suppress(OSError, KeyError, BadZipFile), ZipFile(workbook) as archive:
        return not re.search(rb"modified[^>]*>2000-", archive.read("docProps/core.xml"))
    return False
