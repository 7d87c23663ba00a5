"""Dates and clock times as people spell them. What can be read in two ways is never guessed."""

import re
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

DayOrder = Literal["dmy", "mdy"]

_MONTHS = {
    word: number
    for number, words in enumerate(
        [
            "jan january januar",
            "feb february februar",
            "mar march mär märz mrz",
            "apr april",
            "may mai",
            "jun june juni",
            "jul july juli",
            "aug august",
            "sep sept september",
            "oct october okt oktober",
            "nov november",
            "dec december dez dezember",
        ],
        1,
    )
    for word in words.split()
}
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_GAP = r"[-/., ]+"
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*[., ]+)?"
_SPELLINGS = [
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=T\d)",
    rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}",
    f"{_DAY}(?:{_GAP})?{_MONTH}(?:{_GAP})?{_YEAR}",
    f"{_MONTH}{_GAP}{_DAY}{_GAP}{_YEAR}",
]
_TIME_AND_ZONE = r"""(?ix)
    (?: (?:T|[, ]+(?:at\ )?) (?P<hour>\d\d?)
        (?: :?(?P<minute>\d\d) (?: :?(?P<second>\d\d) (?:[.,](?P<fraction>\d+))? )? )?
        \ ?(?: (?P<half>[ap])\.?m\b\.? | h\b | uhr\b )?
        \ ?(?P<offset> Z\b | (?:UTC|GMT)? [-+]\d\d?(?::?\d\d)? | (?:UTC|GMT)$ )?
    )?
    \ ?\[?(?P<zone>[a-z][\w/+-]*)?\]?
"""


class AmbiguousDateError(ValueError):
    """The day and the month could change places."""


class Stamp(NamedTuple):
    """A clock time as it was written. `moment` has an offset only if one was given."""

    moment: datetime
    has_time: bool
    zone: str | None


def _date_in(text: str) -> re.Match[str] | None:
    # Most values are short durations. For those the patterns need not even be compiled.
    if len(text) < 6 or not re.search(r"(?i)\d[-/.] ?\d+[-/.]|[a-zä]{3}\W*\d\d|\dT\d", text):
        return None
    matches = (re.match(f"(?i){_WEEKDAY}{spelling}", text) for spelling in _SPELLINGS)
    return next(filter(None, matches), None)


def is_date(text: str) -> bool:
    return _date_in(text.strip()) is not None


def day_order_shown(text: str) -> DayOrder | None:
    """What a date like 25/03/2027 proves about the others beside it."""
    if not (match := _date_in(text)) or "first" not in match.groupdict():
        return None
    if int(match["second"]) > 12:
        return "mdy"
    # No country writes the month first with dots.
    return "dmy" if int(match["first"]) > 12 or match["mark"] == "." else None


def with_iso_date(text: str, order: DayOrder | None = None, this_year: int | None = None) -> str:
    """`text` with its date spelled like 2027-01-04. Raises ValueError."""
    if not (match := _date_in(text)):
        raise _not_a_clock_time(text)
    year = int(match["year"])
    if len(match["year"]) == 2:
        year += 2000
        # In 27/01/04 the year may come first. Only one near the plant's start is believed.
        if this_year is None or abs(year - this_year) > 1:
            raise ValueError(f"the year of {text!r} is not clear. Write it with four digits.")
    if "first" in match.groupdict():
        day, month = int(match["first"]), int(match["second"])
        if not (order := order or day_order_shown(text)) and day != month:
            raise AmbiguousDateError(
                f"{text!r} is ambiguous: the day or the month may come first. "
                f"Write {year}-{month:02}-{day:02} or {year}-{day:02}-{month:02}."
            )
        if order == "mdy":
            day, month = month, day
    else:
        day, month = (
            int(match["day"]),
            _MONTHS.get(match["month"].casefold()) or int(match["month"]),
        )
    try:
        return datetime(year, month, day).date().isoformat() + text[match.end() :]
    except ValueError:
        raise ValueError(
            f"{text!r} is not a date: there is no day {day} of month {month} in {year}. Check it."
        ) from None


def read_stamp(typed: str, this_year: int | None = None) -> Stamp:
    """Raises ValueError."""
    text = with_iso_date(" ".join(typed.split()), None, this_year)
    day = datetime.fromisoformat(text[:10])
    if day.year > 9000 or day.year < 2:
        raise ValueError(f"{typed!r} is too far away. Check the year.")
    if not (rest := re.fullmatch(_TIME_AND_ZONE, text[10:])):
        raise _not_a_clock_time(typed)
    hour, minute, second = (int(rest[part] or 0) for part in ("hour", "minute", "second"))
    if rest["half"]:
        hour = hour % 12 + 12 * (rest["half"] in "pP") if 1 <= hour <= 12 else 99
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(f"{typed!r} has no such time of day. Give 00:00 to 24:00.")
    seconds = second + float(f"0.{rest['fraction'] or 0}")
    moment = day + timedelta(hours=hour, minutes=minute, seconds=seconds)
    if rest["offset"]:
        offset = re.sub(r"(?i)utc|gmt|z", "", rest["offset"]) or "+00"
        offset = re.sub(r"^([-+])(\d(:|$))", r"\g<1>0\2", offset)
        try:
            moment = datetime.fromisoformat(moment.isoformat() + offset)
        except ValueError:
            raise _not_a_clock_time(typed) from None
    return Stamp(moment, rest["hour"] is not None, rest["zone"])


def _not_a_clock_time(text: str) -> ValueError:
    return ValueError(f"{text!r} is not a clock time. Write it like 2027-01-04 06:00.")
