"""Results go to standard output. Progress, warnings and errors go to standard error."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantc.errors import InputError
from plantc.report.tables import (
    Table,
    period_table,
    schedule_summary,
    stats_tables,
)

if TYPE_CHECKING:
    from plantc.files.bundle import Bundle
    from plantc.plant.schema import Plant
    from plantc.schedule.schema import Schedule


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_tables(tables: list[Table], data: Any, as_json: bool, as_markdown: bool) -> None:
    if as_json and as_markdown:
        raise InputError("Give --json or --markdown, not both.")
    if as_json:
        print(json.dumps(data, indent=2))
    else:
        print("\n\n".join(t.as_markdown() if as_markdown else t.as_text() for t in tables))


def print_schedule(schedule: "Schedule", folder: Path, plant: "Plant | None" = None) -> None:
    """Without a plant, it is the folder's."""
    from plantc.api.solved import plant_in
    from plantc.report.attention import attention_text
    from plantc.report.standing import grid_cost

    plant = plant or plant_in(folder)
    if lead := attention_text(plant, schedule):
        print(lead, end="\n\n")
    if schedule.periods:
        print(period_table(schedule.periods).as_text(), end="\n\n")
    print(schedule_summary(schedule, plant))
    if cost := grid_cost(plant, schedule):
        print("", *cost, sep="\n")
    print(f"\nWrote {folder / 'schedule.json'}, and beside it .csv, .xlsx and report.html")


def print_bundle(bundle: "Bundle", wrote: str) -> None:
    """Its size, and the commands that solve it."""
    print(stats_tables(bundle.stats)[0].as_text())
    print(f"\n{wrote} {bundle.model_file} ({bundle.goal}). Solve it, and read the answer back:")
    for command in bundle.commands:
        print(f"  {command}")
