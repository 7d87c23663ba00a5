"""`stats` and `diff`: the size of a model, and how two differ."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, overload

from plantc.api.arguments import PlantLike, as_plant
from plantc.api.asking import is_schedule, schedule_changes
from plantc.api.compiling import begin_job
from plantc.defaults import MAX_COLUMNS
from plantc.disk import PathLike
from plantc.errors import InputError
from plantc.files.bundle import MANIFEST, read_manifest, read_plant
from plantc.files.diff import Diff, differing_inputs
from plantc.files.reader import read_matrix
from plantc.files.stats import Stats, measure
from plantc.jobs.bundling import build
from plantc.loading.loader import dump, load
from plantc.plant.schema import Plant
from plantc.questions.changes import Changes
from plantc.schedule.schema import Schedule


def stats(source: PlantLike, *, literal: bool = False, max_columns: int = MAX_COLUMNS) -> Stats:
    """The size of a plant's model, of a bundle's, or of an MPS or LP file."""
    return _side(source, literal, max_columns)[0]


@overload
def diff(a: Schedule, b: Schedule | PathLike) -> Changes: ...
@overload
def diff(a: PathLike, b: Schedule) -> Changes: ...
@overload
def diff(a: PlantLike, b: PlantLike, *, literal: bool = ..., max_columns: int = ...) -> Any: ...


def diff(a: Any, b: Any, *, literal: bool = False, max_columns: int = MAX_COLUMNS) -> Any:
    """How `b` differs from `a`.

    For two schedules, or JSON files of them, which loads and finishes change. For anything that
    `stats` takes, how the models' sizes do.
    """
    if (schedules := is_schedule(a) + is_schedule(b)) == 2:
        return schedule_changes(a, b)
    if schedules:
        raise InputError("Only one of the two is a schedule. Give two schedule.json files.")
    stats_a, inputs_a = _side(a, literal, max_columns)
    stats_b, inputs_b = _side(b, literal, max_columns)
    return Diff(
        stats_a, stats_b, differing_inputs(inputs_a, inputs_b) if inputs_a and inputs_b else None
    )


def with_overrides(path: Path, overrides: list[str] | None) -> PlantLike:
    """A side of `stats` or `diff`, changed by `--set`. A bundle stands for the plant in it."""
    if not overrides:
        return path
    if not _is_compiled(path):
        return load(path, overrides=overrides)
    if _is_model_file(path):
        raise InputError(
            f"{path}: --set changes a plant, and this is a model file. Give its plant."
        )
    return load(read_manifest(_folder(path)).plant, overrides=overrides)


def _folder(bundle: Path) -> Path:
    return bundle if bundle.is_dir() else bundle.parent


def _is_compiled(path: Path) -> bool:
    """Whether `path` is a bundle or a model file, and so not a plant file."""
    return path.is_dir() or path.name == MANIFEST or _is_model_file(path)


def _is_model_file(path: Path) -> bool:
    return not path.is_dir() and bool(re.search(r"\.(mps|lp)(\.gz)?$", path.name, re.IGNORECASE))


def _side(
    source: PlantLike, literal: bool, max_columns: int
) -> tuple[Stats, dict[str, Any] | None]:
    """The size, and the inputs that gave it, if they are known."""
    if not isinstance(source, Plant | Mapping) and _is_compiled(path := Path(source)):
        if _is_model_file(path):
            return measure(read_matrix(path)), None
        folder = _folder(path)
        manifest = read_manifest(folder)
        if not manifest.index_sha256:
            raise InputError(f"{folder}: its job has no model at present. Give the plant file.")
        return manifest.stats, dump(read_plant(folder, manifest)) | {
            "literal": manifest.options.literal
        }
    plant = as_plant(source)
    problem = build(begin_job(plant, literal, max_columns=max_columns).prepared())
    return measure(problem.matrix), dump(plant) | {"literal": literal}
