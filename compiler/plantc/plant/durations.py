"""Durations as people write them, held as exact minutes.

Every duration is a whole number of microseconds, called ticks. So the models can do exact time
arithmetic in 64-bit integers, and a spreadsheet's 0.333333333333 minutes is the 20 s it means.
"""

import re
from fractions import Fraction
from functools import lru_cache

TICKS_PER_MINUTE = 60_000_000
LONGEST = 200 * 365 * 1440  # minutes; up to here a float of minutes still tells ticks apart

_NUMBER = r"(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:e[-+]?[0-9]{1,2})?"
_MINUTES_IN = {
    word: minutes
    for words, minutes in [
        ("w week weeks", Fraction(10080)),
        ("d day days", Fraction(1440)),
        ("h hr hrs hour hours", Fraction(60)),
        ("m min mins minute minutes", Fraction(1)),
        ("s sec secs second seconds", Fraction(1, 60)),
    ]
    for word in words.split()
}
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?")
# Months and years have no fixed length, so ISO 8601's M counts only after its T.
_ISO = re.compile(rf"p((?:{_NUMBER}[wd])*)(?:t((?:{_NUMBER}[hms])+))?")


@lru_cache(maxsize=2**16)  # more than the minutes of a month, over which an order book may spread
def parse_duration(text: str, bare_unit: str = "min") -> Fraction:
    """Minutes in `90`, `1.5h`, `1h 30min`, `1:30` or `PT1H30M`. Raises ValueError."""
    typed = text.strip().lower().removeprefix("+")
    minutes = _minutes(typed.removeprefix("-"), bare_unit) if len(typed) < 100 else None
    if minutes is None:
        if re.match(r"\d{4}-\d\d-\d\d", typed):
            raise ValueError(f"{text!r} is a date. Give a duration here, such as 4h.")
        raise ValueError(f"{text!r} is not a duration. Write it like 90, 1.5h, 1h 30min or 1:30.")
    if typed.startswith("-") and minutes:
        raise ValueError(f"{text!r} is negative. Give 0 or more.")
    if minutes > LONGEST:
        raise ValueError(f"{text!r} is more than 200 years. Check its unit.")
    return Fraction(round(minutes * TICKS_PER_MINUTE), TICKS_PER_MINUTE)


def _minutes(typed: str, bare_unit: str) -> Fraction | None:
    if re.fullmatch(_NUMBER, typed):
        return Fraction(typed) * _MINUTES_IN[bare_unit]
    if clock := _CLOCK.fullmatch(typed):
        hours, minutes, seconds = clock.groups("0")
        return 60 * int(hours) + int(minutes) + Fraction(seconds) / 60
    if iso := _ISO.fullmatch(typed):
        typed = "".join(iso.groups(""))
    parts = _PART.findall(typed)
    units = [_MINUTES_IN.get(word) for _, word in parts]
    if not parts or _PART.sub("", typed) or None in units or len(set(units)) < len(units):
        return None
    return sum((Fraction(number) * _MINUTES_IN[word] for number, word in parts), Fraction())


def ticks(minutes: Fraction) -> int:
    return minutes.numerator * TICKS_PER_MINUTE // minutes.denominator


def nearest_tick(minutes: float) -> int:
    """The tick that a schedule's time, which is a float, stands for."""
    return round(minutes * TICKS_PER_MINUTE)


def as_minutes(tick: int) -> str:
    """For a message."""
    return f"{tick / TICKS_PER_MINUTE:.10g}"


def format_duration(minutes: Fraction) -> int | str:
    """The shortest form that `parse_duration` reads back exactly: minutes, or else seconds."""
    if minutes.denominator == 1:
        return minutes.numerator
    seconds, micro = divmod(ticks(abs(minutes)), 1_000_000)
    return f"{'-' * (minutes < 0)}{seconds}.{micro:06}".rstrip("0").rstrip(".") + "s"
