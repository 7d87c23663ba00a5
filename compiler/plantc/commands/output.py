"""Results go to standard output. Progress, warnings and errors go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantc.errors import InputError
from plantc.report.tables import (
    Table,
    figure,
    percent,
    period_table,
    schedule_summary,
    stats_tables,
)

if TYPE_CHECKING:
    from plantc.files.bundle import Bundle
    from plantc.jobs.progress import Progress
    from plantc.plant.schema import Plant
    from plantc.schedule.schema import Schedule


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_tables(tables: list[Table], data: Any, as_json: bool, as_markdown: bool) -> None:
    if as_json and as_markdown:
        raise InputError("Give --json or --markdown, not both.")
    if as_json:
        print(json.dumps(data, indent=2))
    else:
        print("\n\n".join(t.as_markdown() if as_markdown else t.as_text() for t in tables))


def print_schedule(schedule: "Schedule", folder: Path, plant: "Plant | None" = None) -> None:
    """Without a plant, it is the folder's."""
    from plantc.api.solved import plant_in
    from plantc.report.attention import attention_text

    plant = plant or plant_in(folder)
    if lead := attention_text(plant, schedule):
        print(lead, end="\n\n")
    if schedule.periods:
        print(period_table(schedule.periods).as_text(), end="\n\n")
    print(schedule_summary(schedule, plant.objective))
    print(f"\nWrote {folder / 'schedule.json'}, and beside it .csv, .xlsx and report.html")


def print_bundle(bundle: "Bundle", wrote: str) -> None:
    """Its size, and the commands that solve it."""
    print(stats_tables(bundle.stats)[0].as_text())
    print(f"\n{wrote} {bundle.model_file} ({bundle.goal}). Solve it, and read the answer back:")
    for command in bundle.commands:
        print(f"  {command}")


@contextmanager
def live_progress() -> Iterator[Callable[["Progress"], None]]:
    """On a terminal, a bar over the periods and one line that changes. In a log, a line at news."""
    if not sys.stderr.isatty():
        yield _Log().show
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    with Live("Building the model", console=Console(stderr=True), transient=True) as live:

        def show(now: "Progress") -> None:
            # The bar pulses where the number of periods says nothing.
            total = now.periods if now.periods != 1 else None
            bar = ProgressBar(total=total, completed=now.period - 1, width=40)
            live.update(Group(Text(_describe(now, "\n")), bar))

        yield show


class _Log:
    def __init__(self) -> None:
        self._last: Progress | None = None
        self._when = 0.0

    def show(self, now: "Progress") -> None:
        if (last := self._last) and (last.period, last.goal) == (now.period, now.goal):
            changed = (last.stage, last.objective, last.bound) != (
                now.stage,
                now.objective,
                now.bound,
            )
            if time.monotonic() < self._when + (1 if changed else 30):
                return
        self._last, self._when = now, time.monotonic()
        tell(_describe(now, "  "))


def _describe(now: "Progress", between: str) -> str:
    period = "" if now.periods == 1 else f"period {now.period}/{now.periods or 'all'}  "
    hint = "  (Ctrl-C keeps the best)" if now.seconds > 20 else ""
    return (
        f"{period}{now.goal} ({now.stage})  {now.seconds:.1f} s{hint}{between}"
        f"incumbent {figure(now.objective)}  bound {figure(now.bound)}  gap {percent(now.gap)}"
    )
