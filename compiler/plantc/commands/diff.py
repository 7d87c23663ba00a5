from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import plantc
from plantc.commands.options import Json, LiteralModel, Markdown, MaxColumns, Overrides
from plantc.commands.output import print_tables, tell
from plantc.defaults import MAX_COLUMNS
from plantc.report.tables import diff_tables


def diff(
    a: Annotated[Path, Argument(help="A schedule.json; or a plant, a bundle or an MPS/LP file.")],
    b: Annotated[
        Path | None, Argument(help="Another. --set changes this side.", show_default="A")
    ] = None,
    as_json: Json = False,
    as_markdown: Markdown = False,
    max_growth: Annotated[
        str | None, Option(metavar="PERCENT", help="Exit with 1 if a total grows by more.")
    ] = None,
    literal: LiteralModel = False,
    overrides: Overrides = None,
    max_columns: MaxColumns = MAX_COLUMNS,
) -> None:
    """Show which loads and finishes differ in two schedules, or how two models' sizes do."""
    from plantc.api.arguments import checked
    from plantc.api.asking import is_schedule
    from plantc.plant.values import read_number

    if b is None and not overrides:
        raise plantc.InputError("There is nothing to compare with. Give a second side, or --set.")
    if b and is_schedule(a) and is_schedule(b):
        if max_growth is not None or literal or overrides:
            raise plantc.InputError("--max-growth, --literal and --set are for models only.")
        from plantc.api.asking import schedule_changes
        from plantc.report.answers import change_tables

        changes = schedule_changes(a, b)
        print_tables(change_tables(changes), changes.to_dict(), as_json, as_markdown)
        return
    from plantc.api.sizing import with_overrides

    allowed = None
    if max_growth is not None:
        allowed = checked("--max-growth", max_growth.strip().removesuffix("%"), read_number)
    other = with_overrides(b or a, overrides)
    result = plantc.diff(a, other, literal=literal, max_columns=max_columns)
    print_tables(diff_tables(result), result.to_dict(), as_json, as_markdown)
    if allowed is not None and (grown := result.grown_beyond(allowed)):
        tell(f"Grown by more than {allowed:g}%: {', '.join(grown)}.")
        raise Exit(1)
