from pathlib import Path
from typing import Annotated

from typer import Argument

import plantc
from plantc.commands.options import DEFAULT_PLANT
from plantc.system import quote


def init(file: Annotated[Path, Argument(help="The file to write.")] = DEFAULT_PLANT) -> None:
    """Write a commented starter plant, and its schema for editors."""
    path = plantc.init(file)
    print(f"Wrote {path}. Next:\n  plantc solve {quote(path)}")
