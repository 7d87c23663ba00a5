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
from plantc.plant.runs import Running, RunningLoad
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
            yield Finding(path, f"found {_describe(given)}. Give a list, like [a, b].")
        elif kind in ("model_type", "dict_type"):
            yield Finding(path, f"found {_describe(given)}. Give a mapping{_example(path)}.")
        else:
            yield Finding(path, f"{error['msg']}.")


def _unknown_key(path: KeyPath) -> str:
    key, section = str(path[-1]), _holder(path)
    homes = [
        f"under {'.'.join(where)}" if where else "at the top level"
        for where, other in _SECTIONS.items()
        if key in other.file_keys() and other is not Source
    ]
    if homes and not _meant_key(path):
        return f"unknown key here. It belongs {' or '.join(homes)}: check its indentation."
    return f"unknown key. {suggest(key, section.file_keys(), 'keys')}"


def _meant_key(path: KeyPath) -> str | None:
    return nearest(str(path[-1]), _holder(path).file_keys())


def _describe(given: Any) -> str:
    if isinstance(given, dict):
        return "a mapping"
    if isinstance(given, list):
        return "a list"
    return repr(str(given)) if given else "nothing"


def _example(path: KeyPath) -> str:
    if section := _section(path):
        return f" with the keys {', '.join(section.file_keys())}"
    return ", like {name: ..., name: ...}"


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
