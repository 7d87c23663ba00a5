from typing import Annotated, Any

from typer import Option

import plantc
from plantc.commands import options as o
from plantc.commands.output import print_bundle, tell
from plantc.defaults import MAX_COLUMNS


def compile(
    file: o.PlantFile = o.DEFAULT_PLANT,
    out: o.Out = None,
    format: o.ModelFormat = "mps",
    gzip: Annotated[bool, Option("--gzip", help="Compress the model file.")] = False,
    literal: o.LiteralModel = False,
    relax_loads: o.RelaxLoads = False,
    start: o.StartFrom = None,
    solver: Annotated[
        str | None, Option(metavar="NAME", help="Write this solver's start, and print its command.")
    ] = None,
    pareto: Annotated[
        str | None, Option(metavar="N|all", help="Begin the models that find the Pareto front.")
    ] = None,
    overrides: o.Overrides = None,
    max_columns: o.MaxColumns = MAX_COLUMNS,
) -> None:
    """Write the plant's model for any solver, in a bundle that `read` takes."""
    points: Any = pareto
    bundle = plantc.compile(
        plantc.load(file, overrides=overrides or ()),
        out,
        format=format,
        gzip=gzip,
        literal=literal,
        relax_loads=relax_loads,
        start=start,
        solver=solver,
        pareto=points,
        max_columns=max_columns,
    )
    print_bundle(bundle, "Wrote")
    if (earlier := bundle.folder / "schedule.json").exists():
        tell(f"note: {earlier} is from an earlier run. It stays until `read` has a new one.")
