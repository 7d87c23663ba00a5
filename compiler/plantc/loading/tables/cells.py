"""A table's cells, spelled as a plant file would spell them.

A cell that can be read in two ways goes by the rest of its column, and then by the other columns.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any, TypeVar

from plantc.errors import warn
from plantc.loading.dates import (
    AmbiguousDateError,
    DayOrder,
    day_order_shown,
    is_date,
    read_stamp,
    with_iso_date,
)
from plantc.loading.sources import Decimal, Source
from plantc.loading.tables.columns import Column, Kind
from plantc.loading.tables.durations import duration_reader
from plantc.loading.tables.numbers import marks_shown, plain_number
from plantc.loading.tables.sheets import Sheet, Typed
from plantc.loading.tables.texts import READERS
from plantc.plant.diagnostics import Place

T = TypeVar("T")
Reader = Callable[[str], Any]  # gives "" for no value, and raises ValueError

_NO_VALUE = frozenset({"", "-", "\u2013", "~", "null", "Null", "NULL"})
_NUMERIC = ("number", "duration", "moment")
_ENDS_DAY = ("due", "deadline")  # where a date alone means the end of that day
_MARKS = {"point": ".", "comma": ","}
_BARE = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]{3,7}[!?])")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))


def tidy(cell: str, kind: Kind) -> str:
    if isinstance(cell, Typed):
        return cell
    if not cell.isascii():
        # Accents compare equal however they are stored; in numbers, so do all digits and spaces.
        cell = unicodedata.normalize("NFKC" if kind in _NUMERIC else "NFC", cell)
        cell = cell.translate(_INVISIBLE)
    return cell.strip()


class Spelling:
    """How one table writes its numbers and dates."""

    def __init__(
        self,
        texts: Mapping[str, list[str]],
        kinds: Mapping[str, Kind],
        source: Source,
        sheet: Sheet,
        start: datetime | None,
    ) -> None:
        self.kinds, self.source, self.sheet, self.start = kinds, source, sheet, start
        self.texts = {key: dict.fromkeys(texts[key]) for key in texts if kinds[key] in _NUMERIC}
        self.marks = {
            key: marks_shown({text for text in texts[key] if not isinstance(text, Typed)})
            for key in self.texts
        }
        self.orders = {
            key: {order for text in column if (order := day_order_shown(text))}
            for key, column in self.texts.items()
        }

    def reader(self, key: str, column: Column, place: Place) -> Reader:
        kind = self.kinds[key]
        read = self._numeric_reader(key, column, place) if kind in _NUMERIC else READERS[kind]

        def checked(text: str) -> Any:
            if isinstance(text, Typed) and text.kind == "error":
                raise ValueError(text)
            if _SPREADSHEET_ERROR.fullmatch(text):
                raise ValueError(f"the cell holds the error {text}. Mend its formula.")
            return "" if kind != "name" and text in _NO_VALUE else read(text)

        return checked

    def _numeric_reader(self, key: str, column: Column, place: Place) -> Reader:
        usual: Decimal | None = _agreed(self.marks, key)
        has_whole = any(text.isdecimal() for text in self.texts[key])

        def number(text: str) -> str:
            if self.source.decimal:
                return plain_number(text, self.source.decimal, is_stated=True)
            # Where commas part the cells, 2.125 is what it is in a plant file.
            is_plain = self.sheet.delimiter == "," and "," not in text
            decimal = usual or ("point" if is_plain else None)
            # Beside 48, nobody writes 1.2 as 1.200. Only its own column can prove that.
            padded = text.endswith("0") and decimal and _MARKS[decimal] in text
            return plain_number(
                text, None if padded and has_whole and not self.marks[key] else decimal
            )

        if self.kinds[key] == "number":
            return partial(_priority, number) if key == "priority" else number
        in_its_unit = duration_reader(column.bare_unit, self.texts[key], place)

        def duration(text: str) -> str:
            return in_its_unit(number(text))

        if self.kinds[key] == "duration":
            return duration
        if not column.bare_unit:
            self._warn_of_times_of_day(self.texts[key], place)
        stated = self.source.dates
        order: DayOrder | None = stated if stated in ("dmy", "mdy") else _agreed(self.orders, key)
        may_be_serial = stated != "minutes" and not column.bare_unit and self._all_near_start(key)

        def as_written(text: str) -> str:
            if is_date(text) and self.start:  # without a start, that is what gets reported
                return _date(text, order, self.start.year)
            if not _BARE.fullmatch(text := duration(text)) or stated == "minutes":
                return text
            if stated == "serial":
                return _serial_date(text, self.sheet.day_zero)
            if self.start and re.fullmatch(r"20\d\d[01]\d[0-3]\d", text):  # as minutes, 38 years
                return f"{text[:4]}-{text[4:6]}-{text[6:]}"
            if may_be_serial:
                date = _serial_date(text, self.sheet.day_zero)
                raise ValueError(
                    f"{text} is ambiguous: it is minutes, or a spreadsheet's number for the date "
                    f"{date}. Set 'dates: serial' or 'dates: minutes'."
                )
            return text

        def moment(text: str) -> str:
            text = as_written(text)
            is_zoned = column.zone and self.start and is_date(text)
            return _in_zone(text, column.zone, key in _ENDS_DAY) if is_zoned else text

        return moment

    def _all_near_start(self, key: str) -> bool:
        """Whether the column's bare numbers, as serial dates, are all near the start."""
        if self.start is None:
            return False
        today = self.start.toordinal() - self.sheet.day_zero.toordinal()
        matches = (
            re.fullmatch(r"([1-9][0-9]{0,9})([.,][0-9]*)?", text) for text in self.texts[key]
        )
        days = [int(match[1]) for match in matches if match]
        return bool(days) and all(-366 <= day - today <= 1830 for day in days)

    def _warn_of_times_of_day(self, texts: Iterable[str], place: Place) -> None:
        pattern = re.compile(r"\d\d\.[0-5]\d\.?")
        if self.start and (text := next(filter(pattern.fullmatch, texts), None)):
            warn(f"{place}: {text} is read as minutes since 'start'. For a date, add the year.")
        if not self.start or not (self.start.hour or self.start.minute):
            return
        pattern = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d)?")
        if text := next((t for t in texts if pattern.fullmatch(t) and t.strip("0:")), None):
            warn(
                f"{place}: {text} is read as a duration since 'start'. For a time of day, "
                "add the date; for a duration, write it like 8h 30min."
            )


def _agreed(shown: Mapping[str, set[T]], key: str) -> T | None:
    """What the column shows, or else what the table does, unless it shows both."""
    evidence = shown[key] or set().union(*shown.values())
    return next(iter(evidence)) if len(evidence) == 1 else None


def _date(text: str, order: DayOrder | None, this_year: int) -> str:
    try:
        return with_iso_date(text, order, this_year)
    except AmbiguousDateError:
        raise ValueError(
            f"the date {text!r} is ambiguous. Set 'dates: dmy' if the day comes first, "
            "or 'dates: mdy' if the month does."
        ) from None


def _in_zone(text: str, zone: str, ends_day: bool) -> str:
    """A cell that has a zone of its own keeps it."""
    moment, has_time, own_zone = read_stamp(text)
    if own_zone or moment.tzinfo:
        return text
    if zone[0] not in "+-":
        return f"{text} [{zone}]"
    return f"{text}{'' if has_time else ' 24:00' if ends_day else ' 00:00'} {zone}"


def _priority(number: Reader, text: str) -> str:
    if text.isalpha():
        raise ValueError(
            f"{text!r} is not a number. Give the column's words their numbers, more for more "
            "urgent, like 'values: {priority: {yes: 10, no: 1}}'."
        )
    return number(text)


def _serial_date(text: str, day_zero: datetime) -> str:
    if not 1 <= (days := float(text)) < 1_000_000:
        raise ValueError(f"{text} is not a spreadsheet's date. Check it, or remove 'dates'.")
    # Excel saves five decimals of a day, which is not quite to the second.
    moment = day_zero + timedelta(minutes=round(days * 1440))
    return moment.isoformat(" ", "minutes") if days % 1 else moment.date().isoformat()
