"""Where things stand in a plant file, for the messages that point at them."""

from collections.abc import Iterator

from plantc.plant.diagnostics import KeyPath
from plantc.plant.facility import Mode, Unit
from plantc.plant.recipes import Step
from plantc.plant.schema import Plant


def unit_path(name: str, *keys: str | int) -> KeyPath:
    return "facility", "units", name, *keys


def setting_path(plant: Plant, name: str, mode: str, key: str) -> KeyPath:
    """Where a mode has that setting from: itself, or else its unit."""
    own = (plant.units[name].modes or {}).get(mode)
    if isinstance(own, Mode) and getattr(own, key) is not None:
        return unit_path(name, "modes", mode, key)
    return unit_path(name, "modes", mode) if own and key == "time" else unit_path(name, key)


def units_and_modes(plant: Plant) -> Iterator[tuple[KeyPath, Unit | Mode]]:
    """Each unit, and each mode that is written as a mapping."""
    for name, unit in plant.units.items():
        yield unit_path(name), unit
        for mode_name, mode in (unit.modes or {}).items():
            if isinstance(mode, Mode):
                yield unit_path(name, "modes", mode_name), mode


def all_steps(plant: Plant) -> Iterator[tuple[KeyPath, Step]]:
    for name, steps in plant.recipes.items():
        for i, step in enumerate(steps):
            yield ("recipes", name, i), step


def first_order_with(plant: Plant, key: str) -> list[KeyPath]:
    """One is enough to point at, since a table may have thousands."""
    given = (i for i, order in enumerate(plant.orders) if _is_set(getattr(order, key)))
    return [] if (i := next(given, None)) is None else [("orders", i, key)]


def _is_set(value: object) -> bool:
    return value is not None and value is not False and value != ()
