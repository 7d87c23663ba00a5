from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import plantc
from plantc.commands.options import Overrides, PlantFile


def advance(
    file: PlantFile,
    schedule: Annotated[Path, Argument(help="Its schedule, or a log, as JSON, CSV or XLSX.")],
    to: Annotated[str, Option(metavar="TIME", help="A duration, or a clock time.")],
    out: Annotated[Path, Option("--out", "-o", metavar="NEXT.yaml", help="The plant to write.")],
    actuals: Annotated[
        bool, Option("--actuals", help="The file tells what really happened.")
    ] = False,
    add_orders: Annotated[
        Path | None, Option(metavar="FILE", help="Join these orders to the work in progress.")
    ] = None,
    freeze: Annotated[
        str | None, Option(metavar="DURATION", help="Fix the planned runs that start this soon.")
    ] = None,
    plan: Annotated[
        Path | None, Option(metavar="SCHEDULE", help="With a log: the schedule that was followed.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Write the plant as a schedule or a log leaves it at a time, ready to schedule again."""
    from plantc.api.advancing import advanced, refuse_to_replace

    refuse_to_replace(file, out)
    plant = plantc.load(file, overrides=overrides or ())
    result = advanced(plant, schedule, to, out, actuals, add_orders, freeze, plan)
    after = result.plant
    if actuals:
        print(f"Orders finished: {result.finished:,}. Items scrapped: {result.scrapped:,.12g}.")
    if actuals and result.assumed:
        print(f"Runs with no time filled in, which are taken to have begun: {result.assumed:,}.")
    if (joined := result.joined) is not None:
        completed = f", {joined['completed']:,} completed elsewhere" * bool(joined["completed"])
        print(
            f"{add_orders}: {joined['added']:,} added, {joined['known']:,} updated, "
            f"{joined['done']:,} already done, {joined['cancelled']:,} cancelled{completed}."
        )
    under_way = sum(bool(run.until or run.loads) for run in after.running)
    fixed = f" Fixed runs: {len(after.fixed):,}." * bool(freeze or after.fixed)
    print(f"Wrote {out}. Open orders: {len(after.orders):,}. Runs under way: {under_way:,}.{fixed}")
