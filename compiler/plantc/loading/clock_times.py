"""Clock times in a plant file become minutes since `start`, before the schema sees them."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, tzinfo
from fractions import Fraction
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from plantc.errors import warn
from plantc.loading.dates import is_date, read_stamp
from plantc.plant.clock import Clock
from plantc.plant.diagnostics import Finding, KeyPath, format_path
from plantc.plant.durations import LONGEST, TICKS_PER_MINUTE, format_duration
from plantc.plant.section import Null
from plantc.plant.values import read_clock_time, read_zone

# "Due on Tuesday" and "down to Tuesday" take Tuesday in, so here a date alone is that day's end.
_ENDS = frozenset({"due", "deadline", "to", "until", "length"})
_PLANS = ("fixed", "earlier")

Convert = Callable[[Any, KeyPath], Any]


def tick_of(text: str, clock: Clock | None, ends_day: bool = False) -> int:
    """The tick of a clock time, which is negative before minute 0. Raises ValueError."""
    if clock is None:
        raise ValueError(
            "the plant has no 'start', so a clock time means nothing. "
            "Add 'start', the clock time of minute 0, or give a duration such as 4h."
        )
    moment, has_time, zone_name = read_stamp(text, clock.year)
    if (moment.tzinfo or zone_name) and not clock.zone:
        raise ValueError(
            f"{text!r} has a zone or an offset, but the plant's 'start' has none. "
            "Add 'timezone' to the plant, or give this time without one."
        )
    zone = ZoneInfo(read_zone(zone_name)) if zone_name else clock.zone
    if has_time:
        _check_happens_once(moment, zone)
    elif ends_day:
        moment += timedelta(days=1)
    tick = clock.tick(moment.replace(tzinfo=moment.tzinfo or zone))
    if abs(tick) > LONGEST * TICKS_PER_MINUTE:
        raise ValueError(f"{text!r} is more than 200 years from the start. Check the year.")
    return tick


def _check_happens_once(moment: datetime, zone: tzinfo | None) -> None:
    if moment.tzinfo or zone is None:
        return
    before, after = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if change := (after.utcoffset() or timedelta()) - (before.utcoffset() or timedelta()):
        fault = "does not exist" if change > timedelta() else "occurs twice"
        raise ValueError(
            f"{moment:%Y-%m-%d %H:%M} {fault} in {zone}, as the clocks change. Give an offset: "
            f"{before.isoformat(' ', 'minutes')} or {after.isoformat(' ', 'minutes')}."
        )


def warn_if_a_time_of_day(text: str, start: datetime | None, where: object) -> bool:
    """`08:00` is a duration, which is the time of day only if the plant starts at midnight."""
    is_like_one = re.fullmatch(r"([01]\d|2[0-3]):\d\d(:\d\d)?", text) and text.strip("0:")
    if not (is_like_one and start and (start.hour or start.minute)):
        return False
    warn(
        f"{where}: {text} is read as a duration since 'start'. For a time of day, "
        "add the date; for a duration, write it like 8h 30min."
    )
    return True


def read_start(text: str) -> tuple[datetime, str | None]:
    """The clock time of minute 0, and the zone that is named after it. Raises ValueError."""
    try:
        return read_clock_time(text), None
    except ValueError:
        moment, _, zone = read_stamp(text)
        return moment, zone and read_zone(zone)


def in_minutes(data: dict[str, Any]) -> tuple[dict[str, Any], list[Finding]]:
    """The plant's keys with no clock time left but `start`, and the times that make no sense."""
    plant = _Converter(data)
    return plant.converted(), plant.findings


class _Converter:
    """Copies what it changes, because an anchor's other users may read the value differently."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = dict(data)
        self.findings: list[Finding] = []
        self.has_start = _is_given(data.get("start"))
        self.clock = self._read_clock() if self.has_start else None
        self.warned: KeyPath = ()  # once for each key is enough
        self.ticks: dict[tuple[str, bool], int] = {}  # orders share a few dates

    def _read_clock(self) -> Clock | None:
        given = self.data.get("timezone")
        try:
            timezone = read_zone(given) if _is_given(given) else None
        except ValueError:
            timezone = "UTC"  # the schema reports it; any zone lets the other checks go on
        try:
            start, named = read_start(self.data["start"])
            if named and timezone not in (None, named):
                raise ValueError(f"this names {named}, but 'timezone' differs. Keep one of them.")
            if timezone := timezone or named:
                _check_happens_once(start, ZoneInfo(timezone))
            clock = Clock(start, timezone)
        except ValueError as error:
            self.findings.append(Finding(("start",), str(error)))
            del self.data["start"]
            return None
        self.data |= {"start": start.isoformat()} | ({"timezone": named} if named else {})
        return clock

    def converted(self) -> dict[str, Any]:
        changes: list[tuple[str, Convert]] = [
            ("orders.*", self._order),
            ("facility.units.*.down.*.from", self._moment),
            ("facility.units.*.down.*.to", self._moment),
            ("facility.holidays.*", self._day),
            ("facility.holidays.*.from", self._day),
            ("facility.holidays.*.to", self._day),
            ("running.*.since", self._moment),
            ("running.*.until", self._until),
            *((f"{runs}.*.{key}", self._moment) for runs in _PLANS for key in ("start", "end")),
            ("rolling.from", self._moment),
            ("horizon.length", self._after_start),
        ]
        for pattern, convert in changes:
            self.data = _changed(self.data, pattern.split("."), convert, ())
        return self.data

    def _tick(self, value: Any, path: KeyPath) -> int | None:
        """None if the value is no clock time. One that is wrong is reported, and counts as 1."""
        if not isinstance(value, str):
            return None
        if (key := (value, path[-1] in _ENDS)) in self.ticks:
            return self.ticks[key]
        if not is_date(value):
            if self.clock and ":" in value and path[-1] not in (*self.warned, "age", "length"):
                where = format_path(path)
                self.warned += path[-1:] * warn_if_a_time_of_day(value, self.clock.moment(0), where)
            return None
        try:
            return self.ticks.setdefault(key, tick_of(value, self.clock, ends_day=key[1]))
        except ValueError as error:
            if self.clock or not self.has_start:  # a broken `start` is one mistake
                self.findings.append(Finding(path, str(error)))
            return 1

    def _moment(self, value: Any, path: KeyPath) -> Any:
        return value if (tick := self._tick(value, path)) is None else _duration(tick)

    def _day(self, value: Any, path: KeyPath) -> Any:
        """A holiday stays a date, so it need not move when `start` does."""
        if not (self.clock and isinstance(value, str) and is_date(value)):
            return value
        try:
            tick_of(value, self.clock)
            return read_stamp(value, self.clock.year)[0].isoformat()
        except ValueError as error:
            self.findings.append(Finding(path, str(error)))
            return self.clock.moment(0).date().isoformat()

    def _until(self, value: Any, path: KeyPath) -> Any:
        if (tick := self._tick(value, path)) is None:
            return value
        return "0" if tick == 0 else self._after_start(value, path)

    def _after_start(self, value: Any, path: KeyPath) -> Any:
        if (tick := self._tick(value, path)) is None:
            return value
        if tick <= 0:
            message = f"{value} is not after the plant's 'start'. Give a later time."
            self.findings.append(Finding(path, message))
        return _duration(max(1, tick))

    def _order(self, order: Any, path: KeyPath) -> Any:
        if not isinstance(order, dict):
            return order
        for key, time in [("ready", "at"), ("start_by", "by")]:
            if key in order:
                order = _changed(order, [key, "*", time], self._moment, path)
        changes = {}
        for key in ("due", "deadline", "age", "release"):
            if key not in order or (tick := self._tick(order[key], (*path, key))) is None:
                continue
            problem = ""
            if key == "age":
                changes[key] = _duration(max(0, -tick))
                problem = "this is after the plant's 'start'. Give it as 'release'." * (tick > 1)
            elif key == "release" and tick < 0:
                # The order is there already, and its makespan has been running since.
                changes |= {"release": "0", "age": _duration(-tick)}
                if _is_given(order.get("age")):
                    problem = "a release before 'start' gives the order's age. Remove 'age'."
            else:
                changes[key] = _duration(tick)
            if problem:
                self.findings.append(Finding((*path, key), problem))
        return order | changes if changes else order


def _changed(tree: Any, pattern: list[str], convert: Convert, path: KeyPath) -> Any:
    """`tree` with `convert` applied wherever the pattern leads. `*` is any name or position."""
    if not pattern:
        return convert(tree, path)
    first, *rest = pattern
    if isinstance(tree, list) and first == "*":
        return [_changed(item, rest, convert, (*path, i)) for i, item in enumerate(tree)]
    if isinstance(tree, dict):
        keys = tree.keys() if first == "*" else tree.keys() & {first}
        return tree | {key: _changed(tree[key], rest, convert, (*path, key)) for key in keys}
    return tree


def _is_given(value: Any) -> bool:
    return isinstance(value, str) and not isinstance(value, Null)


@lru_cache(maxsize=2**16)
def _duration(tick: int) -> str:
    return str(format_duration(Fraction(tick, TICKS_PER_MINUTE)))
