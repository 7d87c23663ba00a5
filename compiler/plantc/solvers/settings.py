"""The user's own settings: solver commands, and defaults for Slurm.

They come from one file in the user's home, never from a plant or from beside one, so that opening
somebody's plant cannot run a command.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from plantc.disk import read_text
from plantc.errors import InputError, suggest
from plantc.loading import document
from plantc.plant.section import Null
from plantc.solvers.catalog import SOLVERS, Solver, from_template

SLURM_KEYS = ["partition", "account", "time", "memory", "cores", "modules", "template"]


def settings_file() -> Path:
    folder = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(folder, "plantc", "settings.yaml")


def user_settings(section: str) -> dict[str, Any]:
    """The keys under `commands` or `slurm`."""
    path = settings_file()
    tree, problems = document.parse(read_text(path), str(path)) if path.exists() else ({}, [])
    if problems:
        raise InputError("\n".join(map(str, problems)))
    if not (tree := _mapping(tree, path, "the file", ["format", "commands", "slurm"])):
        return {}
    if tree.get("format", "1") != "1":
        raise InputError(f"{path}: this release reads format 1 only. Upgrade plantc.")
    found = _mapping(tree.get(section), path, section, SLURM_KEYS if section == "slurm" else None)
    for key, value in found.items():
        parts = value if key == "modules" and isinstance(value, list) else [value]
        if not all(isinstance(part, str) for part in parts):
            raise InputError(f"{found.key_places[key]}: {section}.{key} must be text. Quote it.")
    return {key: value for key, value in found.items() if not isinstance(value, Null)}


def _mapping(tree: Any, path: Path, what: str, keys: list[str] | None) -> document.Table:
    if not tree:
        return document.Table()
    if not isinstance(tree, document.Table):
        raise InputError(f"{path}: {what} must be a mapping of keys to values.")
    for key in tree:
        if keys and key not in keys:
            raise InputError(f"{tree.key_places[key]}: unknown key. {suggest(key, keys, 'keys')}")
    return tree


def choose_solver(name: str, command: str | None) -> Solver:
    """A template from a flag, or else the solver of that name: built in, or the user's own."""
    if command is not None:
        return from_template(command)
    if name in SOLVERS:
        return SOLVERS[name]
    templates = user_settings("commands")
    if name not in templates:
        mend = suggest(
            name, [*SOLVERS, *templates, *["dispatch"] * (name != "dispatch")], "solvers"
        )
        raise InputError(f"There is no solver {name!r}. {mend}")
    return from_template(templates[name], name)


def checked_options(options: Mapping[str, object] | None) -> dict[str, str]:
    """Options to pass through. Several solvers take them as lines or as `;`-separated commands."""
    texts = {str(key): str(value) for key, value in (options or {}).items()}
    for key, value in texts.items():
        if not key or not (key + value).isprintable() or ";" in key + value:
            raise InputError(
                f"The option {key!r} must be one KEY=VALUE, with no ';' or line break."
            )
    return texts
