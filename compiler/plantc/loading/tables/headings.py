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
# Wherever they stand. `min`, `day` and `second` have other meanings too.
_UNITS = re.compile(r"(?i)\b(days|hours|hrs|minutes|mins|seconds|secs)\b")
_BETWEEN_WORDS = re.compile(r"_|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_OFFSET = re.compile(r"(?i)(?:\b(?:utc|gmt) ?|^)([-+]) ?(\d+(?:[:.,]\d+)?)")
_NAME, _PLACE = r"\b[A-Z][A-Za-z_]+", r"\b[A-Z][A-Za-z_]+(?:/[\w+-]+)+"
_LIKE_A_ZONE = re.compile(r"\b([A-Z]{1,2}[SD]T|MES?Z|(Africa|America|Asia|Australia|Europe)/\w+)\b")
_DASHES = dict.fromkeys(map(ord, "\u2010\u2013\u2212"), "-")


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
    heading = " ".join(unicodedata.normalize("NFKC", heading[:200]).translate(_DASHES).split())
    notes, rest = _NOTE.findall(heading), _NOTE.sub(" ", heading).strip()
    words = _BETWEEN_WORDS.sub(" ", rest)
    zones = list(map(_zone_in, notes))
    units = [_unit_in(note) for note, zone in zip(notes, zones, strict=True) if not zone]
    zone = next(filter(None, zones), "") or _named_zone(rest, _PLACE) or _utc_in(words)
    unit = next(filter(None, units), "")
    if None in units and not (unit or any(zones)):
        raise ValueError(
            f"{notes[units.index(None)].casefold()!r} is not a unit like h or min, nor a zone "
            "like UTC or Europe/Berlin. Put it in each cell, or remove it."
        )
    # Beside a note, a last word like that of `Due day (date)` is no unit.
    if not unit and (match := (not notes and _LAST_WORD.search(words)) or _UNITS.search(words)):
        unit = _unit_in(match[1]) or ""
    return unit, zone


def _unit_in(note: str) -> str | None:
    """Empty for a note like (optional) or (hh:mm), and None for one like (months)."""
    text = re.sub(r" ?(/|per )(item|piece|sample|pc)$", "", note.casefold())
    if re.fullmatch(r"m(m|in|inutes)?:s(s|ec|econds)?", text):
        return "min"
    for part in re.split(r" ?[,;] ?", text):
        with suppress(ValueError):
            parse_duration(f"1{part}" if part.isalpha() else "?")
            return part
    is_harmless = re.search(r"optional|date|local|yy|h:mm", text)
    return "" if is_harmless and not _LIKE_A_ZONE.search(note) else None


def _zone_in(note: str) -> str:
    """A zone's name, or an offset like +01:00."""
    # Names with a slash come first: Etc/GMT+5 is five hours behind UTC.
    utc = "UTC" if re.search(r"(?i)\bz\b", note) else ""
    return _named_zone(note, _PLACE) or _utc_in(note) or utc or _named_zone(note, _NAME)


def _named_zone(text: str, pattern: str) -> str:
    for name in re.findall(pattern, text):
        with suppress(ValueError):
            return read_zone(name)
    return ""


def _utc_in(text: str) -> str:
    """UTC, or an offset from it."""
    if not (offset := _OFFSET.search(text)):
        return "UTC" if re.search(r"(?i)\b(utc|gmt)\b", text) else ""
    if not re.fullmatch(r"\d\d?(:\d\d)?|\d{4}", offset[2]):
        raise ValueError(f"{offset[0]!r} is not an offset. Write it like UTC+05:30.")
    return offset[1] + offset[2]
