"""What the public functions have in common."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from plantc.disk import PathLike
from plantc.errors import InputError
from plantc.plant.loading import load
from plantc.plant.schema import Plant

PlantLike = Plant | PathLike | Mapping[str, Any]

T = TypeVar("T")


def as_plant(plant: PlantLike) -> Plant:
    return plant if isinstance(plant, Plant) else load(plant)


def output_folder(plant: Plant, out: PathLike | None) -> Path:
    """`out`, or else `out/<name>` with the plant's name made safe as one folder name."""
    if out is not None:
        return Path(out)
    safe = re.sub(r"[^\w.-]+", "_", plant.name).strip("._-")
    return Path("out", safe.encode()[:200].decode(errors="ignore") or "plant")


def checked(name: str, value: Any, read: Callable[[Any], T]) -> T:
    """An argument, read in the way that the plant file's key of the same kind is."""
    try:
        return read(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
