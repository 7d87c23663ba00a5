"""`solve`: from a plant to a schedule."""

import warnings
from collections.abc import Callable

from plantc.api.arguments import PlantLike, as_plant, checked, output_folder
from plantc.api.compiling import compile_into
from plantc.defaults import MAX_COLUMNS
from plantc.disk import PathLike
from plantc.errors import PlantcWarning, SolverError
from plantc.plant.values import read_count, read_gap, read_seconds
from plantc.schedule.assembly import make_runs, make_schedule
from plantc.schedule.schema import Schedule
from plantc.schedule.storage import write_schedule
from plantc.solvers.embedded import Highs
from plantc.strategy.staged import Progress, StagedSolve


def solve(
    plant: PlantLike,
    out: PathLike | None = None,
    *,
    solver: str | None = None,
    time_limit: float | str | None = None,
    gap: float | str | None = None,
    threads: int | None = None,
    literal: bool = False,
    max_columns: int = MAX_COLUMNS,
    progress: Callable[[Progress], None] | None = None,
) -> Schedule:
    """Compile into `out`, solve, and write the schedule there.

    The solver's settings win over the plant's. `time_limit` is wall-clock seconds from when the
    model is built. Ctrl-C ends the search and keeps the best schedule.
    """
    plant = as_plant(plant)
    given = [
        ("name", solver, read_solver),
        ("time_limit", time_limit, read_seconds),
        ("gap", gap, read_gap),
        ("threads", threads, read_count),
    ]
    changes = {key: checked(key, value, read) for key, value, read in given if value is not None}
    plant = plant.model_copy(update={"solver": plant.solver.model_copy(update=changes)})
    folder = output_folder(plant, out)
    with Highs() as highs:
        compiled = compile_into(folder, plant, "model.mps", literal, max_columns)
        search = StagedSolve(highs, compiled.matrix, compiled.codec, plant.solver, progress)
        outcome = search.run(compiled.start)
    if isinstance(outcome.cut_short_by, SolverError):
        raise outcome.cut_short_by
    if outcome.cut_short_by:
        warnings.warn("Interrupted. The best schedule so far is kept.", PlantcWarning, stacklevel=2)
    schedule = make_schedule(plant, make_runs(plant, outcome.plan), outcome.bound, outcome.proven)
    write_schedule(schedule, folder)
    return schedule


def read_solver(name):
    if name != "highs":
        raise ValueError("x")
    return name
