"""Writing a schedule with its page. `compile` imports this, so the rest is imported late."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from plantc.core.plan import Plan
from plantc.disk import read_bytes, remove_outdated, writing_together
from plantc.errors import InputError, warn
from plantc.loading.loader import dump
from plantc.plant.schema import Plant
from plantc.schedule.archive import keep_another_days_schedule
from plantc.schedule.forecast_file import FORECAST_FILE
from plantc.schedule.schema import Schedule
from plantc.schedule.storage import (
    SCHEDULE_CSV,
    SCHEDULE_JSON,
    SCHEDULE_XLSX,
    write_front,
    write_schedule,
)

PAGE = "report.html"
DISPATCHED = "dispatched-plant.json"

_MARK = b'<meta name="generator" content="plantc'
_for_people = ContextVar("for_people", default=True)


def write_outputs(
    plant: Plant,
    schedule: Schedule,
    folder: Path,
    front: Sequence[Schedule] = (),
    has_bundle: bool = True,
    forecast: Plan | None = None,
) -> None:
    """The files for programs, and then those for people. Without a bundle, the plant too."""
    keep_another_days_schedule(plant, folder, [SCHEDULE_CSV, SCHEDULE_XLSX, FORECAST_FILE, PAGE])
    if front:
        write_front(plant, front, folder)
    with _keeping_the_earlier(folder / SCHEDULE_JSON):
        write_schedule(plant, schedule, folder, workbook=_for_people.get(), forecast=forecast)
    if has_bundle:
        remove_outdated(folder / DISPATCHED)
    else:
        with writing_together(folder) as create:
            create(DISPATCHED).write(json.dumps(dump(plant, defaults=False)).encode() + b"\n")
    if _for_people.get():
        write_report(plant, schedule, folder, front, forecast)


@contextmanager
def _keeping_the_earlier(path: Path) -> Iterator[None]:
    """The plan that is left when a solver fails may be worse than the one that it replaces."""
    earlier = read_bytes(path) if path.is_file() else None
    yield
    if earlier is not None and earlier != read_bytes(path):
        name = f"{path.name}.old"
        with writing_together(path.parent, may_be_open=[name]) as create:
            create(name).write(earlier)


def write_report(
    plant: Plant, schedule: Schedule, folder: Path, front: Sequence[Schedule], forecast: Plan | None
) -> None:
    """The schedule is written by now, and stands without its page. So a failure only warns."""
    try:
        from plantc.report.schedule_page import schedule_page

        write_page(schedule_page(plant, schedule, front, forecast), folder)
    except Exception as error:
        with suppress(OSError):
            if _is_ours(folder / PAGE):
                (folder / PAGE).unlink()  # it shows an earlier schedule
        warn(f"The schedule is written, but {PAGE} is not: {error}")


def write_page(html: str, folder: Path) -> Path:
    path = folder / PAGE
    with writing_together(folder) as create:
        if path.is_file() and not _is_ours(path):
            raise InputError(f"{path}: this file is not plantc's and would be lost. Move it.")
        create(PAGE).write(html.encode())
    return path


@contextmanager
def without_pages() -> Iterator[None]:
    """Leave out the page and the workbook, which a sweep's cases have no use for."""
    token = _for_people.set(False)
    try:
        yield
    finally:
        _for_people.reset(token)


def _is_ours(page: Path) -> bool:
    with page.open("rb") as file:
        return _MARK in file.read(500)
