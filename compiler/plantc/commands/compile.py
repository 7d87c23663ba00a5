import shlex
from typing import Annotated, Literal

from typer import Option

import plantc
from plantc.commands.options import (
    DEFAULT_PLANT,
    LiteralModel,
    MaxColumns,
    Out,
    Overrides,
    PlantFile,
)
from plantc.defaults import MAX_COLUMNS
from plantc.report.tables import stats_tables


def compile(
    file: PlantFile = DEFAULT_PLANT,
    out: Out = None,
    format: Annotated[Literal["mps", "lp"], Option(help="The model file's format.")] = "mps",
    gzip: Annotated[bool, Option("--gzip", help="Compress the model file.")] = False,
    literal: LiteralModel = False,
    overrides: Overrides = None,
    max_columns: MaxColumns = MAX_COLUMNS,
) -> None:
    """Write the plant's model for any solver, in a bundle that `read` takes."""
    plant = plantc.load(file, overrides=overrides or ())
    bundle = plantc.compile(
        plant, out, format=format, gzip=gzip, literal=literal, max_columns=max_columns
    )
    print(stats_tables(bundle.stats)[0].as_text())
    folder, solution = str(bundle.folder), str(bundle.folder / "model.sol")
    start = ["--read_solution_file", str(bundle.folder / "start.mst")]
    print(f"\nWrote {bundle.model_file}. Solve it, and read the answer back:")
    print(" ", shlex.join(["highs", str(bundle.model_file), *start, "--solution_file", solution]))
    print(" ", shlex.join(["plantc", "read", folder, solution]))
