"""`compile`: from a plant to a bundle."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, cast

from plantc.api.arguments import PlantLike, as_plant, output_folder
from plantc.defaults import MAX_COLUMNS
from plantc.disk import PathLike
from plantc.errors import InputError
from plantc.files.bundle import Bundle, write_bundle
from plantc.files.manifest import ModelFile
from plantc.files.matrix import Matrix
from plantc.formulation.build import build_model
from plantc.formulation.grids import make_grids
from plantc.formulation.window import first_window
from plantc.plant.schema import Plant
from plantc.schedule.codec import Codec
from plantc.schedule.dispatch import dispatch
from plantc.schedule.stock import Plan
from plantc.solvers.starts import miplib_start


def compile(
    plant: PlantLike,
    out: PathLike | None = None,
    *,
    format: Literal["mps", "lp"] = "mps",
    gzip: bool = False,
    literal: bool = False,
    max_columns: int = MAX_COLUMNS,
) -> Bundle:
    """Write the plant's model, and all that `read` needs, into `out` (default: `out/<name>`).

    `literal` turns every reduction off. A model of more than `max_columns` is refused.
    """
    if format not in ("mps", "lp"):
        raise InputError(f"format: {format!r} is not known. Give mps or lp.")
    plant = as_plant(plant)
    name = cast(ModelFile, f"model.{format}{'.gz' if gzip else ''}")
    return compile_into(output_folder(plant, out), plant, name, literal, max_columns).bundle


@dataclass(frozen=True)
class Compiled:
    bundle: Bundle
    matrix: Matrix
    codec: Codec
    start: Plan


def compile_into(
    folder: Path, plant: Plant, model_file: ModelFile, literal: bool, max_columns: int
) -> Compiled:
    window = first_window(plant)
    model = build_model(plant, window, literal, max_columns)
    matrix = model.matrix
    codec = Codec(plant, window, model.pools, matrix.index)
    start = dispatch(plant, window, make_grids(plant, window))
    values = codec.encode(start)
    bundle = write_bundle(
        folder,
        plant,
        matrix,
        model.pools,
        model_file=model_file,
        literal=literal,
        start=miplib_start(matrix.columns["name"], values, float((matrix.cost * values).sum())),
    )
    return Compiled(bundle, matrix, codec, start)
