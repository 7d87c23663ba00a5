"""Checks that span parts of a plant: what a step or an order names must exist.

They read the tree, not a `Plant`, and pass over whatever is malformed (the schema reports that).
So one run reports both kinds of problem.
"""

from collections.abc import Callable, Iterator
from typing import Any

from plantc.errors import suggest
from plantc.loading.steps import is_given, units_in
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.values import read_count, read_number


def check_units(tree: dict[str, Any]) -> Iterator[Finding]:
    for name, unit in units_in(tree).items():
        if not isinstance(unit, dict):
            continue
        path = ("facility", "units", name)
        if is_given(unit, "time") and is_given(unit, "modes"):
            yield Finding(path, "it has both 'time' and 'modes'. Keep one of them.")
        elif not any(is_given(unit, key) for key in ("time", "modes", "time_per_item")):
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
    if isinstance(horizon, dict) and is_given(horizon, "events") and not is_given(horizon, "time"):
        message = "only continuous time has events. Add 'time: continuous', or remove this."
        yield Finding(("horizon", "events"), message)
    if not isinstance(objective, dict):
        return
    if is_given(objective, "preset"):
        for key in objective.keys() - {"preset"}:
            yield Finding(("objective", key), "a preset takes no other key. Remove this.", True)
        return
    if is_given(objective, "in_order"):
        for key in objective.keys() - {"in_order"}:
            yield Finding(("objective", key), "'in_order' takes no other key. Remove this.", True)
        names = objective["in_order"]
        for i, name in enumerate(names if isinstance(names, list) else ()):
            if isinstance(name, str) and name in names[:i]:
                message = f"{name!r} is in the list already. Remove one."
                yield Finding(("objective", "in_order", i), message)
        return
    method = objective["method"] if is_given(objective, "method") else "compromise"
    if not (is_given(objective, "throughput") and is_given(objective, "makespan")):
        has_ranges = is_given(objective, "ranges")
        for key in ["method"] * (method != "compromise") + ["ranges"] * has_ranges:
            message = "this is for two objectives. Give both 'throughput' and 'makespan'."
            yield Finding(("objective", key), message)
    elif is_given(objective, "ranges") and method != "compromise":
        message = "only 'method: compromise' takes ranges; the others find them. Remove this."
        yield Finding(("objective", "ranges"), message)


def _check_whole(
    tree: dict[str, Any], section: dict[str, Any], path: KeyPath, key: str
) -> Iterator[Finding]:
    if tree.get("quantities") != "continuous" and _number(section, key, read_number) % 1:
        message = f"{section[key]} is not whole. Round it, or set 'quantities: continuous'."
        yield Finding((*path, key), message)


def _number(section: dict[str, Any], key: str, read: Callable[[Any], float]) -> float:
    """The number under `key`, or a harmless 1 if it is absent or malformed."""
    try:
        return read(section[key])
    except (KeyError, ValueError):
        return 1
