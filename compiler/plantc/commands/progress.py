"""The progress of `solve` and `pareto`, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from plantc.commands.output import tell
from plantc.jobs.goals import LATENESS_WEIGHT
from plantc.jobs.progress import Progress
from plantc.report.tables import figure, percent
from plantc.schedule.schema import Schedule

# What the figures are, for the goals that `balanced` goes through. All are weighted by priority.
_MEASURES = {
    "least tardiness": "tardiness",
    "least flow_time": "flow time",
    "balance": f"{LATENESS_WEIGHT:,} x tardiness + flow time",
}


class Watcher(NamedTuple):
    show: Callable[[Progress], None]
    end: Callable[[Schedule | None], None]  # with the result, if that is one schedule


@contextmanager
def live_progress(is_balanced: bool) -> Iterator[Watcher]:
    """On a terminal, a bar over the periods and one line that changes. In a log, a line at news."""
    if not sys.stderr.isatty():
        log = _Log(is_balanced)
        yield Watcher(log.show, log.end)
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    with Live("Making a first plan", console=Console(stderr=True), transient=True) as live:

        def show(now: Progress) -> None:
            # The bar pulses where the number of periods says nothing.
            total = now.periods if now.periods != 1 else None
            bar = ProgressBar(total=total, completed=now.period - 1, width=40)
            live.update(Group(Text(_describe(now, "\n", is_balanced)), bar))

        yield Watcher(show, lambda _: None)


class _Log:
    def __init__(self, is_balanced: bool) -> None:
        self._is_balanced = is_balanced
        self._last: Progress | None = None
        self._held_back: Progress | None = None  # news that came too soon after the last line
        self._when = 0.0

    def show(self, now: Progress) -> None:
        if (last := self._last) and (last.period, last.goal) == (now.period, now.goal):
            is_news = any(
                getattr(last, key) != getattr(now, key) for key in ("stage", "objective", "bound")
            )
            if time.monotonic() < self._when + (1 if is_news else 30):
                self._held_back = now if is_news else None
                return
        self._last, self._held_back, self._when = now, None, time.monotonic()
        tell(_describe(now, "  ", self._is_balanced))

    def end(self, schedule: Schedule | None) -> None:
        if schedule and self._last:
            measure = "flow time" if self._is_balanced else None
            tell(f"done  {_figures('objective', schedule, measure)}")
        elif self._held_back:
            tell(_describe(self._held_back, "  ", self._is_balanced))


def _describe(now: Progress, between: str, is_balanced: bool) -> str:
    period = "" if now.periods == 1 else f"period {now.period}/{now.periods or 'all'}  "
    hint = "  (Ctrl-C keeps the best)" if now.seconds > 20 else ""
    figures = _figures("incumbent", now, _MEASURES.get(now.goal) if is_balanced else None)
    return f"{period}{now.goal} ({now.stage})  {now.seconds:.1f} s{hint}{between}{figures}"


def _figures(label: str, of: Progress | Schedule, measure: str | None) -> str:
    value = figure(of.objective) + (f" ({measure})" if measure else "")
    return f"{label} {value}  bound {figure(of.bound)}  gap {percent(of.gap)}"
