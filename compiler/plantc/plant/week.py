"""The values of a shift: days of the week, and times of day."""

import re
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

_DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}
_TIME = re.compile(r"(\d{1,2})(?:[:.](\d\d)(?::00)?)?\s*(am|pm|h)?")

MINUTES_A_DAY = 1440


def read_days(value: Any) -> tuple[int, ...]:
    """Monday is 0. A range may go through the weekend, like fri-mon."""
    words = value if isinstance(value, list | tuple) else [value]
    if any(isinstance(word, list | dict) for word in words):
        raise ValueError("this is not a set of days. Write it like mon-fri, or [sat, sun].")
    text = ",".join(map(str, words))
    days: set[int] = set()
    for part in re.split(r"[\s,;]+", re.sub(r"\s*(-|\u2013|\bto\b)\s*", "-", text.lower().strip())):
        first, dash, last = _GROUPS.get(part, part).partition("-")
        begin, end = _day(first, text), _day(last if dash else first, text)
        days |= {(begin + i) % 7 for i in range((end - begin) % 7 + 1)}
    return tuple(sorted(days))


def _day(word: str, text: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) >= 2 and name.startswith(word):
            return number
    raise ValueError(f"{text!r} is not a set of days. Write it like mon-fri, or [sat, sun].")


def read_time_of_day(value: Any) -> int:
    """Minutes after midnight."""
    if isinstance(value, list | dict):
        raise ValueError("this is not a time of day. Write it like 06:00.")
    if match := _TIME.fullmatch(str(value).strip().lower()):
        hour, minute, half = int(match[1]), int(match[2] or 0), match[3]
        if half in ("am", "pm"):
            hour = hour % 12 + 12 * (half == "pm") if 1 <= hour <= 12 else 99
        # A bare 6 could be 06:00 or, like any other bare number in a plant, 6 minutes.
        is_clear = half or ":" in match[0] or hour == 0
        if is_clear and minute < 60 and hour * 60 + minute <= MINUTES_A_DAY:
            return hour * 60 + minute
    raise ValueError(f"{value!r} is not a time of day. Write it like 06:00, from 00:00 to 24:00.")


def days_text(days: tuple[int, ...]) -> str:
    return ", ".join(_DAYS[day][:3] for day in days)


def time_of_day_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


Days = Annotated[
    tuple[int, ...],
    PlainValidator(read_days),
    PlainSerializer(days_text, when_used="json"),
    WithJsonSchema({"type": ["string", "array"]}),
]
# An editor's YAML parser may take 22:00 for a number in base 60.
TimeOfDay = Annotated[
    int,
    PlainValidator(read_time_of_day),
    PlainSerializer(time_of_day_text, when_used="json"),
    WithJsonSchema({"type": ["string", "number"]}),
]
