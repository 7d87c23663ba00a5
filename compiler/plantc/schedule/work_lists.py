"""A unit's work list: a sheet to print and work from, and to fill in with what really happened."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from plantc.plant.durations import nearest_tick
from plantc.plant.schema import Plant
from plantc.plant.week import MINUTES_A_DAY
from plantc.plant.work import running_mode
from plantc.schedule.book import Book, Row
from plantc.schedule.schema import Schedule
from plantc.schedule.seal import TO_FILL_IN

# Each column's heading and width. `advance --actuals` knows the columns by these headings.
_OF_RUN = {"run": 5, "machine": 8.5, "mode": 6, "start": 10.5, "end": 10.5, "run total": 10.5}
_OF_LOAD = {"order": 8, "quantity": 8.5, "recipe": 8, "step": 5, "priority": 7.5, "due": 18}
_TO_FILL = dict(zip(TO_FILL_IN, [13, 13, 6, 10.5, 6.5], strict=True))
_TEXTS = ("mode", "order", "recipe", "next unit", "changeover")
_TAKEN = {*_OF_RUN, *_OF_LOAD, *_TO_FILL, *_TEXTS, "unit", "notes", "format"}

_MOST_NOTES = 3  # more share one column, or the print would be too small
_WIDEST = 26
_A4 = 9


class Job(NamedTuple):
    """A run of the schedule or, without a `start`, one that is under way."""

    machine: int
    mode: str | None
    start: float | None
    end: float
    loads: Sequence[Any]


def jobs_by_unit(plant: Plant, schedule: Schedule) -> dict[str, list[Job]]:
    """In the plant's order of units, for those that have work."""
    jobs: dict[str, list[Job]] = {name: [] for name in plant.units}
    for begun in plant.running:
        mode = running_mode(plant, begun)
        jobs[begun.unit].append(Job(begun.machine, mode, None, float(begun.until), begun.loads))
    for run in schedule.runs:
        jobs[run.unit].append(Job(run.machine, run.mode, run.start, run.end, run.loads))
    return {name: listed for name, listed in jobs.items() if any(job.loads for job in listed)}


class WorkLists:
    def __init__(self, book: Book, plant: Plant, schedule: Schedule) -> None:
        self._book, self._plant, self._clock = book, plant, plant.clock
        self._late = {
            o.order for o in schedule.lateness or () if o.lateness is None or o.lateness > 0
        }
        self._time, self._next_unit = cache(self._as_cell), cache(self._unit_after)
        self._styles = cache(self._styles_of)
        headings = list(dict.fromkeys(key for order in plant.orders for key in order.notes or ()))
        own = headings if len(headings) <= _MOST_NOTES else headings[: _MOST_NOTES - 1]
        own = [key for key in own if key.strip().lower().replace("_", " ") not in _TAKEN]
        own = [key for key in own if "redo" not in key.lower()]
        rest = [key for key in headings if key not in own]
        self._notes = own + ["notes"] * bool(rest)
        self._orders = {}
        for order in plant.orders:
            notes = order.notes or {}
            texts = [notes.get(key) for key in own]
            texts += ["; ".join(f"{k}: {notes[k]}" for k in rest if k in notes)] * bool(rest)
            due = order.deadline if order.due is None else order.due
            longest = max(len(text or "") for text in (order.id, order.recipe, *texts))
            shown = None if due is None else self._time(float(due))
            self._orders[order.id] = order, shown, texts, longest

    def add(self, unit: str, jobs: list[Job], most_rows: int) -> None:
        spec = self._plant.units[unit]
        widths = _OF_RUN | {"changeover": 11} | _OF_LOAD | {"next unit": 10}
        widths |= dict.fromkeys(self._notes, 8) | _TO_FILL
        left_out = ["mode"] * (spec.modes is None) + ["changeover"] * (not spec.changeovers)
        columns = tuple(key for key in widths if key not in left_out)
        rows = list(self._rows(unit, jobs, columns))
        for position, key in enumerate(columns):
            if key in _TEXTS or key in self._notes:
                texts = {key, *(row.values[position] or "" for row in rows if row.values[1])}
                widths[key] = min(_WIDEST + 2, max(widths[key], *(len(t) + 2 for t in texts)))

        style = self._book.style
        heading = {"bold": True, "bottom": 2, "text_wrap": True, "valign": "bottom"}
        top = [
            Row([f"Work list: {unit}"], [style(bold=True, font_size=15)], 24),
            Row(columns, [style(**heading, **self._alignment(key)) for key in columns]),
        ]
        for first in range(0, len(rows), most_rows):
            page = top + rows[first : first + most_rows]
            sheet = self._book.add_sheet(unit, page, [widths[key] for key in columns])
            sheet.freeze_panes(len(top), 0)
            sheet.repeat_rows(0, len(top) - 1)
            sheet.set_landscape()
            sheet.set_paper(_A4)
            sheet.set_margins(0.4, 0.4, 0.5, 0.7)
            sheet.hide_gridlines(2)
            sheet.set_footer("&LFill in only what did not go as planned.&RPage &P of &N")

    def _rows(self, unit: str, jobs: list[Job], columns: tuple[str, ...]) -> Iterator[Row]:
        spec, number, last_mode = self._plant.units[unit], 0, dict[int, str | None]()
        has_mode, changes_over = "mode" in columns, "changeover" in columns
        blanks = [None] * len(_TO_FILL)
        for day, group in groupby(jobs, self._day):
            of_day = list(group)
            if worked := [job for job in of_day if job.loads]:
                yield self._band(f"{day}: {_totals(worked)}", len(columns))
            for job in of_day:
                before, last_mode[job.machine] = last_mode.get(job.machine), job.mode
                number += job.start is not None
                capacity = spec.mode_specs[job.mode].capacity if job.mode else spec.capacity
                start = None if job.start is None else self._time(job.start)
                when = [job.machine, *[job.mode] * has_mode, start, self._time(job.end)]
                about: list[str | None] = [f"{_amount([job]):.10g} of {capacity:.10g}"]
                about += [self._changeover(unit, before, job.mode)] if changes_over else []
                for i, load in enumerate(job.loads):
                    order, due, notes, longest = self._orders[load.order]
                    onward = self._next_unit(order.recipe, load.step)
                    values = [
                        None if i or job.start is None else number,
                        *when,
                        *([None] * len(about) if i else about),
                        *(order.id, load.quantity, order.recipe, load.step, order.priority, due),
                        onward,
                        *notes,
                        *blanks,
                    ]
                    styles = self._styles(columns, not i, order.id in self._late)
                    lines = 1 + max(longest, len(onward)) // _WIDEST
                    yield Row(values, styles, 10 + 13 * lines)  # with room to write
        yield self._band(f"In all: {_totals([job for job in jobs if job.loads])}", len(columns))

    def _band(self, text: str, width: int) -> Row:
        style = self._book.style(bold=True, bg_color="#E3E5E9", top=1, valign="vcenter")
        return Row([text, *[None] * (width - 1)], [style] * width, 20)

    def _alignment(self, key: str) -> dict[str, Any]:
        return {"align": "left" if key in _TEXTS or key in self._notes else "center"}

    def _styles_of(self, columns: tuple[str, ...], is_first: bool, is_late: bool) -> list[int]:
        """A line sets each run apart. What its further loads repeat is grey."""
        dates = {"start": "ddd hh:mm", "end": "ddd hh:mm", "due": "ddd d mmm hh:mm"}
        dates |= dict.fromkeys(["actual start", "actual end"], "d mmm hh:mm")
        styles = []
        for key in columns:
            look = self._alignment(key) | {"valign": "vcenter", "top": 1 if is_first else 0}
            if key in _TEXTS or key in self._notes:
                # As text, a name like 007 or =1+1 stays as it is when somebody edits its cell.
                look |= {"num_format": "@", "text_wrap": True}
            elif key in dates and self._clock:
                look["num_format"] = dates[key]
            if key in _OF_RUN and not is_first:
                look["font_color"] = "#A0A6B0"
            elif key in ("run", "start", "order"):
                look["bold"] = True
            elif key == "due" and is_late:
                look |= {"bold": True, "italic": True, "font_color": "#882255"}
            elif key in _TO_FILL:
                look |= {"left": 1, "right": 1, "top": 1 if is_first else 7, "bg_color": "#FFFDF0"}
            styles.append(self._book.style(**look))
        return styles

    def _as_cell(self, minute: float) -> datetime | float:
        """A date cell has no zone, so it shows the plant's clock. Excel has none before 1900."""
        with suppress(OverflowError):
            if self._clock and (moment := self._clock.moment(nearest_tick(minute))).year > 1900:
                return moment.replace(tzinfo=None)
        return minute

    def _day(self, job: Job) -> str:
        if job.start is None:
            return "Under way"
        if isinstance(start := self._time(job.start), datetime):
            return _day_text(start.toordinal())
        return f"Day {int(job.start // MINUTES_A_DAY) + 1}"

    def _unit_after(self, recipe: str, step: int) -> str:
        following = self._plant.recipes[recipe][step : step + 1]
        units = dict.fromkeys(unit for each in following for unit, _ in each.places)
        return " or ".join(units) or "(finished)"

    def _changeover(self, unit: str, before: str | None, mode: str | None) -> str | None:
        spec = self._plant.units[unit]
        if before is None or mode is None:
            return None
        minutes = spec.changeover(spec.mode_specs[before].family, spec.mode_specs[mode].family)
        return f"{float(minutes):g} min first" if minutes else None


@cache
def _day_text(ordinal: int) -> str:
    day = datetime.fromordinal(ordinal)
    return f"{day:%A} {day.day} {day:%B %Y}"


def _amount(jobs: list[Job]) -> float:
    return float(sum(load.quantity for job in jobs for load in job.loads))


def _totals(jobs: list[Job]) -> str:
    return f"{len(jobs):,} {'run' if len(jobs) == 1 else 'runs'}, quantity {_amount(jobs):,.10g}"
