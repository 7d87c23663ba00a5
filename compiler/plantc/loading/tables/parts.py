"""Which table a part of the plant is, and what the rest of the plant tells about it."""

from pathlib import Path
from typing import Any

from plantc.loading.clock_times import read_start
from plantc.loading.document import Table
from plantc.loading.sources import Source
from plantc.loading.steps import is_given, units_in
from plantc.loading.tables.hours import read_crews, read_holidays
from plantc.loading.tables.recipes import Steps, read_recipes
from plantc.loading.tables.records import Context
from plantc.loading.tables.units import read_units
from plantc.plant.diagnostics import Problem
from plantc.plant.facility import DEFAULT_MODE


def read_part(part: str, path: Path, source: Source, tree: Table) -> tuple[Any, list[Problem]]:
    """Orders and changeovers have more to tell, and are read by their own functions."""
    readers = {
        "facility.crews": read_crews,
        "facility.holidays": read_holidays,
        "facility.units": read_units,
        "recipes": read_recipes,
    }
    return readers[part](path, source, context_of(tree, part))


def context_of(tree: Table, part: str) -> Context:
    try:
        start = read_start(tree["start"])[0] if isinstance(tree.get("start"), str) else None
    except ValueError:
        start = None  # reported with the plant's other keys
    units = units_in(tree)
    sections = {
        "facility.units": [_inside(tree.get("facility"), "crews")],
        "recipes": [units, *(_inside(unit, "modes") for unit in units.values())],
        "orders": [units, _inside(tree, "recipes")],
    }
    names = [name for section in sections.get(part, []) for name in section]
    numbers = {
        name: steps.numbers
        for name, steps in _inside(tree, "recipes").items()
        if isinstance(steps, Steps) and steps.numbers[0] != 1
    }
    return Context(start, names, numbers)


def families_of(tree: Table) -> dict[str, list[str]]:
    def family(name: str, mode: Any) -> str:
        return str(mode["family"]) if isinstance(mode, dict) and is_given(mode, "family") else name

    return {
        name: [family(*mode) for mode in _inside(unit, "modes").items()] or [DEFAULT_MODE]
        for name, unit in units_in(tree).items()
    }


def _inside(section: Any, key: str) -> dict[str, Any]:
    value = section.get(key) if isinstance(section, dict) else None
    return value if isinstance(value, dict) else {}
