"""Which key each column of a table holds. A column that may be meant as a key is never ignored."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from plantc.errors import suggest, warn
from plantc.loading.tables.sheets import Header
from plantc.plant.diagnostics import Place, Problem
from plantc.plant.durations import parse_duration

# A moment is a duration or a clock time. A nested value is written in its cell as YAML.
Kind = Literal["name", "number", "duration", "moment", "mapping", "list", "text"]

IGNORE = "ignore"

_RULES = ["due", "deadline", "release", "priority", "capacity", "min_load", "shifts", "down"]
# Usual headings for a key. They count where no column has the key's own name.
_ALSO_CALLED = {
    "id": ["orderid", "order", "orderno", "ordernumber", "name"],
    "quantity": ["qty"],
    "release": ["releasedate", "releasetime"],
    "due": ["duedate", "duetime"],
    "unit": ["name", "unitname", "id"],
    "recipe": ["recipename", "name"],
    "step": ["stepno", "stepnumber"],
    "time": ["duration", "runtime"],
    "min_load": ["minimumload"],
    "down": ["downtime"],
}


class Column(NamedTuple):
    position: int  # from 0
    heading: str
    bare_unit: str  # what a heading like `time (h)` says of the numbers below it


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have."""

    name: str
    kinds: Mapping[str, Kind]
    required: tuple[str, ...]
    misplaced: tuple[str, ...] = ()  # keys of other tables, besides the rules

    def keys_in(self, headings: list[str], stated: Mapping[str, str]) -> dict[str, list[int]]:
        """The positions of the columns that hold each key."""
        renamed = {_tidy(heading): key for heading, key in stated.items()}
        words = [_word(renamed.get(_tidy(heading), heading)) for heading in headings]
        found = {}
        for key in self.kinds:
            for word in [_word(key), *_ALSO_CALLED.get(key, ())]:
                if word in words:
                    found[key] = [i for i, other in enumerate(words) if other == word]
                    break
        return found


def _tidy(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())


def _word(heading: str) -> str:
    """`Min. Load (kg)` is `minload`."""
    return re.sub(r"[(\[].*|[\W_]", "", _tidy(heading[:200]))


def read_header(
    header: Header, layout: Layout, stated: Mapping[str, str]
) -> tuple[dict[str, Column], list[Problem]]:
    headings = [" ".join(cell.split()) for cell in header.cells]
    problems = []

    def place(position: int) -> Place:
        return Place(header.sheet.source, header.row, position + 1, headings[position])

    def refuse(position: int, message: str) -> None:
        problems.append(Problem(place(position), "", message))

    columns = {}
    for key, (first, *others) in layout.keys_in(headings, stated).items():
        columns[key] = Column(first, headings[first], "")
        for other in others:
            refuse(other, f"an earlier column holds {key!r} too. Remove or rename one.")
        if layout.kinds[key] in ("duration", "moment"):
            try:
                columns[key] = Column(first, headings[first], _bare_unit(headings[first]))
            except ValueError as error:
                refuse(first, str(error))

    explained, settled = set(columns), {_tidy(heading) for heading in stated}
    taken = layout.keys_in(headings, stated).values()
    for position, heading in enumerate(headings):
        if _tidy(heading) in settled or any(position in positions for positions in taken):
            continue
        or_ignore = f"set 'columns: {{{heading}: {IGNORE}}}'"
        if meant := _meant(heading, [key for key in layout.kinds if key not in columns]):
            explained.add(meant)
            refuse(position, f"unknown column. Did you mean {meant!r}? Rename it, or {or_ignore}.")
        elif twin := _twin(heading, list(columns)):
            warn(f"{place(position)}: ignored, as {twin!r} has a column. To agree, {or_ignore}.")
        elif rule := _same_word(heading, [*_RULES, *layout.misplaced]):
            message = f"a table of {layout.name} cannot set {rule!r}. Remove it, or {or_ignore}."
            refuse(position, message)

    row = Place(header.sheet.source, header.row, 0, "")
    for key in layout.required:
        if key not in explained:
            mend = f"Add it, or name it: 'columns: {{Its heading: {key}}}'."
            problems.append(Problem(row, "", f"there is no column {key!r}. {mend}"))
    for heading, key in stated.items():
        if key not in (choices := [*layout.kinds, IGNORE]):
            message = (
                f"'columns' gives {heading!r} the key {key!r}. {suggest(key, choices, 'keys')}"
            )
            problems.append(Problem(row, "", message))
        elif key != IGNORE and _tidy(heading) not in map(_tidy, headings):
            mend = suggest(heading, filter(None, headings), "headings")
            problems.append(
                Problem(row, "", f"'columns' names {heading!r}, which is not here. {mend}")
            )
    return columns, problems


def _bare_unit(heading: str) -> str:
    note = re.search(r"[(\[] ?(?:in )?(.*?)\.? ?[)\]]", _tidy(heading))
    # A note like (optional) or (hh:mm) changes nothing, but (UTC) or (months) would.
    if not note or re.search(r"optional|date|local|yy|h:mm", note[1]):
        return ""
    try:
        parse_duration(f"1{note[1]}" if note[1].isalpha() else "?")
    except ValueError:
        message = f"{note[1]!r} is not a unit like h or min. Put it in each cell, or remove it."
        raise ValueError(message) from None
    return note[1]


def _likeness(heading: str, key: str) -> float:
    return SequenceMatcher(None, _word(heading), _word(key)).ratio()


def _meant(heading: str, absent: list[str]) -> str | None:
    """The key for which the heading is a slip (`priorty`), short (`prio`) or long (`due by`)."""
    word = _word(heading)
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())
    for key in absent:
        if (
            _likeness(heading, key) >= 0.8
            or sorted(word) == sorted(key)
            or (len(word) >= 3 and key.startswith(word))
            or (key in [*_RULES, "machines"] and set(key.split("_")) <= set(words))
        ):
            return key
    return None


def _twin(heading: str, present: list[str]) -> str | None:
    """A key that has its column, and that this heading could stand for too."""
    near = (key for key in present if _likeness(heading, key) > 0.9)
    return next(near, None) or _same_word(heading, [key for key in present if key in _RULES])


def _same_word(heading: str, keys: list[str]) -> str | None:
    word = _word(heading)
    return next((k for k in keys if word in [_word(k), *_ALSO_CALLED.get(k, ())]), None)
