"""The kinds of single value in a plant file. Each reads text, or says how to mend it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Annotated, Any, Literal, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from plantc.errors import suggest
from plantc.plant.amounts import LEAST
from plantc.plant.durations import format_duration, parse_duration

LARGEST = 10**12  # beyond this a solver's floats no longer count single items reliably

MOST_PERIODS = 100_000

_NUMBER = re.compile(r"[-+]?([0-9]+(_[0-9]{3})*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_GRID = re.compile(r"(N?UD)\s*(.+)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Grid:
    """`UD60` spaces points 60 minutes apart. `NUD60` goes finer on units with shorter modes."""

    uniform: bool
    spacing: Fraction

    def __str__(self) -> str:
        if not self.spacing:
            return "adaptive"
        return f"{'UD' if self.uniform else 'NUD'}{format_duration(self.spacing)}"


# No even spacing: the points come from the best schedule so far.
ADAPTIVE = Grid(uniform=False, spacing=Fraction(0))


def _text(value: Any, expected: str) -> str:
    if isinstance(value, dict | list | tuple):
        found = "a mapping" if isinstance(value, dict) else "a list"
        raise ValueError(f"found {found}. Give {expected}.")
    if value == "":
        raise ValueError(f"this is empty. Give {expected}.")
    return str(value)


def read_name(value: Any) -> str:
    name = _text(value, "a name, in quotes if it holds brackets or ': '")
    if _CONTROL.search(name):
        raise ValueError(f"{name!r} holds a line break or a control character. Remove it.")
    return name


def read_number(value: Any) -> int | float:
    text = _text(value, "a number").strip()
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{text!r} is not a number. Write it like 1200 or 2.5.")
    number = float(text)
    if number < 0:
        raise ValueError(f"{text} is negative. Give a positive number.")
    if number > LARGEST:
        raise ValueError(f"{text} is too large. The most is {LARGEST:,}.")
    return int(number) if number.is_integer() else number


def _amount(value: Any) -> int | float:
    if (amount := read_number(value)) < LEAST:
        raise ValueError(f"{value} is too small. Give an amount above 0 (at least 0.000001).")
    return amount


def read_count(value: Any) -> int:
    count = read_number(value)
    if not isinstance(count, int) or count < 1:
        raise ValueError(f"{value} is not a count. Give a whole number, 1 or more.")
    return count


def read_gap(value: Any) -> float:
    text = _text(value, "a gap").strip()
    gap = read_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if gap > 1:
        raise ValueError(f"{text} is more than 100%. Give a fraction such as 0.01, or 1%.")
    return gap


def _time(value: Any) -> Fraction:
    return parse_duration(_text(value, "a duration"))


def _moment(value: Any) -> Fraction:
    """Minutes since minute 0, which are negative for a time before it."""
    text = _text(value, "a time").strip()
    try:
        return -parse_duration(text[1:]) if text.startswith("-") else parse_duration(text)
    except ValueError as error:
        raise ValueError(f"{error} A clock time is written like 2027-01-04 06:00.") from None


def read_zone(value: Any) -> str:
    name = _text(value, "a time zone such as Europe/Berlin").strip()
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        mend = suggest(name, sorted(available_timezones()), "zones")
        raise ValueError(f"{name!r} is not a time zone. {mend}") from None
    return name


def read_duration(value: Any) -> Fraction:
    if not (minutes := _time(value)):
        raise ValueError(f"{value!r} is no time at all. Give a duration above 0.")
    return minutes


def read_seconds(value: Any) -> float:
    if not (minutes := parse_duration(_text(value, "a time limit"), bare_unit="s")):
        raise ValueError(f"{value!r} is no time at all. Give a limit above 0, or leave it out.")
    return float(minutes * 60)


def _grid(value: Any) -> Grid:
    text = _text(value, "a grid such as NUD60").strip()
    if text.lower() == str(ADAPTIVE):
        return ADAPTIVE
    if not (match := _GRID.fullmatch(text)):
        raise ValueError(
            f"{text!r} is not a grid. Write UD<minutes> or NUD<minutes>, like NUD60, or adaptive."
        )
    return Grid(match[1].upper() == "UD", read_duration(match[2]))


def read_clock_time(value: Any) -> datetime:
    text = _text(value, "a date and time").strip()
    try:
        moment = datetime.fromisoformat(re.sub(r"[ T]+(\d:)", r" 0\1", text, count=1))
    except ValueError:
        raise ValueError(f"{text!r} is not a clock time. Write it like 2027-01-04 06:00.") from None
    if moment.year > 9000 or (moment.year, moment.month, moment.day) == (1, 1, 1):
        raise ValueError(f"{text!r} is too far away. Check the year.")
    return moment


def read_choice(value: Any, choices: tuple[str, ...]) -> str:
    if (text := _text(value, f"one of: {', '.join(choices)}")) not in choices:
        raise ValueError(f"{text!r} is not known. {suggest(text, choices, most=len(choices))}")
    return text


def one_of(literal: Any) -> BeforeValidator:
    return BeforeValidator(lambda value: read_choice(value, get_args(literal)))


class ShortFor:
    """Lets one value stand for a mapping, as `3` does for `{size: 3}`.

    Without a key, the section itself reads the value.
    """

    def __init__(self, key: str | None, json_schema: dict[str, Any]) -> None:
        self._key, self._json_schema = key, json_schema

    def __get_pydantic_core_schema__(self, section: Any, handler: Any) -> Any:
        def read(value: Any) -> Any:
            return {self._key: value} if self._key and isinstance(value, str | int) else value

        return handler.generate_schema(Annotated[section, BeforeValidator(read)])

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {"anyOf": [self._json_schema, handler(schema)]}


def read_seed(value: Any) -> int:
    if not isinstance(seed := read_number(value), int):
        raise ValueError(f"{value} is not whole. Give a whole number, 0 or more.")
    return seed


def _count_or(word: str, most: int) -> BeforeValidator:
    def read(value: Any) -> int | str:
        if value == word:
            return word
        try:
            if (count := read_count(value)) <= most:
                return count
        except ValueError:
            pass
        raise ValueError(f"give a whole number from 1 to {most:,}, or {word}.")

    return BeforeValidator(read)


def _share(value: Any) -> float:
    if (share := read_number(value)) > 1:
        raise ValueError(f"{value} is more than 1. Give a number from 0 to 1.")
    return share


def _range(value: Any) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("give the lowest and the highest value, like [47, 55].")
    low, high = map(read_number, value)
    if low >= high:
        raise ValueError("the second value must be higher. With no range, leave 'ranges' out.")
    return low, high


def _as(write: Callable[[Any], Any]) -> PlainSerializer:
    return PlainSerializer(write, when_used="json")


def _schema(*types: str, **more: Any) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types) if len(types) > 1 else types[0], **more})


# An editor's YAML parser takes `010` for a number and `off` for a boolean, so a name may be either.
Name = Annotated[str, BeforeValidator(read_name), _schema("string", "number", "boolean")]
Count = Annotated[int, BeforeValidator(read_count), _schema("integer", minimum=1)]
Seed = Annotated[int, BeforeValidator(read_seed), _schema("integer", minimum=0)]
Weight = Annotated[int | float, BeforeValidator(read_number), _schema("number", minimum=0)]
Amount = Annotated[int | float, BeforeValidator(_amount), _schema("number", exclusiveMinimum=0)]
Gap = Annotated[float, BeforeValidator(read_gap), _schema("number", "string", minimum=0, maximum=1)]
_POSITIVE = _schema("number", "string", exclusiveMinimum=0)
Seconds = Annotated[float, BeforeValidator(read_seconds), _POSITIVE]
Duration = Annotated[Fraction, PlainValidator(read_duration), _as(format_duration), _POSITIVE]
Time = Annotated[
    Fraction, PlainValidator(_time), _as(format_duration), _schema("number", "string", minimum=0)
]
Moment = Annotated[
    Fraction, PlainValidator(_moment), _as(format_duration), _schema("number", "string")
]
Zone = Annotated[str, BeforeValidator(read_zone)]
GridText = Annotated[
    Grid, PlainValidator(_grid), _as(str), _schema("string", pattern="^([Nn]?[Uu][Dd].|adaptive$)")
]
ClockTime = Annotated[datetime, BeforeValidator(read_clock_time), _schema("string")]
Share = Annotated[float, BeforeValidator(_share), _schema("number", minimum=0, maximum=1)]
Range = Annotated[tuple[float, float], BeforeValidator(_range)]
Events = Annotated[int | Literal["auto"], _count_or("auto", 1000)]
PeriodCount = Annotated[int | Literal["all"], _count_or("all", MOST_PERIODS)]
