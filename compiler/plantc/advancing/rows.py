"""One row of a log or a work list: from its cells to values of the plant."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import TypeVar

from plantc.advancing.facts import Part
from plantc.errors import suggest
from plantc.loading.clock_times import tick_of
from plantc.loading.dates import DayOrder, day_order_shown, is_date, read_stamp, with_iso_date
from plantc.loading.tables.numbers import plain_number
from plantc.loading.tables.sheets import Typed
from plantc.plant.amounts import LEAST, overfill
from plantc.plant.clock import Clock
from plantc.plant.durations import TICKS_PER_MINUTE, parse_duration, ticks
from plantc.plant.schema import Plant
from plantc.plant.values import read_count, read_number
from plantc.schedule.tabular import decimal_of, name_restorers

T = TypeVar("T")
Cells = Mapping[str, str]

TIMES = ("start", "end", "actual start", "actual end")
_HALF_A_DAY = 720 * TICKS_PER_MINUTE
_A_WEEK = 14 * _HALF_A_DAY
_DAY_ORDERS: tuple[DayOrder, ...] = ("dmy", "mdy")
_TIME_OF_DAY = re.compile(r"(?i)([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?( ?[ap]m)?")
_DOTTED = re.compile(r"([01]?\d|2[0-3])[.,][0-5]\d")  # 15.30
_RUN_TOGETHER = re.compile(r"([01]\d|2[0-3])[0-5]\d")  # 1530


def _is_a_clock_time(text: str) -> bool:
    return is_date(text) or bool(_TIME_OF_DAY.fullmatch(text))


@dataclass
class Row:
    part: Part
    unit: str
    machine: int  # 0 if it is left out
    mode: str
    start: int | None  # as it really was
    end: int | None
    planned_start: int | None = None
    planned_end: int | None = None

    @property
    def is_past(self) -> bool:
        """It ended before the plant's start, so an earlier `advance` has counted it."""
        start = self.planned_start if self.start is None else self.start
        end = self.planned_end if self.start is None and self.end is None else self.end
        return start is not None and end is not None and start < 0 and end <= 0


class RowReader:
    """A number or a date that can be read in two ways goes by the table's other cells."""

    def __init__(self, plant: Plant, now: int, table: Iterable[Cells]) -> None:
        self._plant, self._clock, self._now = plant, plant.clock, now
        self._steps = {order.id: plant.recipes[order.recipe] for order in plant.orders}
        self._restore = name_restorers(plant)
        table = list(table)
        texts = {t for cells in table for key, t in cells.items() if key not in self._restore}
        times = {cells[key] for cells in table for key in TIMES if cells.get(key, "-") != "-"}
        minutes = {text for text in times if not _is_a_clock_time(text)}
        self._is_all_dotted = all(map(_DOTTED.fullmatch, minutes))
        self._is_by_clock = 2 * len(minutes) <= len(times)
        orders = {order for text in texts if (order := day_order_shown(text))}
        orders = orders or {order for order in _DAY_ORDERS if self._are_recent(texts, order)}
        self._day_order = orders.pop() if len(orders) == 1 else None
        self._decimal = decimal_of({text for text in texts if not is_date(text)})

    def _are_recent(self, texts: set[str], order: DayOrder) -> bool:
        """A log tells of the days since the plant's start. The wrong reading is a month off."""
        if not (clock := self._clock):
            return False
        try:
            days = (with_iso_date(text, order, clock.year) for text in texts if is_date(text))
            return all(-_A_WEEK < tick_of(day[:10], clock) < self._now + _A_WEEK for day in days)
        except ValueError:
            return False

    def of_an_order_that_has_left(self, place: str, cells: Cells) -> Row | None:
        """A logbook keeps its old rows. Of such a row, only that it is past is of any use."""
        with suppress(ValueError):
            if (id_ := self._restore["order"](cells.get("order", ""))) not in self._steps:
                end = self._time(cells.get("actual end") or cells.get("end", ""), None)
                if id_ and end <= 0:
                    return Row(Part(id_, 0, 0, place=place), "", 0, "", end - 1, end)
        return None

    def read(self, place: str, cells: Cells, is_planned: bool) -> Row:
        """Raises ValueError, which begins with the column's heading."""

        def cell(key: str, read: Callable[[str], T]) -> T | None:
            try:
                if isinstance(text := cells.get(key, ""), Typed) and text.kind == "error":
                    raise ValueError(text)
                return read(text) if text not in ("", "-") or key == "order" else None
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None

        def needed(key: str, read: Callable[[str], T]) -> T:
            if (value := cell(key, read)) is None:
                raise ValueError(f"{key}: this is empty. Fill it in, or remove the row.")
            return value

        part = Part(
            needed("order", self._order),
            needed("step", self._count),
            needed("quantity", self._amount),
            cell("redo", self._amount) or 0,
            cell("redo_from", self._count) or 0,
            cell("scrap", self._amount) or 0,
            place,
        )
        self._check(part)
        unit, mode = self._where(part, *(cell(key, self._restore[key]) for key in ("unit", "mode")))
        machine = cell("machine", self._count) or 0
        if machine > (most := self._plant.units[unit].machines):
            raise ValueError(f"machine: {unit!r} has no machine {machine}. Give 1 to {most}.")
        row, prefix = Row(part, unit, machine, mode, None, None), "actual " * is_planned
        if is_planned:
            row.planned_start, row.planned_end = (cell(key, self._planned) for key in TIMES[:2])
        near = row.planned_start
        is_dated = is_planned and any(is_date(cells.get(key, "")) for key in TIMES[:2])

        def actual(text: str) -> int:
            self._check_spelling(text, is_dated)
            return self._time(text, near)

        row.start = cell(f"{prefix}start", actual)
        near = row.planned_end
        if row.start is not None:
            usual = self._plant.units[unit].mode_specs[mode].run_ticks(part.quantity)
            near = row.start + max(_HALF_A_DAY, usual)
        row.end = cell(f"{prefix}end", actual)
        if row.start is not None and row.end is not None and row.end < row.start:
            raise ValueError(f"{prefix}end: this is before the run's start. Check both.")
        if row.planned_start is not None and row.planned_start >= 0:
            # It may have begun a little early, but a slip in the date must not pass.
            for key, tick, least in [("start", row.start, -_A_WEEK), ("end", row.end, 0)]:
                if tick is not None and tick < least:
                    raise ValueError(f"actual {key}: this is before the plant's start. Check it.")
        return row

    def _order(self, text: str) -> str:
        if (id_ := self._restore["order"](text)) in self._steps:
            return id_
        if id_ in self._plant.done:
            raise ValueError(f"{id_!r} was finished before this plant's start. Remove the row.")
        raise ValueError(f"there is no order {id_!r}. {suggest(id_, self._steps, 'orders')}")

    def _count(self, text: str) -> int:
        return read_count(plain_number(text, self._decimal))

    def _amount(self, text: str) -> float:
        amount = read_number(plain_number(text, self._decimal))
        if amount % 1 and self._plant.quantities == "integer":
            raise ValueError(f"{text} is not a whole number of items.")
        return amount

    def _check(self, part: Part) -> None:
        if part.step > (last := len(self._steps[part.order])):
            raise ValueError(f"step: order {part.order!r} has steps 1 to {last}.")
        if (lost := part.redo + part.scrap) > part.quantity + overfill(part.quantity):
            raise ValueError(
                f"{'redo' if part.redo else 'scrap'}: {lost:.12g} are redone or scrapped, but the "
                f"load has only {part.quantity:.12g}."
            )
        if part.redo_from > part.step:
            raise ValueError(f"redo_from: items can only go back. Give 1 to {part.step}.")
        if part.redo_from and part.redo < LEAST:
            raise ValueError("redo_from: nothing is sent back. Say how many under 'redo'.")

    def _where(self, part: Part, unit: str | None, mode: str | None) -> tuple[str, str]:
        units, places = self._plant.units, self._steps[part.order][part.step - 1].places
        if unit is None and len({name for name, _ in places}) > 1:
            raise ValueError("unit: several units can do this step. Say which one did.")
        if (unit := unit or places[0][0]) not in units:
            raise ValueError(f"unit: there is no unit {unit!r}. {suggest(unit, units, 'units')}")
        modes = units[unit].mode_specs
        fitting = [mode] if mode else [own for name, own in places if name == unit] or [*modes]
        if len(fitting) > 1:
            raise ValueError(f"mode: this could be {' or '.join(fitting)}. Say which.")
        if fitting[0] not in modes:
            raise ValueError(f"mode: {unit!r} has no mode {mode!r}. {suggest(fitting[0], modes)}")
        return unit, fitting[0]

    def _planned(self, text: str) -> int:
        """A date cell has no zone, so it may show an hour that occurs twice."""
        if self._clock and isinstance(text, Typed) and text.kind == "date":
            moment = read_stamp(text).moment
            first, second = (self._clock.tick(moment.replace(fold=fold)) for fold in (0, 1))
            return second if first < 0 <= second else first  # a plan has no times before minute 0
        return self._time(text, None)

    def _check_spelling(self, text: str, is_dated: bool) -> None:
        """A time of day without its colon would pass for minutes, or in a date cell for days."""
        if not self._clock or _is_a_clock_time(text):
            return
        if is_dated and (isinstance(text, Typed) or not re.search("(?i)[a-z]", text)):
            raise ValueError("this is a number, and not a time. Write it with a colon, like 15:30.")
        is_dotted, is_run_together = _DOTTED.fullmatch(text), _RUN_TOGETHER.fullmatch(text)
        is_padded = (is_dotted or is_run_together) and re.match(r"0\d", text)
        if (
            is_padded
            or (is_dotted and self._is_all_dotted)
            or (is_run_together and self._is_by_clock)
        ):
            raise ValueError(
                f"{text} looks like a time of day. Write {text[:-2].rstrip('.,')}:{text[-2:]} "
                f"for that, or {text}min for minutes."
            )

    def _time(self, text: str, near: int | None) -> int:
        clock = self._clock
        if is_date(text):
            text = with_iso_date(text, self._day_order, clock.year if clock else None)
            if not read_stamp(text).has_time:
                raise ValueError(f"{text} has no time of day. Add it.")
            return tick_of(text, clock)
        if clock and _TIME_OF_DAY.fullmatch(text):
            return self._on_which_day(clock, read_stamp(f"2000-01-01 {text}").moment.time(), near)
        minutes = parse_duration(plain_number(text.removeprefix("-"), self._decimal))
        tick = -ticks(minutes) if text.startswith("-") else ticks(minutes)
        if clock and tick > self._now:
            today = (clock.moment(0).replace(tzinfo=None) - datetime(1899, 12, 30)).days
            if minutes % 1 and abs(minutes - today) < 60:
                raise ValueError(f"{text} looks like a spreadsheet's date. Format it as one.")
        return tick

    def _on_which_day(self, clock: Clock, of_day: time, near: int | None) -> int:
        """The one nearest to a time that is known, or else the only one that has passed."""
        day = clock.moment(self._now if near is None else near).date()
        days = (datetime.combine(day + timedelta(days=n), of_day) for n in (-2, -1, 0, 1))
        options = [clock.first_tick_at(moment) for moment in days]
        if near is not None:
            return min(options, key=lambda tick: (abs(tick - near), tick))
        if len(passed := [tick for tick in options if 0 <= tick < self._now]) != 1:
            raise ValueError(f"the day of {of_day:%H:%M} is not clear. Add its date.")
        return passed[0]
