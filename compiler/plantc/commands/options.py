"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_PLANT = Path("plant.yaml")

PlantFile = Annotated[Path, Argument(metavar="PLANT", help="The plant file.")]
BundleFolder = Annotated[Path, Argument(metavar="DIR", help="The folder that `compile` wrote.")]
Out = Annotated[
    Path | None,
    Option("--out", "-o", metavar="DIR", help="Where to write.", show_default="out/<name>"),
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key of the plant, like horizon.grid=UD10."),
]
LiteralModel = Annotated[bool, Option("--literal", help="Turn every reduction off.")]
MaxColumns = Annotated[
    int, Option("--max-columns", metavar="N", min=1, help="Refuse a larger model.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Markdown = Annotated[bool, Option("--markdown", help="Print Markdown tables.")]
