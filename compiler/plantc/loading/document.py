"""YAML as a tree of text that remembers where each part stands.

Scalars are never converted here. Only the schema knows whether `010`, `off` or `8:30` is a name,
a number or a duration, so each reaches it as typed.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import yaml

from plantc.plant.diagnostics import KeyPath, Place, PlantError, Problem
from plantc.plant.section import Null

DEEPEST = 100
MOST_VALUES = 20_000_000  # counting an alias as all that it stands for
# Beyond a million values, aliases may make a file only this many times larger than it is written.
MOST_GROWTH = 100

Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_SYNTAX_MENDS = {
    "cannot start any token": "Indent with spaces, not tabs; quote text that begins with a sign.",
    "tab character": "Indent with spaces, not tabs.",
    "mapping values are not allowed": "Check the indentation, and quote text that holds ': '.",
    "expected ',' or": "Look for a missing comma or an unclosed bracket.",
    "nesting depth": f"It may not be nested more than {DEEPEST} deep.",
    "end of stream": "Look for an unclosed quote.",
}


class Table(dict[str, Any]):
    """A mapping, with the places of its keys and values."""

    __slots__ = ("key_places", "places")

    def __init__(self) -> None:
        self.key_places: dict[str, Place] = {}
        self.places: dict[str, Place] = {}

    def put(self, key: str, value: Any, key_place: Place, place: Place) -> None:
        self[key] = value
        self.key_places[key] = key_place
        self.places[key] = place

    def place(self, key: str, of_key: bool = False) -> Place:
        return (self.key_places if of_key else self.places)[key]

    def take_from(self, other: "Table") -> None:
        """Add the entries of `other` that this table lacks."""
        for key, value in other.items():
            if key not in self:
                self.put(key, value, other.place(key, of_key=True), other.place(key))


class Items(list[Any]):
    """A list, with the places of its items."""

    __slots__ = ("places",)

    def __init__(self) -> None:
        self.places: list[Place] = []

    def add(self, value: Any, place: Place) -> None:
        self.append(value)
        self.places.append(place)


def parse(text: str, source: str, positions: bool = True) -> tuple[Any, list[Problem]]:
    """The tree, and the problems that did not stop the reading. Broken syntax raises PlantError."""
    reader = _Reader(text, source, positions)
    try:
        return reader.document(), reader.problems
    except yaml.MarkedYAMLError as error:
        found = error.problem or "cannot be read"
        if error.context and error.context_mark:
            found += f" ({error.context} that begins on line {error.context_mark.line + 1})"
        mend = next((m for sign, m in _SYNTAX_MENDS.items() if sign in found), None)
        if error.problem_mark and text[error.problem_mark.index :].startswith("```"):
            mend = "Remove the lines with ```, which came along from where this was copied."
        message = f"not valid YAML: {found}. {mend or 'Check the indentation and the brackets.'}"
        raise reader.failure(reader.place(error.problem_mark), message) from None
    except yaml.reader.ReaderError as error:
        before = text[: max(0, text.find(chr(max(0, error.character))))]
        place = Place(source, before.count("\n") + 1, len(before) - before.rfind("\n"))
        message = "this holds a control character. Remove it, and save the file as UTF-8 text."
        raise reader.failure(place, message) from None
    except UnicodeError:
        raise reader.failure(Place(source), "this is not UTF-8 text. Retype it.") from None


def from_python(data: Any, place: Place, depth: int = 0) -> Any:
    """The tree that `data` would give if it were written as YAML."""
    if depth > DEEPEST:
        raise PlantError([Problem(place, "", f"nested more than {DEEPEST} deep. Flatten it.")])
    if isinstance(data, Mapping):
        table = Table()
        for key, value in data.items():
            table.put(str(key), from_python(value, place, depth + 1), place, place)
        return table
    if isinstance(data, list | tuple):
        items = Items()
        for value in data:
            items.add(from_python(value, place, depth + 1), place)
        return items
    if isinstance(data, datetime) and isinstance(data.tzinfo, ZoneInfo) and data.tzinfo.key:
        return f"{data} {data.tzinfo.key}"  # an offset alone would not follow daylight saving
    if isinstance(data, timedelta) and data.days:
        return f"{data.total_seconds():f}s"
    return Null() if data is None else str(data)


def locate(tree: Any, path: KeyPath, about_key: bool, top: Place) -> Place:
    """The place of `path`, or of the nearest thing around it that the file has."""
    place = top
    for depth, key in enumerate(path, 1):
        if isinstance(tree, Table) and isinstance(key, str) and key in tree:
            at_value = depth == len(path) and not about_key and isinstance(tree[key], str)
            place, tree = tree.place(key, of_key=not at_value), tree[key]
        elif isinstance(tree, Items) and isinstance(key, int) and key < len(tree):
            place, tree = tree.places[key], tree[key]
        else:
            break
    return place


class _Reader:
    """Builds the tree from the parser's events, which lets it stop at a limit in good time."""

    def __init__(self, text: str, source: str, positions: bool) -> None:
        self.events: Iterator[Any] = yaml.parse(text, Loader=Loader)
        self.source = source
        self.positions = positions
        self.anchors: dict[str, tuple[Any, int]] = {}  # the value, and how many values it holds
        self.values = 0
        self.written = 0
        self.problems: list[Problem] = []

    def place(self, mark: Any) -> Place:
        if mark is None or not self.positions:
            return Place(self.source)
        return Place(self.source, mark.line + 1, mark.column + 1)

    def failure(self, place: Place, message: str) -> PlantError:
        return PlantError([*self.problems, Problem(place, "", message)])

    def document(self) -> Any:
        tree: Any = Null()
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, 0)
                if isinstance(tree, Null):
                    tree = value
                elif not isinstance(value, Null):
                    message = "a second YAML document begins here. Remove the '---' before it."
                    raise self.failure(self.place(event.start_mark), message)
        return tree

    def value(self, event: Any, depth: int) -> Any:
        before = self.values
        self.values += 1
        self.written += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            empty = event.implicit[0] and event.value in ("", "~", "null", "Null", "NULL")
            value = Null(event.value) if empty else event.value
        elif isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        elif depth >= DEEPEST:
            message = f"nested more than {DEEPEST} deep. Flatten it."
            raise self.failure(self.place(event.start_mark), message)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.items(depth + 1)
        else:
            value = self.table(depth + 1)
        if event.tag and not event.tag.startswith("tag:yaml.org,2002:"):
            message = f"the tag {event.tag} means nothing here. Remove it, or quote the text."
            self.problems.append(Problem(self.place(event.start_mark), "", message))
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before)
        return value

    def alias(self, event: Any) -> Any:
        place = self.place(event.start_mark)
        if event.anchor not in self.anchors:
            message = (
                f"*{event.anchor} has no anchor. Define &{event.anchor} above it, or quote it."
            )
            raise self.failure(place, message)
        value, size = self.anchors[event.anchor]
        self.values += size
        if self.values > (most := min(MOST_VALUES, max(10**6, MOST_GROWTH * self.written))):
            message = f"aliases expand to more than {most:,} values. Nest fewer of them."
            raise self.failure(place, message)
        return value

    def items(self, depth: int) -> Items:
        items = Items()
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.add(self.value(event, depth), self.place(event.start_mark))
        return items

    def table(self, depth: int) -> Table:
        table = Table()
        merged: list[Table] = []
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key, key_place = self.value(event, depth), self.place(event.start_mark)
            value_event = next(self.events)
            value = self.value(value_event, depth)
            problem = ""
            if not isinstance(key, str):
                problem = "a key must be text. Quote it if it holds brackets."
            elif key == "<<" and isinstance(event, yaml.ScalarEvent) and event.implicit[0]:
                sources = value if isinstance(value, Items) else [value]
                if all(isinstance(source, Table) for source in sources):
                    merged += sources
                else:
                    problem = "only mappings can be merged. Write <<: *anchor."
            elif key in table:
                first = table.key_places[key].line
                problem = f"{key!r} is given twice, first on line {first}. Remove or rename one."
            else:
                table.put(str(key), value, key_place, self.place(value_event.start_mark))
            if problem:
                self.problems.append(Problem(key_place, "", problem))
        for source in merged:
            table.take_from(source)
        return table
