"""`why` and `promise`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import plantc
from plantc.commands import options as o
from plantc.defaults import PROMISE_SECONDS


def why(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that `solve` wrote.")],
    order: Annotated[str, Argument(help="The order's id.")],
    as_json: o.Json = False,
) -> None:
    """Show where an order's time goes: each wait of its last item, and the cause."""
    from plantc.api.asking import explained
    from plantc.report.answers import explanation

    plant, found = explained(folder, order)
    if as_json:
        print(json.dumps(found.to_dict(), indent=2))
        return
    lines, waits = explanation(plant, found)
    print("\n".join(lines) + f"\n\n{waits.as_text()}" * bool(waits.rows))


def promise(
    recipe: Annotated[str, Option(metavar="NAME", help="The new order's recipe.")],
    quantity: Annotated[str, Option(metavar="N", help="How many items it has.")],
    file: o.PlantFile = o.DEFAULT_PLANT,
    release: Annotated[
        str, Option(metavar="TIME", help="When it arrives, like 2h or a clock time.")
    ] = "0",
    time_limit: Annotated[
        str, Option(metavar="SECONDS", help="How long to search.")
    ] = f"{PROMISE_SECONDS}",
    threads: o.Threads = None,
    seed: o.Seed = None,
    overrides: o.Overrides = None,
    as_json: o.Json = False,
) -> None:
    """Find when a new order can be done without making another late, and when as a rush."""
    from plantc.report.answers import promise_text

    plant = plantc.load(file, overrides=overrides or ())
    found = plantc.promise(
        plant, recipe, quantity, release=release, time_limit=time_limit, threads=threads, seed=seed
    )
    print(json.dumps(found.to_dict(), indent=2) if as_json else promise_text(found))
