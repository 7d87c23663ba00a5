from pathlib import Path
from typing import Annotated, Any

from typer import Option

import plantc
from plantc.commands.options import Overrides, PlantFile

# `sweep` takes these flags too.
PANEL = "Random orders"
_PANEL: dict[str, Any] = {"rich_help_panel": PANEL}
Orders = Annotated[
    int | None, Option(metavar="N", help="Orders there at minute 0, each at any step.", **_PANEL)
]
Days = Annotated[
    int | None, Option(metavar="N", help="Days on which orders arrive at step 1.", **_PANEL)
]
DailyTotal = Annotated[
    int | None, Option(metavar="N", help="Items that arrive a day.", show_default="4000", **_PANEL)
]
Sizes = Annotated[
    str | None,
    Option(
        metavar="LOW-HIGH",
        help="Items in an order.",
        show_default="10-500 at minute 0, 1-100 on arrival",
        **_PANEL,
    ),
]
MaxTime = Annotated[
    str | None, Option(metavar="TIME", help="Shorten every longer run to this.", **_PANEL)
]


def generate(
    file: PlantFile,
    out: Annotated[Path, Option("--out", "-o", metavar="NEW.yaml", help="The plant to write.")],
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same orders.")] = 1,
    orders: Orders = None,
    days: Days = None,
    daily_total: DailyTotal = None,
    sizes: Sizes = None,
    max_time: MaxTime = None,
    overrides: Overrides = None,
) -> None:
    """Write the plant with random orders in place of its own."""
    from plantc.api.advancing import refuse_to_replace

    refuse_to_replace(file, out)
    plant = plantc.generate(
        plantc.load(file, overrides=overrides or ()),
        out,
        seed=seed,
        orders=orders,
        days=days,
        daily_total=daily_total,
        sizes=sizes,
        max_time=max_time,
    )
    items = sum(order.quantity for order in plant.orders)
    print(f"Wrote {out}. Orders: {len(plant.orders):,}. Items: {items:,.12g}.")
