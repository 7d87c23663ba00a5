"""Spells the short forms of a recipe's steps out. It reads the tree, before the schema does."""

from typing import Any

from plantc.errors import suggest
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.facility import DEFAULT_MODE
from plantc.plant.recipes import Step
from plantc.plant.section import Null

# Each unit's modes; None where the unit is too broken to tell.
Modes = dict[str, list[str] | None]

_STEP_FORMS = "Write unit, unit:mode or {unit: U, mode: M}."
_WAITS = ("min_wait", "max_wait")


def spell_out_recipes(tree: dict[str, Any]) -> tuple[Any, list[Finding]]:
    """The recipes with every step as a full mapping, and the steps that name nothing."""
    recipes = tree.get("recipes")
    if not isinstance(recipes, dict):
        return recipes, []
    speller = _Speller({name: _modes_of(unit) for name, unit in units_in(tree).items()})
    spelled = {
        name: [speller.step(step, i + 1, ("recipes", name, i)) for i, step in enumerate(steps)]
        if isinstance(steps, list)
        else steps
        for name, steps in recipes.items()
    }
    return spelled, speller.findings


class _Speller:
    def __init__(self, modes: Modes) -> None:
        self.modes = modes
        self.findings: list[Finding] = []

    def step(self, step: Any, number: int, path: KeyPath) -> dict[str, Any]:
        # `{U: M}` may name a unit that is called like one of a step's keys.
        if not isinstance(step, dict) or (len(step) == 1 and not self._is_any(step)):
            return self._place(step, path)
        rest = {key: value for key, value in step.items() if key not in _WAITS}
        where = self._alternatives(rest, path) if "any" in rest else self._place(rest, path)
        waits = {key: step[key] for key in _WAITS if is_given(step, key)}
        if "max_wait" in waits:
            limit = waits["max_wait"]
            limit = limit if isinstance(limit, dict) else {"time": limit}
            before = {} if is_given(limit, "since") else {"since": str(max(1, number - 1))}
            waits["max_wait"] = limit | before
        return where | waits

    def _is_any(self, step: dict[str, Any]) -> bool:
        return "any" in step and (isinstance(step["any"], list) or "any" not in self.modes)

    def _alternatives(self, step: dict[str, Any], path: KeyPath) -> dict[str, Any]:
        for key in step.keys() - {"any"}:
            message = f"unknown key. {suggest(key, Step.file_keys(), 'keys')}"
            if key in Step.file_keys():
                message = "the step has 'any' already. Put this unit in that list."
            self.findings.append(Finding((*path, key), message, about_key=True))
        if not (isinstance(step["any"], list) and step["any"]):
            message = "give a list of the units that can do this step, like [old, new:hot]."
            self.findings.append(Finding((*path, "any"), message))
            return {"unit": "?", "mode": "?"}
        places = [self._place(place, (*path, "any", i)) for i, place in enumerate(step["any"])]
        return places[0] | {"any": places}

    def _place(self, step: Any, path: KeyPath) -> dict[str, Any]:
        try:
            unit, mode = _split_step(step, self.modes)
            if self.modes:
                return {"unit": unit, "mode": _resolve_mode(unit, mode, self.modes)}
        except ValueError as error:
            self.findings.append(Finding(path, str(error)))
        return {"unit": "?", "mode": "?"}  # already reported, here or under `facility`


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
    if isinstance(step, list):
        units = ", ".join(step) if step and all(isinstance(u, str) for u in step) else "old, new"
        raise ValueError(
            f"a list is not a step. If any one of these units will do, write {{any: [{units}]}}. "
            "If they follow each other, leave the inner brackets out."
        )
    if not (isinstance(step, dict) and step and all(isinstance(v, str) for v in step.values())):
        raise ValueError(f"this is not a step. {_STEP_FORMS}")
    if len(step) == 1:
        [(key, value)] = step.items()
        if key != "unit" or value in (modes.get(key) or ()):
            return key, str(value) or None
    for key in step:
        if key not in ("unit", "mode"):
            raise ValueError(f"unknown key {key!r}. {suggest(key, Step.file_keys(), 'keys')}")
    if "unit" not in step:
        raise ValueError(f"this step names no unit. {_STEP_FORMS}")
    unit, mode = str(step["unit"]), step.get("mode")
    if isinstance(mode, Null) and mode not in (modes.get(unit) or ()):
        mode = None
    return (unit, str(mode)) if mode else _split_step(unit, modes)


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


def units_in(tree: dict[str, Any]) -> dict[str, Any]:
    facility = tree.get("facility")
    units = facility.get("units") if isinstance(facility, dict) else None
    return units if isinstance(units, dict) else {}


def _modes_of(unit: Any) -> list[str] | None:
    if not isinstance(unit, dict):
        return None
    if isinstance(unit.get("modes"), dict):
        return list(unit["modes"]) or None
    return [DEFAULT_MODE] if is_given(unit, "time") or is_given(unit, "time_per_item") else None


def is_given(section: dict[str, Any], key: str) -> bool:
    return key in section and not isinstance(section[key], Null)
