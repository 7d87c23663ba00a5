"""Checks that compare values, and so need a plant that is valid otherwise.

Each operating rule has its own in `plantc.rules`. Here are those that belong to none.
"""

from collections.abc import Iterator

from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.objective import BY_FINISH
from plantc.plant.paths import units_and_modes
from plantc.plant.schema import Plant
from plantc.rules import from_every_rule


def check_rules(plant: Plant) -> Iterator[Finding]:
    yield from from_every_rule("check", plant)
    if plant.timezone and plant.start is None:
        yield Finding(("timezone",), "there is no clock. Add 'start', or remove this.")
    for path, holder in units_and_modes(plant) if plant.quantities == "integer" else ():
        for key in ("capacity", "min_load"):
            if (amount := getattr(holder, key) or 0) % 1:
                message = f"{amount} is not whole. Round it, or set 'quantities: continuous'."
                yield Finding((*path, key), message)
    if plant.rolling and "last_finish" in plant.objective.names:
        message = "last_finish is for one window. Remove 'rolling', and lengthen the horizon."
        yield Finding(
            ("objective", "in_order" if plant.objective.in_order else "makespan"), message
        )
    # `balanced` starts runs at any time by its own means.
    if plant.horizon.time == "continuous" and not plant.objective.preset:
        for path, what in _beyond_continuous_time(plant):
            message = (
                f"the continuous-time model does not support {what}. "
                "Use discrete time; 'grid: adaptive' comes close."
            )
            yield Finding(path, message, about_key=True)


def _beyond_continuous_time(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    yield from from_every_rule("used", plant)
    if plant.objective.in_order:
        yield ("objective", "in_order"), "objectives in order"
    for side in plant.objective.sides:
        name = getattr(plant.objective, side)
        if name in ("early", "changeover_time", "runs", *BY_FINISH):
            yield ("objective", side), f"the objective {name}"
