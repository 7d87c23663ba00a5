"""Durations in a table, where a heading may give their unit."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from plantc.errors import warn
from plantc.loading.tables.sheets import Typed
from plantc.plant.diagnostics import Place
from plantc.plant.durations import parse_duration

_BARE = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_TWO_PARTS = re.compile(r"([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)")
_WITH_DAYS = re.compile(r"([0-9]+)(?:\.| ?d(?:ays?)?,? | )([0-9]{1,2}):([0-5]\d)(?::([0-5]\d))?")
_WITH_HOURS = re.compile(r"([0-9]+)(?::|h )([0-9]+)(?::00|min)")  # a workbook's, to the minute


def duration_reader(unit: str, column: Iterable[str], place: Place) -> Callable[[str], str]:
    """What spells a cell of the column as a plant file would. Its numbers are plain already."""
    minutes_in_one = parse_duration(f"1{unit}") if unit else None
    are_hours_minutes = minutes_in_one == 1 and _typed_as_minutes(column, place)

    def read(text: str) -> str:
        if _BARE.fullmatch(text):
            return text + unit
        if isinstance(text, Typed):
            parts = _WITH_HOURS.fullmatch(text) if are_hours_minutes else None
            return f"{parts[1]}min {parts[2]}s" if parts else text
        if parts := _WITH_DAYS.fullmatch(text):
            return "{}d {}h {}min {}s".format(*parts.groups("0"))
        # A spreadsheet that took 45:00 for hours saves it as 45:00:00.
        is_resaved = are_hours_minutes and text.count(":") == 2
        parts = _TWO_PARTS.fullmatch(text.removesuffix(":00") if is_resaved else text)
        if parts and minutes_in_one in (1, Fraction(1, 60)):
            return f"{parts[1]}min {parts[2].replace(',', '.')}s"
        return text

    return read


def _typed_as_minutes(column: Iterable[str], place: Place) -> bool:
    """Whether a spreadsheet has made 45 hours of the 45:00 that was typed under "minutes"."""
    found = (_WITH_HOURS.fullmatch(text) for text in column if _may_be_hours(text))
    hours, minutes = max(((int(m[1]), int(m[2])) for m in found if m), default=(0, 0))
    if hours:
        read_as = f"{hours} min {minutes} s" if hours >= 24 else f"{hours} h {minutes} min"
        warn(
            f"{place}: the heading says minutes, but the cells hold hours. {hours}:{minutes:02} is "
            f"read as {read_as}, and the others alike. To be sure, write plain numbers."
        )
    return hours >= 24


def _may_be_hours(text: str) -> bool:
    return text.kind == "duration" if isinstance(text, Typed) else text.count(":") == 2
