from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import plantc
from plantc.commands.options import Overrides, PlantFile


def verify(
    file: PlantFile,
    schedule: Annotated[Path, Argument(help="A schedule, as JSON, CSV or XLSX.")],
    overrides: Overrides = None,
) -> None:
    """Replay a schedule against the plant, and list every broken rule."""
    broken = plantc.verify(plantc.load(file, overrides=overrides or ()), schedule)
    for violation in broken:
        print(violation)
    if broken:
        print(f"{schedule} is not valid: {len(broken):,} broken.")
        raise Exit(1)
    print(f"{schedule} is valid: it keeps every rule of the plant.")
