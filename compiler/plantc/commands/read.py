from pathlib import Path
from typing import Annotated

from typer import Argument

import plantc
from plantc.commands.options import BundleFolder, Tighten
from plantc.commands.output import print_bundle, print_schedule


def read(
    folder: BundleFolder,
    solution: Annotated[Path, Argument(help="The solver's solution file.")],
    tighten: Tighten = False,
) -> None:
    """Turn a solver's solution file into a checked schedule, or into the job's next model."""
    result = plantc.read(folder, solution, tighten=tighten)
    if isinstance(result, plantc.Bundle):
        print_bundle(result, "Recorded the solution, and wrote the next model to")
    else:
        print_schedule(result, folder)
