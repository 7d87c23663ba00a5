"""Parts of a plant that are in other files: each path in the tree gives way to what it names."""

import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plantc.errors import InputError
from plantc.loading.document import Items, Table, from_python, locate
from plantc.loading.explain import SOURCE, explain
from plantc.loading.overrides import with_value
from plantc.loading.sources import PARTS, Closed, Source
from plantc.loading.steps import units_in
from plantc.loading.yaml_files import read_yaml
from plantc.plant.diagnostics import KeyPath, Place, PlantError, Problem, format_path
from plantc.plant.durations import parse_duration
from plantc.plant.schema import Plant
from plantc.plant.section import Null

LONGEST_CHAIN = 10  # files that each name the next

_ALL_CHANGEOVERS = "facility.changeovers"  # no key of a plant: its rows go to their units
_YAML_ENDINGS = (".yaml", ".yml", ".json")


class Unread:
    """Stands for a part whose file cannot be used, so that the rest can still be checked."""


def is_unread(tree: Any, path: KeyPath) -> bool:
    """Whether the path leads to or into such a part, which is reported already."""
    for key in path:
        tree = tree.get(key) if isinstance(tree, dict) else tree
    return isinstance(tree, Unread)


def part_of(key: str) -> int:
    """The position in PARTS of the innermost part that a dotted key is in, or else -1."""
    inside = [i for i, part in enumerate(PARTS) if f"{key}.".startswith((f"{part}.", f"{part}["))]
    return max(inside, default=-1)


class Includes:
    """Opens parts as late as it can, so that a file that `--set` replaces need not exist."""

    def __init__(self, plant_file: Path | None, problems: list[Problem]) -> None:
        self.folder = plant_file.parent if plant_file else Path()
        self.files = {str(plant_file): plant_file} if plant_file else {}  # by a place's source
        self.problems = problems
        self.closed: dict[str, Closed] = {}  # the orders that a table lists as over, by id

    def ready_for(self, tree: Table, key: str, value: Any) -> Table:
        """The tree with the files opened that an override of `key` reaches into."""
        if (position := part_of(key)) < 0 or (key in PARTS and "." not in key):
            return tree
        tree, part = self._opened_for_change(tree, PARTS[:position]), PARTS[position]
        given, place = _find(tree, part)
        if key != part and part == "orders" and isinstance(given, Items):
            return self._opened_for_change(tree, [part])
        if key == part or not _names_a_file(given, part):
            return tree
        setting, _, inner = key.removeprefix(f"{part}.").partition(".")
        is_setting = setting in ("columns", "where", "values") or (
            not inner and isinstance(value, str)
        )
        if not (is_setting and setting in Source.file_keys()):
            return self._opened_for_change(tree, [part])
        return with_value(tree, part, _long_form(given, place), place)

    def _opened_for_change(self, tree: Table, parts: list[str]) -> Table:
        tree = self._with_parts(tree, parts)
        if any(isinstance(_find(tree, part)[0], Unread) for part in parts):
            raise PlantError(self.problems)
        return tree

    def opened(self, tree: Table) -> Table:
        """A file that cannot be used is added to the problems."""
        return self._with_changeovers(self._with_parts(tree, PARTS))

    def _with_parts(self, tree: Table, parts: list[str]) -> Table:
        for part in parts:
            given, place = _find(tree, part)
            if not _names_a_file(given, part):
                continue
            try:
                tree = with_value(tree, part, *self._follow(tree, part, given, place))
            except PlantError as error:
                self.problems += error.problems
                tree = with_value(tree, part, Unread(), place)
        return self._with_listed_orders(tree) if "orders" in parts else tree

    def _with_listed_orders(self, tree: Table) -> Table:
        """A list of orders may name files among them."""
        given, at = _find(tree, "orders")
        if not (isinstance(given, Items) and any(map(_is_a_listed_file, given))):
            return tree
        orders = Items()
        for entry, place in zip(given, given.places, strict=True):
            found = None
            if _is_a_listed_file(entry):
                try:
                    found, place = self._follow(tree, "orders", entry, place)
                except PlantError as error:
                    self.problems += error.problems
                    return with_value(tree, "orders", Unread(), at)
            if isinstance(found, Items):
                orders.extend(found)
                orders.places.extend(found.places)
            else:
                orders.add(entry if found is None else found, place)
        return with_value(tree, "orders", orders, at)

    def _with_changeovers(self, tree: Table) -> Table:
        """A unit may name a file of its own, and the facility one table for them all."""
        for name, unit in units_in(tree).items():
            given, place = _find(unit, "changeovers")
            if _names_a_file(given):
                part = f"facility.units.{name}.changeovers"
                entries = self._changeovers(tree, part, given, place, name)
                tree = with_value(tree, part, entries, place)
        given, place = _find(tree, _ALL_CHANGEOVERS)
        if not _names_a_file(given):
            return tree
        tree = with_value(tree, _ALL_CHANGEOVERS, Null(), place)
        by_unit = units_in(tree) and self._changeovers(tree, _ALL_CHANGEOVERS, given, place, None)
        for name, entries in by_unit.items() if isinstance(by_unit, dict) else ():
            own, _ = _find(units_in(tree)[name], "changeovers")
            if isinstance(own, Items):  # the later of two like entries holds
                entries.extend(own)
                entries.places.extend(own.places)
            if isinstance(units_in(tree)[name], Table) and isinstance(own, Items | Null | None):
                tree = with_value(tree, f"facility.units.{name}.changeovers", entries, place)
        return tree

    def _changeovers(
        self, tree: Table, part: str, given: Any, place: Place, unit: str | None
    ) -> Any:
        try:
            return self._follow(tree, part, given, place, unit)[0]
        except PlantError as error:
            self.problems += error.problems
            return Unread()

    def _follow(
        self, tree: Table, part: str, given: Any, place: Place, unit: str | None = None
    ) -> tuple[Any, Place]:
        chain: list[Path] = []
        while _names_a_file(given):
            settings = _long_form(given, place)
            source, place = _read_source(settings, part), settings.place("file")
            try:
                chain.append(path := self._path(source.file, place, chain))
                if path.suffix.lower() not in _YAML_ENDINGS:
                    return self._read_table(tree, part, path, source, unit), Place(str(path))
                given, place = self._read_yaml(part, path, source)
            except PlantError:
                raise
            except InputError as error:
                message = str(error)
                if not chain and part.endswith(".changeovers") and _is_a_time(source.file):
                    where = "" if unit else " under each unit"
                    message = (
                        f"{source.file!r} is a time, and this takes a list or a file. "
                        f"For every change, write [{{time: {source.file}}}]{where}."
                    )
                raise PlantError([Problem(place, part, message)]) from None
        return given, place

    def _path(self, name: str, place: Place, chain: list[Path]) -> Path:
        name = name.replace("\\", "/")  # as written on Windows
        named_in = self.files.get(place.source.partition(", sheet ")[0])
        # A shell completes the path in a `--set` from the current folder, so that counts too.
        tried = [named_in.parent / name] if named_in else [self.folder / name, Path(name)]
        found = {
            os.path.realpath(path): path for path in reversed(tried) if os.access(path, os.F_OK)
        }
        if not found:
            raise InputError(f"there is no file {tried[0]}. Check the path.")
        if len(found) > 1:
            raise InputError(f"this could be {' or '.join(found)}. Give the one that you mean.")
        [(real, path)] = found.items()
        if not path.is_file():
            raise InputError(f"{path} is a folder, a pipe or a device. Give an ordinary file.")
        if real in map(os.path.realpath, chain):
            circle = " -> ".join(map(str, [*chain, path]))
            raise InputError(f"the includes form a cycle: {circle}. Write the part out in one.")
        if len(chain) >= LONGEST_CHAIN:
            raise InputError(f"more than {LONGEST_CHAIN} files include each other. Name the last.")
        return path

    def _read_yaml(self, part: str, path: Path, source: Source) -> tuple[Any, Place]:
        if part == _ALL_CHANGEOVERS:
            raise InputError(f"this takes a table. Name {path} under its unit's 'changeovers'.")
        if unused := sorted(source.model_fields_set - {"file", "encoding"}):
            raise InputError(f"{unused[0]!r} is for tables, and {path} is YAML. Remove it.")
        content, problems = read_yaml(path, source.encoding)
        self.problems += problems
        self.files[str(path)] = path
        content, place = _unwrapped(content, part, Place(str(path), 1, 1))
        if isinstance(content, Null):
            mend = "Write [] if there are none." if part == "orders" else "Check the path."
            raise InputError(f"{path} is empty. {mend}")
        if isinstance(content, str) and not Path(content).suffix[1:].isalpha():
            raise InputError(f"{path} is plain text, not YAML. If it is a table, end it in .csv.")
        return content, place

    def _read_table(
        self, tree: Table, part: str, path: Path, source: Source, unit: str | None
    ) -> Any:
        # Most plants have no table.
        from plantc.loading.tables.changeovers import read_changeovers
        from plantc.loading.tables.orders import read_orders
        from plantc.loading.tables.parts import context_of, families_of, read_part

        if part == "facility":
            raise InputError(f"a table can hold only its units. Write units: {source.file} in it.")
        self.files[str(path)] = path
        content: Any
        if part == "orders":
            content, closed, problems = read_orders(path, source, context_of(tree, part))
            self.closed |= closed
        elif part.endswith(".changeovers"):
            context, families = context_of(tree, part), families_of(tree)
            by_unit, problems = read_changeovers(path, source, context, families, unit)
            content = by_unit if unit is None else by_unit.get(unit, Items())
        else:
            content, problems = read_part(part, path, source, tree)
        self.problems += problems
        return content


def _find(tree: Any, part: str) -> tuple[Any, Place]:
    place = Place("")
    for key in part.split("."):
        if not (isinstance(tree, Table) and key in tree):
            return None, place
        tree, place = tree[key], tree.place(key)
    return tree, place


def _is_a_time(text: str) -> bool:
    try:
        parse_duration(text)
    except ValueError:
        return False
    return True


def _names_a_file(value: Any, part: str = "") -> bool:
    """A unit or a recipe may be called `file`, but then its value is not text."""
    name = value.get("file") if isinstance(value, Table) else value
    if not isinstance(name, str) or isinstance(name, Null):
        return False
    # A lone date or size is a mistake of another kind.
    return part not in ("facility.crews", "facility.holidays") or Path(name).suffix[1:].isalpha()


def _is_a_listed_file(entry: Any) -> bool:
    return _names_a_file(entry) and (isinstance(entry, Table) or Path(entry).suffix[1:].isalpha())


def _long_form(given: Any, place: Place) -> Table:
    return given if isinstance(given, Table) else from_python({"file": given}, place)


def _read_source(settings: Table, part: str) -> Source:
    try:
        return Source.model_validate(settings)
    except ValidationError as invalid:
        top = settings.place("file")
        raise PlantError(
            Problem(locate(settings, path[1:], at_key, top), format_path((part, *path[1:])), text)
            for path, text, at_key in explain(invalid, under=(SOURCE,))
        ) from None


def _unwrapped(content: Any, part: str, place: Place) -> tuple[Any, Place]:
    """A file may hold the part alone, or under its key as a plant file does."""
    for key in part.split("."):
        if not (isinstance(content, Table) and key in content):
            continue
        beside = {name for name in content if not name.startswith("x-")} - {key}
        inside = content[key]
        is_recipe = key == "recipes" and isinstance(inside, list)
        is_unit = key == "units" and isinstance(inside, Table) and {"time", "modes"} & set(inside)
        # Any other key beside it might be a rule, which must not get lost.
        if not (is_recipe or is_unit or beside - set(() if key == "units" else Plant.file_keys())):
            content, place = inside, content.place(key)
    if part == "facility" and isinstance(content, Table):
        for key in [key for key in content if key.startswith("x-")]:
            del content[key]
    return content, place
