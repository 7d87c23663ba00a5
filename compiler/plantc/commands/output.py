"""Results go to standard output. Progress, warnings and errors go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantc.errors import InputError
from plantc.report.tables import Table, figure, percent, schedule_summary

if TYPE_CHECKING:
    from plantc.schedule.schema import Schedule
    from plantc.strategy.staged import Progress


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_tables(tables: list[Table], data: Any, as_json: bool, as_markdown: bool) -> None:
    if as_json and as_markdown:
        raise InputError("Give --json or --markdown, not both.")
    if as_json:
        print(json.dumps(data, indent=2))
    else:
        print("\n\n".join(t.as_markdown() if as_markdown else t.as_text() for t in tables))


def print_schedule(schedule: "Schedule", folder: Path) -> None:
    print(schedule_summary(schedule))
    print(f"\nWrote {folder / 'schedule.json'} and schedule.csv")


@contextmanager
def live_progress() -> Iterator[Callable[["Progress"], None]]:
    """On a terminal, one line that changes. In a log, a new line when there is news."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Building the model") as status:
            yield lambda progress: status.update(Text(_progress_line(progress)))
        return
    last: tuple[float, Progress] | None = None

    def log(progress: "Progress") -> None:
        nonlocal last
        if last and last[1].stage == progress.stage:
            changed = (last[1].objective, last[1].bound) != (progress.objective, progress.bound)
            if time.monotonic() < last[0] + (1 if changed else 30):
                return
        last = time.monotonic(), progress
        tell(_progress_line(progress))

    yield log


def _progress_line(progress: "Progress") -> str:
    return (
        f"{progress.seconds:6.1f} s  {progress.stage:<5}  incumbent {figure(progress.objective)}  "
        f"bound {figure(progress.bound)}  gap {percent(progress.gap)}"
    )
