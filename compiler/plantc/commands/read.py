from pathlib import Path
from typing import Annotated

from typer import Argument

import plantc
from plantc.commands.options import BundleFolder
from plantc.commands.output import print_schedule


def read(
    folder: BundleFolder, solution: Annotated[Path, Argument(help="The solver's solution file.")]
) -> None:
    """Turn a solver's solution file into a checked schedule."""
    print_schedule(plantc.read(folder, solution), folder)
