from pathlib import Path
from typing import Annotated

from typer import Argument

import plantc
from plantc.commands.options import (
    DEFAULT_PLANT,
    Json,
    LiteralModel,
    Markdown,
    MaxColumns,
    Overrides,
)
from plantc.commands.output import print_tables
from plantc.defaults import MAX_COLUMNS
from plantc.report.tables import stats_tables


def stats(
    source: Annotated[Path, Argument(help="A plant, a bundle or an MPS/LP file.")] = DEFAULT_PLANT,
    as_json: Json = False,
    as_markdown: Markdown = False,
    literal: LiteralModel = False,
    overrides: Overrides = None,
    max_columns: MaxColumns = MAX_COLUMNS,
) -> None:
    """Show a model's size by family of rows and columns, and by unit."""
    from plantc.api.sizing import with_overrides

    size = plantc.stats(with_overrides(source, overrides), literal=literal, max_columns=max_columns)
    print_tables(stats_tables(size), size.model_dump(), as_json, as_markdown)
