"""What a heading says: its word, and the unit or the time zone of the cells below it."""

import re
import unicodedata
from contextlib import suppress

from plantc.plant.durations import parse_duration
from plantc.plant.values import read_zone

_NOTE = re.compile(r"[(\[] ?(?:in )?(.*?)\.? ?[)\]]", re.IGNORECASE)
_LAST_WORD = re.compile(
    r"(?i)[ _,/]+(?:in[ _])?(h|hrs?|hours?|mins?|minutes?|s|secs?|seconds?|days?|utc|gmt)\.?$"
)
_OFFSET = re.compile(r"(?i)(?:\b(?:utc|gmt) ?|^)([-+]\d\d?(?::?\d\d)?)(?!\d)")


def folded(text: str) -> str:
    """For comparing texts in any case and with any spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def word_of(heading: str) -> str:
    """`Min. Load (kg)` is `minload`."""
    return re.sub(r"[(\[].*|[\W_]", "", folded(heading[:200]))


def word_of_time(heading: str) -> str:
    """Over times, a unit or a zone needs no brackets: `time_min` is `time`."""
    return word_of(_LAST_WORD.sub("", heading[:200].strip()))


def unit_and_zone(heading: str) -> tuple[str, str]:
    """Of a column of times. Either may be empty. Raises ValueError."""
    heading = " ".join(unicodedata.normalize("NFKC", heading[:200]).split())
    if not (match := _NOTE.search(heading) or _LAST_WORD.search(heading)):
        return "", ""
    if zone := _zone_in(match[1]):
        return "", zone
    note = re.sub(r" ?(/|per )(item|piece|sample|pc)$", "", match[1].casefold())
    if re.fullmatch(r"m(m|in)?:s(s|ec)?", note):
        return "min", ""
    # A note like (optional) or (hh:mm) changes nothing, but (months) would.
    if re.search(r"optional|date|local|yy|h:mm", note):
        return "", ""
    try:
        parse_duration(f"1{note}" if note.isalpha() else "?")
    except ValueError:
        raise ValueError(
            f"{note!r} is not a unit like h or min, nor a zone like UTC or Europe/Berlin. "
            "Put it in each cell, or remove it."
        ) from None
    return note, ""


def _zone_in(note: str) -> str:
    """A zone's name, or an offset like +01:00."""
    if offset := _OFFSET.search(note):
        return offset[1]
    if re.search(r"(?i)\b(utc|gmt|z)\b", note):
        return "UTC"
    for name in re.findall(r"\b[A-Z][A-Za-z_]+(?:/[\w+-]+)*", note):
        with suppress(ValueError):
            return read_zone(name)
    return ""
