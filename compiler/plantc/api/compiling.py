"""`compile`: from a plant to a bundle."""

from typing import cast

from plantc.api.arguments import (
    Format,
    PlantLike,
    Points,
    as_plant,
    checked,
    read_points,
    schedule_folder,
    with_solver_settings,
)
from plantc.api.verifying import valid_runs
from plantc.core.plan import Plan
from plantc.defaults import MAX_COLUMNS
from plantc.disk import PathLike
from plantc.files.bundle import Bundle
from plantc.files.manifest import ModelFile, Options
from plantc.jobs.bundling import build, write_job
from plantc.jobs.job import Job
from plantc.plant.schema import Plant
from plantc.plant.values import read_choice, read_count
from plantc.schedule.schema import Schedule
from plantc.solvers.catalog import SOLVERS


def compile(
    plant: PlantLike,
    out: PathLike | None = None,
    *,
    format: Format = "mps",
    gzip: bool = False,
    literal: bool = False,
    relax_loads: bool = False,
    start: Schedule | PathLike | None = None,
    solver: str | None = None,
    pareto: Points | None = None,
    max_columns: int = MAX_COLUMNS,
) -> Bundle:
    """Write the plant's first model, and all that `read` needs, into `out` (default: `out/<name>`).

    `literal` turns every reduction off. `relax_loads` leaves it to `read` to make the loads whole.
    `start` is a valid schedule for solvers to begin from. `solver` gets its own kind of start file.
    `pareto` makes the job that of finding so many points of the front.
    """
    if solver is not None:
        checked("solver", solver, lambda name: read_choice(name, tuple(SOLVERS)))
    plant = with_solver_settings(as_plant(plant), solver)
    job = begin_job(plant, literal, relax_loads, start, pareto, max_columns).prepared()
    return write_job(schedule_folder(plant, out), job, build(job), model_file(format, gzip))


def model_file(format: str, gzip: bool = False) -> ModelFile:
    checked("format", format, lambda name: read_choice(name, ("mps", "lp")))
    return cast(ModelFile, f"model.{format}{'.gz' if gzip else ''}")


def begin_job(
    plant: Plant,
    literal: bool,
    relax_loads: bool = False,
    start: Schedule | PathLike | None = None,
    pareto: Points | None = None,
    max_columns: int = MAX_COLUMNS,
    search_only: bool = False,
) -> Job:
    options = Options(
        literal=literal,
        relax_loads=relax_loads and plant.quantities == "integer",
        pareto=None if pareto is None else checked("points", pareto, read_points),
        search_only=search_only,
        max_columns=checked("max_columns", max_columns, read_count),
    )
    return Job.begin(
        plant, options, None if start is None else Plan.of_runs(plant, valid_runs(plant, start))
    )
