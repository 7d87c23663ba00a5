"""Checks on the operating rules. They compare values, so they need a plant valid otherwise."""

from collections.abc import Iterator

from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.facility import Mode, Unit
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant


def check_rules(plant: Plant) -> Iterator[Finding]:
    if plant.start is None:
        for path in _shifts(plant):
            message = "shifts go by the clock. Add 'start', the clock time of minute 0."
            yield Finding(path, message, about_key=True)
        if plant.timezone:
            yield Finding(("timezone",), "there is no clock. Add 'start', or remove this.")
    for name, unit in plant.units.items():
        yield from _check_unit(plant, unit, ("facility", "units", name))
    if plant.rolling and plant.objective.makespan == "last_finish":
        message = "last_finish is for one window. Remove 'rolling', and lengthen the horizon."
        yield Finding(("objective", "makespan"), message)
    # `balanced` starts runs at any time by its own means.
    if plant.horizon.time == "continuous" and not plant.objective.preset:
        for path, what in _beyond_continuous_time(plant):
            message = (
                f"the continuous-time model does not support {what}. "
                "Use discrete time; 'grid: adaptive' comes close."
            )
            yield Finding(path, message, about_key=True)


def _check_unit(plant: Plant, unit: Unit, path: KeyPath) -> Iterator[Finding]:
    holders: list[tuple[KeyPath, Unit | Mode]] = [(path, unit)]
    holders += [((*path, "modes", name), mode) for name, mode in _mappings(unit).items()]
    for where, holder in holders if plant.quantities == "integer" else ():
        for key in ("capacity", "min_load"):
            if (amount := getattr(holder, key) or 0) % 1:
                message = f"{amount} is not whole. Round it, or set 'quantities: continuous'."
                yield Finding((*where, key), message)
    for name, (least, capacity) in unit.mode_limits.items():
        if least > capacity:
            message = f"{least} is more than the capacity in mode {name!r}, {capacity}. Lower it."
            yield Finding(_min_load(unit, name, path), message)
    for i, down in enumerate(unit.down or ()):
        if down.end <= down.begin:
            yield Finding((*path, "down", i, "to"), "this is not after 'from'. Give a later time.")
        if (down.machines or 0) > unit.machines:
            message = f"the unit has {unit.machines}. Give how many are down, not which."
            yield Finding((*path, "down", i, "machines"), message)


def _mappings(unit: Unit) -> dict[str, Mode]:
    return {name: mode for name, mode in (unit.modes or {}).items() if isinstance(mode, Mode)}


def _min_load(unit: Unit, mode: str, path: KeyPath) -> KeyPath:
    """Where the mode's minimum load is stated."""
    is_own = mode in (mappings := _mappings(unit)) and mappings[mode].min_load is not None
    return (*path, "modes", mode, "min_load") if is_own else (*path, "min_load")


def _shifts(plant: Plant) -> Iterator[KeyPath]:
    if plant.facility.shifts:
        yield "facility", "shifts"
    for name, unit in plant.units.items():
        if unit.shifts:
            yield "facility", "units", name, "shifts"


def _beyond_continuous_time(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path in _shifts(plant):
        yield path, "shifts"
    for name, unit in plant.units.items():
        path = ("facility", "units", name)
        if unit.down:
            yield (*path, "down"), "downtime"
        for mode, limits in unit.mode_limits.items():
            if limits.min_load:
                yield _min_load(unit, mode, path), "minimum loads"
    for i, order in enumerate(plant.orders):
        if order.deadline is not None:
            yield ("orders", i, "deadline"), "deadlines"
            break
    for side in plant.objective.sides:
        if (name := getattr(plant.objective, side)) in ("early", *BY_FINISH):
            yield ("objective", side), f"the objective {name}"
