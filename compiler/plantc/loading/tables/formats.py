"""A workbook's number as its format shows it: a number, a duration or a date."""

import re
from datetime import datetime, time, timedelta
from functools import cache
from typing import NamedTuple

from plantc.loading.tables.sheets import Typed

# East Asian and Thai built-in formats of dates and times, which openpyxl lacks. Some numbers mean
# a date in one country and a time in another, so only a value's size can tell.
LOCAL_FORMATS = frozenset([*range(27, 37), *range(50, 59), *range(71, 82)])
ANY_TIME = "local"

_LONGEST_DURATION = 3000  # days; as a date, this is in 1908 or 1912
_LAST_DAY = 2_900_000


class _Shown(NamedTuple):
    is_time: bool  # of any kind
    is_elapsed: bool  # as in [h]:mm
    has_year: bool
    has_hours: bool
    has_clock: bool


@cache
def _shown_by(number_format: str) -> _Shown:
    if number_format == ANY_TIME:
        return _Shown(True, is_elapsed=False, has_year=False, has_hours=True, has_clock=False)
    codes = re.sub(r'"[^"]*"|\[(?![hms]+\])[^]]*\]|[\\_*].|general', "", number_format.lower())
    letters = set(codes.split(";")[0])
    return _Shown(
        is_time=bool(letters & set("ymdhs")),
        is_elapsed="[" in letters,
        has_year="y" in letters,
        has_hours="h" in letters,
        has_clock=bool(letters & set("hs")),
    )


def number_text(value: float, number_format: str, day_zero: datetime) -> Typed:
    shown = _shown_by(number_format)
    if not shown.is_time:
        # The format 000 is how a spreadsheet keeps the zeros of 007. It shows 15 digits at most.
        width = len(number_format) if set(number_format) == {"0"} and value % 1 == 0 else 1
        return Typed.of("number", f"{value:0{width}.15g}")
    if not abs(value) < _LAST_DAY:
        return Typed.of("error", f"{value:g} is formatted as a date, but is none. Check the cell.")
    if shown.is_elapsed or value < 1 or (value < _LONGEST_DURATION and not shown.has_year):
        return duration_text(timedelta(days=value), number_format)
    return date_text(day_zero + timedelta(days=value), number_format)


def duration_text(length: timedelta, number_format: str) -> Typed:
    """It has hours only if the cell shows them."""
    shown, seconds = _shown_by(number_format), round(length.total_seconds(), 3)
    if seconds < 0 or seconds % 1 or not shown.has_hours:
        return Typed.of("duration", f"{seconds:.3f}".rstrip("0").rstrip(".") + "s")
    hours, minutes, seconds = int(seconds // 3600), int(seconds // 60 % 60), int(seconds % 60)
    if hours < 24 and not shown.is_elapsed:  # it may be meant as a time of day
        return Typed.of("duration", f"{hours:02}:{minutes:02}:{seconds:02}")
    return Typed.of("duration", f"{hours}h {minutes}min" + f" {seconds}s" * bool(seconds))


def date_text(moment: datetime, number_format: str) -> Typed:
    moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)  # floats fall just short
    if moment.year < 1913:
        mend = "If it is a number or a duration, format it as one."
        return Typed.of("error", f"the cell holds the date {moment.date()}. {mend}")
    has_time = _shown_by(number_format).has_clock or moment.time() != time()
    return Typed.of("date", str(moment if has_time else moment.date()))
