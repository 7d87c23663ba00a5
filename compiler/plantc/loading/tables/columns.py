"""Which key each column of a table holds. A column that may be meant as a key is never ignored."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from plantc.errors import suggest
from plantc.loading.code_pages import looks_western
from plantc.loading.sources import Source
from plantc.loading.tables.headings import folded, unit_and_zone, word_of, word_of_time
from plantc.loading.tables.sheets import Header
from plantc.plant.diagnostics import Place, Problem, column_letters

Kind = Literal[
    "name",
    "names",  # with commas between them
    "counts",  # names, each perhaps with a number: `prep, analysts: 2`
    "number",
    "duration",
    "moment",  # a duration or a clock time
    "clock",  # a time of day
    "flag",  # yes or no
    "choice",  # one of a key's words
    "mapping",  # this and the lists are YAML
    "list",
    "list or file",
    "text",
]

IGNORE = "ignore"

_TIMES = ("duration", "moment")
_RULES = ["due", "deadline", "release", "priority", "capacity", "min_load", "shifts", "down"]
# Too many other headings look like these to refuse a table for it. They are named as ignored.
_NEVER_REFUSED = {"status", "made", "after", "together", "any", "since", "min_wait", "max_wait"}
_NEVER_REFUSED |= {"time_per_item", "family", "needs", "at_shift_end", "changeovers"}
_MADE = ["produced", "made", "completed", "done", "finished", "manufactured"]
# Usual headings for a key, the likeliest first. They count where no column has the key's own name.
_ALSO_CALLED = {
    "id": ["orderid", "order", "orderno", "ordernumber", "name", "workorder", "lotid", "lot"],
    "quantity": ["qty"],
    "release": ["releasedate", "releasetime"],
    "due": ["duedate", "duetime"],
    "unit": ["name", "unitname", "id"],
    "recipe": ["recipename", "name", "route", "routing", "product", "item"],
    "step": ["stepno", "stepnumber", "currentstep", "currentstepno", "curstep"],
    "time": ["duration", "runtime"],
    "min_load": ["minimumload"],
    "down": ["downtime"],
    "time_per_item": ["peritem", "timeperpiece", "timepersample"],
    "any": ["anyof", "alternatives"],
    "min_wait": ["minimumwait"],
    "max_wait": ["maximumwait"],
    "after": ["predecessor", "predecessors"],
    "status": ["orderstatus", "lotstatus", "workorderstatus", "state"],
    "made": [
        *(done + amount for done in _MADE for amount in ("qty", "quantity")),
        *(amount + done for done in _MADE for amount in ("qty", "quantity")),
    ],
}
# These hold words, so they are a priority only once `values` has given the words their numbers.
_URGENCY = ("rush", "urgent", "urgency", "hot", "hotlot", "expedite")


class Column(NamedTuple):
    position: int  # from 0
    heading: str
    bare_unit: str = ""  # what a heading like `time (h)` says of the numbers below it
    zone: str = ""  # and what one like `due (UTC)` says of the clock times


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have."""

    name: str
    kinds: Mapping[str, Kind]
    required: tuple[str, ...]
    misplaced: tuple[str, ...] = ()  # keys of other tables, besides the rules
    repeats: str = ""  # the key whose empty cell means the name above it
    instead: Mapping[str, str] = field(default_factory=dict)  # a key that does for a required one
    also_called: Mapping[str, list[str]] = field(default_factory=lambda: _ALSO_CALLED)

    def keys_in(self, headings: list[str], source: Source) -> dict[str, list[int]]:
        """The positions of the columns that hold each key. No column holds two."""
        stated = {folded(heading): key for heading, key in (source.columns or {}).items()}
        if "priority" in self.kinds and "priority" not in stated.values():
            urgent = (heading for heading in source.values or () if word_of(heading) in _URGENCY)
            stated = dict.fromkeys(map(folded, urgent), "priority") | stated
        names = [stated.get(folded(heading), heading) for heading in headings]
        plain, of_times = list(map(word_of, names)), list(map(word_of_time, names))
        tries = [(key, word_of(key)) for key in self.kinds]
        tries += [(key, word) for key in self.kinds for word in self.also_called.get(key, ())]
        found: dict[str, list[int]] = {}
        taken: set[int] = set()
        for words in (plain, of_times):
            for key, word in tries:
                if key in found or (words is of_times and self.kinds[key] not in _TIMES):
                    continue
                if positions := [i for i, w in enumerate(words) if w == word and i not in taken]:
                    found[key] = positions
                    taken.update(positions)
        return {key: found[key] for key in self.kinds if key in found}


def label(column: Column) -> str:
    return column.heading or f"column {column_letters(column.position + 1)}"


class Columns(NamedTuple):
    """What each of a header's columns is."""

    keyed: dict[str, Column]
    others: list[Column]  # that hold no key
    unsettled: list[Column]  # those of the others that neither a setting nor an error names
    problems: list[Problem]


def read_header(header: Header, units: list[str], layout: Layout, source: Source) -> Columns:
    """`units` has a text for each column, from a row like `, , kg, h` below the header."""
    headings = [" ".join(cell.split()) for cell in header.cells]
    found = Columns({}, [], [], [])

    def refuse(position: int, message: str) -> None:
        place = Place(header.sheet.source, header.row, position + 1, headings[position])
        found.problems.append(Problem(place, "", message))

    held = layout.keys_in(headings, source)
    for key, (first, *others) in held.items():
        found.keyed[key] = Column(first, headings[first])
        for other in others:
            refuse(other, f"an earlier column holds {key!r} too. Remove or rename one.")
        if layout.kinds[key] in _TIMES:
            heading, below = headings[first], units[first]
            try:
                unit, zone = unit_and_zone(f"{heading} ({below})" if below else heading)
                found.keyed[key] = Column(first, heading, unit, zone or source.timezone or "")
            except ValueError as error:
                refuse(first, str(error))

    explained = {*held, *(layout.instead.get(key) for key in held)}
    absent = [key for key in layout.kinds if key not in held and key not in _NEVER_REFUSED]
    elsewhere = [key for key in (*_RULES, *layout.misplaced) if key not in layout.kinds]
    settled = set(map(folded, [*(source.columns or ()), *(source.where or ())]))
    taken = {position for positions in held.values() for position in positions}
    for position, heading in enumerate(headings):
        if position in taken:
            continue
        is_legible = not header.sheet.is_guess or looks_western(heading)
        found.others.append(column := Column(position, heading if is_legible else ""))
        if folded(label(column)) in settled:
            continue
        or_ignore = f"set 'columns: {{{heading}: {IGNORE}}}'"
        if meant := meant_by(heading, absent):
            explained.add(meant)
            refuse(position, f"unknown column. Did you mean {meant!r}? Rename it, or {or_ignore}.")
        elif rule := _same_word(heading, elsewhere):
            message = f"a table of {layout.name} cannot set {rule!r}. Remove it, or {or_ignore}."
            refuse(position, message)
        else:
            found.unsettled.append(column)

    mend = "Add it, or name it: 'columns: {{Its heading: {}}}'."
    messages = [
        f"there is no column {key!r}. {mend.format(key)}"
        for key in layout.required
        if key not in explained
    ]
    messages += _faults_of_settings(headings, found, layout, source)
    row = Place(header.sheet.source, header.row, 0, "")
    found.problems.extend(Problem(row, "", message) for message in messages)
    return found


def column_named(name: str, columns: Columns) -> Column | None:
    """The column that a setting means: by its heading, or else by its key."""
    every = (*columns.keyed.values(), *columns.others)
    return next((c for c in every if folded(c.heading) == folded(name)), columns.keyed.get(name))


def _faults_of_settings(
    headings: list[str], columns: Columns, layout: Layout, source: Source
) -> list[str]:
    def not_here(setting: str, heading: str) -> str:
        mend = suggest(heading, filter(None, headings), "headings")
        return f"{setting!r} names {heading!r}, which is not here. {mend}"

    faults = []
    for heading, key in (source.columns or {}).items():
        if key not in (choices := [*layout.kinds, IGNORE]):
            mend = suggest(key, choices, "keys")
            faults.append(f"'columns' gives {heading!r} the key {key!r}. {mend}")
        elif key != IGNORE and folded(heading) not in map(folded, headings):
            faults.append(not_here("columns", heading))
    faults += [not_here("where", h) for h in source.where or () if not column_named(h, columns)]
    for heading in source.values or ():
        if not (column := column_named(heading, columns)):
            faults.append(not_here("values", heading))
        elif column in columns.others:
            mend = f"Give it one: 'columns: {{{heading}: its key}}'."
            faults.append(f"'values' names {heading!r}, which holds no key. {mend}")
    return faults


def _likeness(heading: str, key: str) -> float:
    return SequenceMatcher(None, word_of(heading), word_of(key)).ratio()


def meant_by(heading: str, absent: list[str]) -> str | None:
    """The key for which the heading is a slip (`priorty`), short (`prio`) or long (`due by`)."""
    word = word_of(heading)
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


def twin_of(heading: str, present: list[str]) -> str | None:
    """A key that has its column, and that this heading could stand for too."""
    near = (key for key in present if _likeness(heading, key) > 0.9)
    return next(near, None) or _same_word(heading, [key for key in present if key in _RULES])


def _same_word(heading: str, keys: list[str]) -> str | None:
    word = word_of(heading)
    return next((k for k in keys if word in [word_of(k), *_ALSO_CALLED.get(k, ())]), None)
