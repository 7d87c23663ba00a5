"""Writing a plant file."""

from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml

from plantc.disk import writing_together
from plantc.errors import InputError
from plantc.loading.yaml_files import read_yaml


class _Line(dict[str, Any]):
    """A mapping that is written on one line, as a plan has hundreds of runs."""


class _Dumper(yaml.SafeDumper):
    pass


_Dumper.add_representer(
    _Line, lambda dumper, keys: dumper.represent_mapping("tag:yaml.org,2002:map", keys, True)
)


def write_plant(data: dict[str, Any], path: Path) -> None:
    """It replaces only another plant file: anything else may be a part that a plant includes."""
    if path.is_file() and path.stat().st_size and not _is_a_plant(path):
        raise InputError(f"{path}: this is not a whole plant, and would be lost. Write elsewhere.")
    runs = {key: [*map(_Line, data[key])] for key in ("fixed", "earlier") if key in data}
    text = yaml.dump(
        _with_short_steps(data) | {"facility": _short_facility(data["facility"])} | runs,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=200,
    )
    with writing_together(path.parent) as create:
        create(path.name).write(text.encode())


def _is_a_plant(path: Path) -> bool:
    try:
        tree, _ = read_yaml(path)
    except InputError:
        return False
    return isinstance(tree, dict) and "horizon" in tree


def _short_facility(facility: dict[str, Any]) -> dict[str, Any]:
    """With a day for a holiday of one day, and a count for a need that is no more."""
    short = deepcopy(facility)
    if "holidays" in short:
        short["holidays"] = [h["to"] if h["from"] == h["to"] else h for h in short["holidays"]]
    for unit in short["units"].values():
        for holder in [unit, *unit.get("modes", {}).values()]:
            needs = holder.get("needs", {}) if isinstance(holder, dict) else {}
            needs |= {name: n.get("count", 1) for name, n in needs.items() if "time" not in n}
    return short


def _with_short_steps(data: dict[str, Any]) -> dict[str, Any]:
    """Steps as people write them, wherever that can be read in only one way."""

    def short(unit: str, mode: str) -> Any:
        if any(":" in name or name != name.strip() for name in (unit, mode)):
            return {"unit": unit, "mode": mode}
        units = data["facility"]["units"]
        if len(units[unit].get("modes", [mode])) == 1:
            return unit
        return {"unit": unit, "mode": mode} if f"{unit}:{mode}" in units else f"{unit}:{mode}"

    def written(step: dict[str, Any], number: int) -> Any:
        if step.keys() == {"unit", "mode"}:
            return short(**step)
        step = dict(step)
        if "any" in step:
            step["any"] = [short(**place) for place in step["any"]]
        elif short(step["unit"], step["mode"]) == step["unit"]:
            del step["mode"]
        if "max_wait" in step and step["max_wait"]["since"] == number - 1:
            step["max_wait"] = step["max_wait"]["time"]
        return step

    recipes = {
        name: [written(step, number) for number, step in enumerate(steps, 1)]
        for name, steps in data["recipes"].items()
    }
    return data | {"recipes": recipes}
