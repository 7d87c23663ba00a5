from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import plantc
from plantc.commands.options import Json, LiteralModel, Markdown, MaxColumns, Overrides
from plantc.commands.output import print_tables, tell
from plantc.defaults import MAX_COLUMNS
from plantc.report.tables import diff_tables


def diff(
    a: Annotated[Path, Argument(help="A plant, a bundle or an MPS/LP file.")],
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
    """Show two models' sizes side by side, and which inputs differ."""
    from plantc.api.arguments import checked
    from plantc.api.sizing import with_overrides
    from plantc.plant.values import read_number

    if b is None and not overrides:
        raise plantc.InputError("There is nothing to compare with. Give a second side, or --set.")
    allowed = None
    if max_growth is not None:
        allowed = checked("--max-growth", max_growth.strip().removesuffix("%"), read_number)
    other = with_overrides(b or a, overrides)
    result = plantc.diff(a, other, literal=literal, max_columns=max_columns)
    print_tables(diff_tables(result), result.to_dict(), as_json, as_markdown)
    if allowed is not None and (grown := result.grown_beyond(allowed)):
        tell(f"Grown by more than {allowed:g}%: {', '.join(grown)}.")
        raise Exit(1)
