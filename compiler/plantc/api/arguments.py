"""What the public functions have in common."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar, cast, get_args

from plantc.disk import PathLike, refuse_others_table
from plantc.errors import InputError
from plantc.loading.loader import load
from plantc.plant.schema import Plant, Rule
from plantc.plant.values import read_choice, read_count, read_gap, read_seconds, read_seed
from plantc.system import folder_name

PlantLike = Plant | PathLike | Mapping[str, Any]
Format = Literal["mps", "lp"]
Points = int | Literal["all"]

T = TypeVar("T")


def as_plant(plant: PlantLike) -> Plant:
    return plant if isinstance(plant, Plant) else load(plant)


def output_folder(plant: Plant, out: PathLike | None) -> Path:
    """`out`, or else `out/<name>` with the plant's name made safe as one folder name."""
    if out is not None:
        return Path(out)
    safe = re.sub(r"[^\w.-]+", "_", plant.name).strip("._-")
    return Path("out", folder_name(safe.encode()[:200].decode(errors="ignore") or "plant"))


def schedule_folder(plant: Plant, out: PathLike | None) -> Path:
    """The output folder, if a schedule can go there without replacing somebody's table."""
    folder = output_folder(plant, out)
    if not (folder / "schedule.json").exists():
        refuse_others_table(folder / "schedule.csv", "machine")
        if (folder / "schedule.xlsx").exists() and not (folder / "schedule.csv").exists():
            raise InputError(
                f"{folder / 'schedule.xlsx'}: this file would be lost. Choose another -o."
            )
    return folder


def checked(name: str, value: Any, read: Callable[[Any], T]) -> T:
    """An argument, read in the way that the plant file's key of the same kind is."""
    try:
        return read(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def with_solver_settings(plant: Plant, name: str | None = None, **given: Any) -> Plant:
    """The plant with any given keys of `solver` in place of its own."""
    readers = {
        "time_limit": read_seconds,
        "gap": read_gap,
        "threads": read_count,
        "rule": _read_rule,
        "seed": read_seed,
    }
    changes: dict[str, Any] = {
        key: checked(key, value, readers[key]) for key, value in given.items() if value is not None
    }
    changes |= {"name": name} if name else {}
    return plant.model_copy(update={"solver": plant.solver.model_copy(update=changes)})


def _read_rule(name: Any) -> str:
    return read_choice(name, get_args(Rule))


def with_tightening(plant: Plant) -> Plant:
    return plant.model_copy(update={"horizon": plant.horizon.model_copy(update={"tighten": True})})


def read_points(value: Any) -> Points:
    if value != "all" and (value := read_count(value)) < 2:
        raise ValueError("a front has two ends. Give 2 or more, or all.")
    return cast(Points, value)
