from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import plantc
from plantc.commands.options import Overrides


def report(
    source: Annotated[
        Path, Argument(metavar="DIR|PLANT", help="What `solve` or `sweep` wrote, or a plant file.")
    ],
    schedule: Annotated[
        Path | None, Argument(help="A valid schedule of the plant, as JSON or CSV.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out", "-o", metavar="DIR", help="Where to write.", show_default="DIR, or out/<name>"
        ),
    ] = None,
    image: Annotated[
        Path | None, Option(metavar="FILE.svg", help="Write the Gantt chart, and no page.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Write report.html for a schedule or a sweep, or the Gantt chart as an image."""
    plant = plantc.load(source, overrides=overrides) if overrides else source
    print(f"Wrote {plantc.make_report(plant, schedule, out, image=image)}")
