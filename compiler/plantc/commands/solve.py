from typing import Annotated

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
from plantc.commands.output import live_progress, print_schedule
from plantc.defaults import MAX_COLUMNS


def solve(
    file: PlantFile = DEFAULT_PLANT,
    out: Out = None,
    solver: Annotated[str | None, Option(metavar="NAME", show_default="highs")] = None,
    time_limit: Annotated[
        str | None, Option(metavar="SECONDS", help="Stop by then, on the wall clock.")
    ] = None,
    gap: Annotated[
        str | None, Option(metavar="G", help="Stop at this relative gap, like 0.01 or 1%.")
    ] = None,
    threads: Annotated[int | None, Option(metavar="N", help="Threads for the solver.")] = None,
    literal: LiteralModel = False,
    overrides: Overrides = None,
    max_columns: MaxColumns = MAX_COLUMNS,
) -> None:
    """Compile, solve and write the checked schedule. Ctrl-C keeps the best one found."""
    from plantc.api.arguments import output_folder

    plant = plantc.load(file, overrides=overrides or ())
    folder = output_folder(plant, out)
    with live_progress() as progress:
        schedule = plantc.solve(
            plant,
            folder,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            threads=threads,
            literal=literal,
            max_columns=max_columns,
            progress=progress,
        )
    print_schedule(schedule, folder)
