"""Checks that span parts of a plant: what a step or an order names must exist.

They read the tree, not a `Plant`, and pass over whatever is malformed (the schema reports that).
So one run reports both kinds of problem.
"""

from collections.abc import Callable, Iterator
from typing import Any

from plantc.errors import suggest
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.facility import DEFAULT_MODE
from plantc.plant.section import Null
from plantc.plant.values import read_count, read_number

# Each unit's modes; None where the unit is too broken to tell.
Modes = dict[str, list[str] | None]

_STEP_FORMS = "Write unit, unit:mode or {unit: U, mode: M}."


def spell_out_recipes(tree: dict[str, Any]) -> tuple[Any, list[Finding]]:
    """The recipes with every step as {unit, mode}, and the steps that name nothing."""
    recipes = tree.get("recipes")
    if not isinstance(recipes, dict):
        return recipes, []
    modes = {name: _modes_of(unit) for name, unit in _units(tree).items()}
    findings: list[Finding] = []

    def spell_out(step: Any, path: KeyPath) -> dict[str, str]:
        try:
            unit, mode = _split_step(step, modes)
            if modes:
                return {"unit": unit, "mode": _resolve_mode(unit, mode, modes)}
        except ValueError as error:
            findings.append(Finding(path, str(error)))
        return {"unit": "?", "mode": "?"}  # already reported, here or under `facility`

    spelled = {
        name: [spell_out(step, ("recipes", name, i)) for i, step in enumerate(steps)]
        if isinstance(steps, list)
        else steps
        for name, steps in recipes.items()
    }
    return spelled, findings


def _split_step(step: Any, modes: Modes) -> tuple[str, str | None]:
    if isinstance(step, str) and step:
        if step in modes or ":" not in step:
            return str(step), None
        # Names may hold colons too, so cut where the left part is a unit.
        cuts = [(step[:i].strip(), step[i + 1 :].strip()) for i, c in enumerate(step) if c == ":"]
        known = [(unit, mode) for unit, mode in cuts if unit in modes]
        exact = [(unit, mode) for unit, mode in known if mode in (modes[unit] or ())]
        if len(exact) > 1:
            raise ValueError(f"{step!r} can be read in two ways. Write {{unit: U, mode: M}}.")
        return (exact or known or cuts)[0]
    if not (isinstance(step, dict) and step and all(isinstance(v, str) for v in step.values())):
        raise ValueError(f"this is not a step. {_STEP_FORMS}")
    if len(step) == 1:
        [(key, value)] = step.items()
        if key != "unit" or value in (modes.get(key) or ()):
            return key, str(value) or None
    for key in step:
        if key not in ("unit", "mode"):
            raise ValueError(f"unknown key {key!r}. {suggest(key, ['unit', 'mode'], 'keys')}")
    unit, mode = str(step["unit"]), step.get("mode")
    if isinstance(mode, Null) and mode not in (modes.get(unit) or ()):
        mode = None
    return unit, mode and str(mode)


def _resolve_mode(unit: str, mode: str | None, modes: Modes) -> str:
    if unit not in modes:
        raise ValueError(f"there is no unit {unit!r}. {suggest(unit, modes, 'units')}")
    known = modes[unit]
    if known is None:
        return mode or DEFAULT_MODE
    if mode is None:
        if len(known) > 1:
            raise ValueError(
                f"unit {unit!r} has several modes ({', '.join(known)}). "
                f"Name one, like '{unit}:{known[0]}'."
            )
        return known[0]
    if mode not in known:
        raise ValueError(f"unit {unit!r} has no mode {mode!r}. {suggest(mode, known, 'modes')}")
    return mode


def check_units(tree: dict[str, Any]) -> Iterator[Finding]:
    for name, unit in _units(tree).items():
        if not isinstance(unit, dict):
            continue
        path = ("facility", "units", name)
        if _given(unit, "time") and _given(unit, "modes"):
            yield Finding(path, "it has both 'time' and 'modes'. Keep one of them.")
        elif not _given(unit, "time") and not _given(unit, "modes"):
            yield Finding(path, "it has no run time. Add 'time', or 'modes' if it has several.")
        yield from _check_whole(tree, unit, path, "capacity")


def check_orders(tree: dict[str, Any]) -> Iterator[Finding]:
    orders, recipes = tree.get("orders"), tree.get("recipes")
    first_with_id: dict[str, int] = {}
    for i, order in enumerate(orders if isinstance(orders, list) else ()):
        if not isinstance(order, dict):
            continue
        yield from _check_whole(tree, order, ("orders", i), "quantity")
        id_, recipe = order.get("id"), order.get("recipe")
        if id_ and isinstance(id_, str) and first_with_id.setdefault(id_, i) != i:
            message = f"{id_!r} is already the id of orders[{first_with_id[id_]}]. Rename one."
            yield Finding(("orders", i, "id"), message)
        if not (recipe and isinstance(recipe, str) and isinstance(recipes, dict)):
            continue
        if recipe not in recipes:
            message = f"there is no recipe {recipe!r}. {suggest(recipe, recipes, 'recipes')}"
            yield Finding(("orders", i, "recipe"), message)
        elif isinstance(steps := recipes[recipe], list) and steps:
            step = _number(order, "step", read_count)
            if step > len(steps):
                message = f"recipe {recipe!r} has no step {step}. Give 1 to {len(steps)}."
                yield Finding(("orders", i, "step"), message)


def check_settings(tree: dict[str, Any]) -> Iterator[Finding]:
    """Keys that would have no effect as they stand."""
    horizon, objective = tree.get("horizon"), tree.get("objective")
    if isinstance(horizon, dict) and _given(horizon, "events") and not _given(horizon, "time"):
        message = "only continuous time has events. Add 'time: continuous', or remove this."
        yield Finding(("horizon", "events"), message)
    if not isinstance(objective, dict):
        return
    if _given(objective, "preset"):
        for key in objective.keys() - {"preset"}:
            yield Finding(("objective", key), "a preset takes no other key. Remove this.", True)
        return
    method = objective["method"] if _given(objective, "method") else "compromise"
    if not (_given(objective, "throughput") and _given(objective, "makespan")):
        for key in ["method"] * (method != "compromise") + ["ranges"] * _given(objective, "ranges"):
            message = "this is for two objectives. Give both 'throughput' and 'makespan'."
            yield Finding(("objective", key), message)
    elif _given(objective, "ranges") and method != "compromise":
        message = "only 'method: compromise' takes ranges; the others find them. Remove this."
        yield Finding(("objective", "ranges"), message)


def _check_whole(
    tree: dict[str, Any], section: dict[str, Any], path: KeyPath, key: str
) -> Iterator[Finding]:
    if tree.get("quantities") != "continuous" and _number(section, key, read_number) % 1:
        message = f"{section[key]} is not whole. Round it, or set 'quantities: continuous'."
        yield Finding((*path, key), message)


def _units(tree: dict[str, Any]) -> dict[str, Any]:
    facility = tree.get("facility")
    units = facility.get("units") if isinstance(facility, dict) else None
    return units if isinstance(units, dict) else {}


def _modes_of(unit: Any) -> list[str] | None:
    if not isinstance(unit, dict):
        return None
    if isinstance(unit.get("modes"), dict):
        return list(unit["modes"]) or None
    return [DEFAULT_MODE] if _given(unit, "time") else None


def _given(section: dict[str, Any], key: str) -> bool:
    return key in section and not isinstance(section[key], Null)


def _number(section: dict[str, Any], key: str, read: Callable[[Any], float]) -> float:
    """The number under `key`, or a harmless 1 if it is absent or malformed."""
    try:
        return read(section[key])
    except (KeyError, ValueError):
        return 1
