"""From a file or a mapping to a valid `Plant`, or to every problem at once."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plantc.disk import PathLike
from plantc.errors import warn
from plantc.loading import document
from plantc.loading.clock_times import in_minutes
from plantc.loading.explain import explain
from plantc.loading.includes import Includes, is_unread, part_of
from plantc.loading.overrides import with_value
from plantc.loading.references import check_orders, check_settings, check_units
from plantc.loading.rule_checks import check_rules
from plantc.loading.sources import Closed
from plantc.loading.steps import spell_out_recipes
from plantc.loading.work_checks import check_work_in_progress
from plantc.loading.yaml_files import read_yaml
from plantc.plant.diagnostics import Finding, Place, PlantError, Problem, format_path
from plantc.plant.schema import PLANT_FORMAT, Plant
from plantc.plant.values import read_count

Overrides = Mapping[str, Any] | Iterable[str]
Change = tuple[str, Any, Place]  # a dotted key, its new value, and who asked for it

_PROGRESS = ("step", "waiting", "ready", "start_by", "age", "ordered")  # keys of an order


def load(source: PathLike | Mapping[str, Any], *, overrides: Overrides = ()) -> Plant:
    """Read and validate a plant file, or a mapping with the same keys.

    `overrides` changes keys first, as `--set` does: `["horizon.grid=UD10"]` or
    `{"horizon.grid": "UD10"}`. Raises `PlantError`, which lists every problem.
    """
    return load_with_closed(source, overrides)[0]


def load_with_closed(
    source: PathLike | Mapping[str, Any], overrides: Overrides = ()
) -> tuple[Plant, dict[str, Closed]]:
    """The plant, and the ids that its table of orders lists as cancelled or completed."""
    tree, top, name, problems, closed = _read(source, overrides)
    return _validate(tree, top, name, problems), closed


def check(source: PathLike | Mapping[str, Any], *, overrides: Overrides = ()) -> Plant:
    """As `load`, with a `PlantcWarning` for each thing that is valid but likely a mistake."""
    from plantc.loading.advice import likely_mistakes

    tree, top, name, problems, _ = _read(source, overrides)
    plant = _validate(tree, top, name, problems)
    for finding in likely_mistakes(plant):
        warn(str(_located(finding, tree, top)))
    return plant


def _read(
    source: PathLike | Mapping[str, Any], overrides: Overrides
) -> tuple[Any, Place, str, list[Problem], dict[str, Closed]]:
    """The tree, where it begins, its default name, the problems so far, and the closed orders."""
    problems: list[Problem] = []
    if isinstance(source, Mapping):
        path, top, name = None, Place("plant"), "plant"
        tree = document.from_python(source, top)
    else:
        path = Path(source)
        top = Place(str(path), 1, 1)
        name = "".join(letter if letter.isprintable() else "_" for letter in path.stem)
        tree, problems = read_yaml(path)
    includes = Includes(path, problems)
    if isinstance(tree, document.Table):
        tree = _assemble(tree, _changes(overrides, problems), includes, problems)
    return tree, top, name, problems, includes.closed


def _located(finding: Finding, tree: Any, top: Place) -> Problem:
    path, message, about_key = finding
    return Problem(document.locate(tree, path, about_key, top), format_path(path), message)


def dump(plant: Plant, defaults: bool = True) -> dict[str, Any]:
    """The plant as plain data that `load` reads back, with or without the keys at their default."""
    data = plant.model_dump(mode="json", exclude_none=True, exclude_defaults=not defaults)
    if not defaults and "events" in data["horizon"]:
        data["horizon"]["time"] = plant.horizon.time
    return {"format": PLANT_FORMAT, "name": plant.name} | data


def restore(data: dict[str, Any], source: str) -> Plant:
    """The plant that `dump` gave, as stored in `source`."""
    top = Place(source)
    return _validate(document.from_python(data, top), top, "plant", [])


def orders_in(path: Path, data: dict[str, Any]) -> tuple[document.Items, dict[str, Closed]]:
    """A file's orders, unchecked, for the plant that `data` gives; and those that are over."""
    top, problems = Place(str(path)), list[Problem]()
    includes = Includes(None, problems)
    orders = includes.opened(document.from_python(data | {"orders": str(path)}, top))["orders"]
    if not (problems or isinstance(orders, document.Items)):
        problems.append(Problem(top, "", "this is not a list or a table of orders."))
    if problems:
        raise PlantError(problems)
    return orders, includes.closed


def with_orders(data: dict[str, Any], orders: document.Items) -> Plant:
    """As `restore`, with orders that know their places."""
    tree = document.from_python(data, top := Place("the plant"))
    return _validate(with_value(tree, "orders", orders, top), top, "plant", [])


def _validate(tree: Any, top: Place, name: str, problems: list[Problem]) -> Plant:
    if not isinstance(tree, document.Table):
        message = "this is not a plant file. `plantc init` writes one to start from."
        raise PlantError([*problems, Problem(top, "", message)])
    data = {key: value for key, value in tree.items() if not key.startswith("x-")}
    if not data.get("name"):
        data["name"] = name

    def report(findings: list[Finding]) -> PlantError:
        findings = [finding for finding in findings if not is_unread(tree, finding.path)]
        return PlantError(problems + [_located(finding, tree, top) for finding in findings])

    if newer := _newer_format(data):
        raise report([newer])  # its other keys may mean things that this release cannot judge
    data, findings = in_minutes(data)
    recipes, unknown_steps = spell_out_recipes(data)
    findings += [*unknown_steps, *check_units(data), *check_orders(data), *check_settings(data)]
    if recipes is not None:
        data["recipes"] = recipes
    try:
        plant = Plant.model_validate(data)
    except ValidationError as invalid:
        raise report([*findings, *explain(invalid)]) from None
    if (findings := findings or [*check_work_in_progress(plant), *check_rules(plant)]) or problems:
        raise report(findings)
    if plant.fixed:
        from plantc.loading.fixed_checks import check_fixed  # only this needs the verifier

        if findings := list(check_fixed(plant)):
            raise report(findings)
    return plant


def _newer_format(data: dict[str, Any]) -> Finding | None:
    try:
        number = read_count(data.get("format", PLANT_FORMAT))
    except ValueError:
        return None  # the schema reports it
    if number <= PLANT_FORMAT:
        return None
    message = f"format {number} is newer than this release reads ({PLANT_FORMAT}). Upgrade plantc."
    return Finding(("format",), message)


def _assemble(
    tree: document.Table, changes: list[Change], includes: Includes, problems: list[Problem]
) -> document.Table:
    """The tree with its overrides, and with the parts that are in other files."""

    def section(change: Change) -> int:
        return part_of(re.split(r"[.\[]", change[0])[0])

    before = tree
    # A table is read in the light of `start` and of the parts before it, so those change first.
    for key, value, place in sorted(changes, key=section):
        try:
            if key.count(".") + key.count("[") > document.DEEPEST:
                raise ValueError(f"nested more than {document.DEEPEST} deep. Shorten the key.")
            tree = with_value(includes.ready_for(tree, key, value), key, value, place)
        except ValueError as error:
            problems.append(Problem(place, key, str(error)))
    if _newer_format(tree):
        return tree
    tree = includes.opened(tree)
    for place in (place for key, _, place in changes if key == "orders"):
        _warn_of_dropped_work(before, tree, place)
    return tree


def _warn_of_dropped_work(before: document.Table, after: document.Table, place: Place) -> None:
    def progress(tree: document.Table) -> dict[str, list[Any]]:
        orders = tree.get("orders")
        return {
            str(order.get("id")): [order.get(key) for key in _PROGRESS]
            for order in (orders if isinstance(orders, list) else ())
            if isinstance(order, dict)
        }

    new = progress(after)
    if lost := [id_ for id_, old in progress(before).items() if any(old) and new.get(id_) != old]:
        more = f" and {len(lost) - 5:,} more" * (len(lost) > 5)
        warn(
            f"{place}: this drops the work in progress of {', '.join(map(repr, lost[:5]))}{more}. "
            "To join new orders to it, use `advance --add-orders`."
        )


def _changes(overrides: Overrides, problems: list[Problem]) -> list[Change]:
    if isinstance(overrides, Mapping):
        places = {key: Place(f"override {key}") for key in overrides}
        return [(key, document.from_python(overrides[key], at), at) for key, at in places.items()]
    changes = []
    for setting in [overrides] if isinstance(overrides, str) else overrides:
        place = Place(f"--set {setting}")
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            problems.append(Problem(place, "", "write KEY=VALUE, like horizon.grid=UD10."))
            continue
        try:
            value, found = document.parse(text, place.source, positions=False)
        except PlantError as error:
            problems += error.problems
        else:
            problems += found
            changes.append((key.strip(), value, place))
    return changes
