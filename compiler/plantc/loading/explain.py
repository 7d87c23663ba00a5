"""Pydantic's errors, put in the plant file's words and given a mend."""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from plantc.errors import nearest, suggest
from plantc.loading.sources import Source
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.facility import Changeover, Downtime, Facility, Mode, Unit
from plantc.plant.objective import Objective, Ranges
from plantc.plant.recipes import MaxWait, Step
from plantc.plant.runs import PlannedRun, Running, RunningLoad
from plantc.plant.schema import (
    Horizon,
    Order,
    Plant,
    Ready,
    Rolling,
    SolverSettings,
    StartBy,
)
from plantc.plant.section import Section
from plantc.plant.shifts import Crew, CrewShift, Holiday, Need, Shift

SOURCE = "<source>"  # stands for any key that names a file

# Where each kind of section stands. `*` is any name or position.
_SECTIONS: dict[tuple[str, ...], type[Section]] = {
    (): Plant,
    ("facility",): Facility,
    ("facility", "units", "*"): Unit,
    ("facility", "shifts", "*"): Shift,
    ("facility", "units", "*", "modes", "*"): Mode,
    ("facility", "units", "*", "shifts", "*"): Shift,
    ("facility", "units", "*", "down", "*"): Downtime,
    ("facility", "units", "*", "changeovers", "*"): Changeover,
    ("facility", "units", "*", "needs", "*"): Need,
    ("facility", "units", "*", "modes", "*", "needs", "*"): Need,
    ("facility", "holidays", "*"): Holiday,
    ("facility", "crews", "*"): Crew,
    ("facility", "crews", "*", "shifts", "*"): CrewShift,
    ("recipes", "*", "*"): Step,
    ("recipes", "*", "*", "max_wait"): MaxWait,
    ("orders", "*"): Order,
    ("orders", "*", "ready", "*"): Ready,
    ("orders", "*", "start_by", "*"): StartBy,
    ("running", "*"): Running,
    ("running", "*", "loads", "*"): RunningLoad,
    ("horizon",): Horizon,
    ("objective",): Objective,
    ("objective", "ranges"): Ranges,
    ("fixed", "*"): PlannedRun,
    ("fixed", "*", "loads", "*"): RunningLoad,
    ("earlier", "*"): PlannedRun,
    ("earlier", "*", "loads", "*"): RunningLoad,
    ("rolling",): Rolling,
    ("solver",): SolverSettings,
    (SOURCE,): Source,
}

# How a message names the entries of a list or mapping, by the keys that lead to them.
_ENTRIES = {
    "units": "a unit",
    "shifts": "a shift",
    "modes": "a mode",
    "down": "an entry of a unit's 'down'",
    "changeovers": "a changeover",
    "needs": "an entry of 'needs'",
    "holidays": "a holiday",
    "crews": "a crew",
    "recipes": "a recipe's step",
    "orders": "an order",
    "loads": "a run's load",
}
# What may stand under a key that takes a list or a mapping of names.
_EXAMPLES = {
    "changeovers": "[{time: 30}]",
    "shifts": '[{days: mon-fri, from: "08:00", to: "16:00"}]',
    "modes": "{quick: 30, slow: 2h}",
    "crews": "{tech: 2}",
}


def explain(invalid: ValidationError, under: KeyPath = ()) -> Iterator[Finding]:
    errors: list[Any] = invalid.errors(include_url=False)
    for error in errors:
        error["loc"] = (*under, *error["loc"])
    # A misspelt key is one mistake, so the key that it leaves missing is not reported again.
    misspelt = {
        (*error["loc"][:-1], meant)
        for error in errors
        if error["type"] == "extra_forbidden" and (meant := _meant_key(error["loc"]))
    }
    for error in errors:
        path, kind, given = error["loc"], error["type"], error["input"]
        if kind == "extra_forbidden":
            yield Finding(path, _unknown_key(path), about_key=True)
        elif kind == "missing":
            if path not in misspelt:
                about = _holder(path).file_keys()[str(path[-1])]
                mend = f"Add it: {about[:1].lower()}{about[1:]}"
                yield Finding(path[:-1], f"{path[-1]!r} is missing. {mend}", about_key=True)
        elif kind == "value_error":
            about_key = path[-1] == "[key]"
            yield Finding(path[:-1] if about_key else path, str(error["ctx"]["error"]), about_key)
        elif kind == "too_short":
            if not given:
                yield Finding(path, "this is empty. Give at least one entry.")
        elif kind == "tuple_type":
            example = _EXAMPLES.get(_key_at(path), "[a, b]")
            yield Finding(path, f"found {_describe(given)}. Give a list, like {example}.")
        elif kind in ("model_type", "dict_type"):
            yield Finding(path, f"found {_describe(given)}. {_as_a_mapping(path, given)}.")
        else:
            yield Finding(path, f"{error['msg']}.")


def _unknown_key(path: KeyPath) -> str:
    key, section = str(path[-1]), _holder(path)
    homes = dict.fromkeys(
        _home(where)
        for where, other in _SECTIONS.items()
        if key in other.file_keys() and other is not Source
    )
    if homes and not _meant_key(path):
        mend = ": check its indentation"
        if key in ("min_wait", "max_wait"):
            unit = path[2] if path[:2] == ("facility", "units") and len(path) > 3 else "oven"
            mend = f", like {{unit: {unit}, {key}: 2h}}"
        return f"unknown key here. It belongs {' or '.join(homes)}{mend}."
    return f"unknown key. {suggest(key, section.file_keys(), 'keys')}"


def _home(where: tuple[str, ...]) -> str:
    if not where:
        return "at the top level"
    key = next(key for key in reversed(where) if key != "*")
    if where[-1] == "*":
        return f"on {_ENTRIES.get(key, f'an entry of {key!r}')}"
    return f"under {key}"


def _meant_key(path: KeyPath) -> str | None:
    return nearest(str(path[-1]), _holder(path).file_keys())


def _describe(given: Any) -> str:
    if isinstance(given, dict):
        return "a mapping"
    if isinstance(given, list):
        return "a list"
    return repr(str(given)) if given else "nothing"


def _key_at(path: KeyPath) -> str:
    """The last key, unless it is a name that the user chose."""
    return str(path[-1]) if path and _section(path[:-1]) else ""


def _as_a_mapping(path: KeyPath, given: Any) -> str:
    listed = given if isinstance(given, list) else [given]
    names = [word for word in listed if isinstance(word, str) and word[:1].isalpha()]
    if path == ("objective",) and isinstance(given, list):
        ranked = ", ".join(names or ["late_orders", "runs"])
        return f"For objectives in order of importance, write {{in_order: [{ranked}]}}"
    if _key_at(path) == "needs":
        counts = ", ".join(f"{name}: 1" for name in names or ["tech"])
        return f"Give each crew with how many of it a run takes, like {{{counts}}}"
    if section := _section(path):
        return f"Give a mapping with the keys {', '.join(section.file_keys())}"
    return f"Give a mapping, like {_EXAMPLES.get(_key_at(path), '{name: ..., name: ...}')}"


def _section(path: KeyPath) -> type[Section] | None:
    """The kind of section that stands at `path`, if one does."""
    for where, section in _SECTIONS.items():
        if len(where) == len(path) and all(
            w in ("*", key) for w, key in zip(where, path, strict=True)
        ):
            return section
    return None


def _holder(path: KeyPath) -> type[Section]:
    """The kind of section that holds the key at `path`."""
    return _section(path[:-1]) or Plant
