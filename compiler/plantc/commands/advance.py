from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import plantc
from plantc.commands.options import Overrides, PlantFile


def advance(
    file: PlantFile,
    schedule: Annotated[Path, Argument(help="A valid schedule of it, as JSON, CSV or XLSX.")],
    to: Annotated[str, Option(metavar="TIME", help="A duration, or a clock time.")],
    out: Annotated[Path, Option("--out", "-o", metavar="NEXT.yaml", help="The plant to write.")],
    overrides: Overrides = None,
) -> None:
    """Write the plant as the schedule leaves it at a time, ready to schedule again."""
    from plantc.api.advancing import refuse_to_replace

    refuse_to_replace(file, out)
    plant = plantc.load(file, overrides=overrides or ())
    after = plantc.advance(plant, schedule, to, out)
    print(
        f"Wrote {out}. Open orders: {len(after.orders):,}. Runs under way: {len(after.running):,}."
    )
