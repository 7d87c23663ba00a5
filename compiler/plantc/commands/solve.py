"""`solve` and `pareto`, which take the same flags."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import plantc
from plantc.commands import options as o
from plantc.commands.output import print_schedule, print_tables, tell
from plantc.defaults import MAX_COLUMNS
from plantc.report.tables import front_table

if TYPE_CHECKING:
    from plantc.plant.schema import Plant


def solve(
    file: o.PlantFile = o.DEFAULT_PLANT,
    out: o.Out = None,
    solver: o.SolverName = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    threads: o.Threads = None,
    seed: o.Seed = None,
    options: o.SolverOptions = None,
    command: o.SolverCommand = None,
    format: o.ModelFormat = "mps",
    literal: o.LiteralModel = False,
    relax_loads: o.RelaxLoads = False,
    start: o.StartFrom = None,
    tighten: o.Tighten = False,
    rule: o.RuleName = None,
    restart: o.Restart = False,
    overrides: o.Overrides = None,
    max_columns: o.MaxColumns = MAX_COLUMNS,
) -> None:
    """Compile, solve and write the checked schedule. Ctrl-C keeps the best one found."""
    print_schedule(*_call(plantc.solve, **locals()))


def pareto(
    file: o.PlantFile = o.DEFAULT_PLANT,
    out: o.Out = None,
    points: Annotated[str, Option(metavar="N|all", help="How many points to find.")] = "all",
    solver: o.SolverName = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    threads: o.Threads = None,
    options: o.SolverOptions = None,
    command: o.SolverCommand = None,
    literal: o.LiteralModel = False,
    relax_loads: o.RelaxLoads = False,
    restart: o.Restart = False,
    overrides: o.Overrides = None,
    max_columns: o.MaxColumns = MAX_COLUMNS,
    as_json: o.Json = False,
    as_markdown: o.Markdown = False,
) -> None:
    """List the schedules that no other beats in both throughput and makespan."""
    flags = {key: value for key, value in locals().items() if not key.startswith("as_")}
    front, folder, _ = _call(plantc.pareto, **flags)
    from plantc.schedule.storage import front_listing

    print_tables([front_table(front)], front_listing(front), as_json, as_markdown)
    tell(f"The schedules are in {folder}.")


def _call(
    function: Callable[..., Any],
    file: Path,
    out: Path | None,
    overrides: list[str] | None,
    options: list[str] | None,
    **flags: Any,
) -> tuple[Any, Path, "Plant"]:
    """The other flags have the names of the function's keywords."""
    from plantc.api.arguments import output_folder, with_solver_settings
    from plantc.commands.progress import live_progress

    plant = plantc.load(file, overrides=overrides or ())
    folder = output_folder(plant, out)
    with live_progress(is_balanced=bool(plant.objective.preset)) as (show, end):
        found = function(plant, folder, options=o.as_mapping(options), progress=show, **flags)
        end(found if isinstance(found, plantc.Schedule) else None)
    # The summary judges the gap by the one that was asked for.
    plant = with_solver_settings(plant, None, gap=flags["gap"])
    return found, folder, plant
