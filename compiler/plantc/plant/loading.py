"""From a file or a mapping to a valid `Plant`, or to every problem at once."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plantc.disk import PathLike, read_text
from plantc.plant import document
from plantc.plant.diagnostics import Finding, Place, PlantError, Problem, format_path
from plantc.plant.explain import explain
from plantc.plant.overrides import with_value
from plantc.plant.references import check_orders, check_settings, check_units, spell_out_recipes
from plantc.plant.rule_checks import check_rules
from plantc.plant.schema import PLANT_FORMAT, Plant
from plantc.plant.values import read_count
from plantc.plant.work_checks import check_work_in_progress

Overrides = Mapping[str, Any] | Iterable[str]


def load(source: PathLike | Mapping[str, Any], *, overrides: Overrides = ()) -> Plant:
    """Read and validate a plant file, or a mapping with the same keys.

    `overrides` changes keys first, as `--set` does: `["horizon.grid=UD10"]` or
    `{"horizon.grid": "UD10"}`. Raises `PlantError`, which lists every problem.
    """
    if isinstance(source, Mapping):
        top = Place("plant")
        return _validate(document.from_python(source, top), overrides, top, "plant", [])
    path = Path(source)
    tree, problems = document.parse(read_text(path), str(path))
    name = "".join(letter if letter.isprintable() else "_" for letter in path.stem)
    return _validate(tree, overrides, Place(str(path), 1, 1), name, problems)


def dump(plant: Plant, defaults: bool = True) -> dict[str, Any]:
    """The plant as plain data that `load` reads back, with or without the keys at their default."""
    data = plant.model_dump(mode="json", exclude_none=True, exclude_defaults=not defaults)
    if not defaults and "events" in data["horizon"]:
        data["horizon"]["time"] = plant.horizon.time
    return {"format": PLANT_FORMAT, "name": plant.name} | data


def restore(data: dict[str, Any], source: str) -> Plant:
    """The plant that `dump` gave, as stored in `source`."""
    top = Place(source)
    return _validate(document.from_python(data, top), (), top, "plant", [])


def _validate(
    tree: Any, overrides: Overrides, top: Place, name: str, problems: list[Problem]
) -> Plant:
    if not isinstance(tree, document.Table):
        message = "this is not a plant file. `plantc init` writes one to start from."
        raise PlantError([*problems, Problem(top, "", message)])
    tree = _override(tree, overrides, problems)
    data = {key: value for key, value in tree.items() if not key.startswith("x-")}
    if not data.get("name"):
        data["name"] = name

    def report(findings: list[Finding]) -> PlantError:
        return PlantError(
            problems
            + [
                Problem(document.locate(tree, path, about_key, top), format_path(path), message)
                for path, message, about_key in findings
            ]
        )

    if newer := _newer_format(data):
        raise report([newer])  # its other keys may mean things that this release cannot judge
    recipes, findings = spell_out_recipes(data)
    findings += [*check_units(data), *check_orders(data), *check_settings(data)]
    if recipes is not None:
        data["recipes"] = recipes
    try:
        plant = Plant.model_validate(data)
    except ValidationError as invalid:
        raise report([*findings, *explain(invalid)]) from None
    if (findings := findings or [*check_work_in_progress(plant), *check_rules(plant)]) or problems:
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


def _override(tree: Any, overrides: Overrides, problems: list[Problem]) -> Any:
    def change(key: str, value: Any, place: Place) -> None:
        nonlocal tree
        try:
            tree = with_value(tree, key, value, place)
        except ValueError as error:
            problems.append(Problem(place, key, str(error)))

    if isinstance(overrides, Mapping):
        for key, value in overrides.items():
            place = Place(f"override {key}")
            change(key, document.from_python(value, place), place)
        return tree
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
            change(key.strip(), value, place)
    return tree
