"""`solve` and `pareto`: from a plant to schedules."""

from collections.abc import Callable, Mapping
from typing import TypedDict, Unpack

from plantc.api.arguments import (
    Format,
    PlantLike,
    Points,
    as_plant,
    schedule_folder,
    with_solver_settings,
    with_tightening,
)
from plantc.api.compiling import begin_job, model_file
from plantc.defaults import MAX_COLUMNS
from plantc.disk import PathLike
from plantc.engine.compiling import may_compile
from plantc.errors import InputError
from plantc.jobs.progress import Progress
from plantc.jobs.results import Finished, by_dispatch
from plantc.jobs.runner import Runner, resumed
from plantc.plant.schema import Plant
from plantc.report.writing import write_outputs
from plantc.schedule.schema import Schedule
from plantc.solvers.catalog import SOLVERS
from plantc.solvers.outside import check_installed, has_package, program_of
from plantc.solvers.settings import checked_options, choose_solver, user_settings


class Solving(TypedDict, total=False):
    """The keywords of `solve` and `pareto`. Those of the plant's `solver` section win over it."""

    solver: str | None  # a name that `installed_solvers` lists, "dispatch" or "search"
    rule: str | None  # the one simple rule to follow; it implies the solver "dispatch"
    tighten: bool
    command: str | None  # a template, for any other solver
    options: Mapping[str, object] | None  # passed through to the solver
    time_limit: float | str | None  # wall-clock seconds a window, for search and solver together
    gap: float | str | None
    threads: int | None
    seed: int | None  # for the search
    format: Format
    literal: bool
    relax_loads: bool
    start: Schedule | PathLike | None
    restart: bool  # begin again, even if `out` holds this job unfinished
    max_columns: int
    progress: Callable[[Progress], None] | None


def solve(plant: PlantLike, out: PathLike | None = None, **settings: Unpack[Solving]) -> Schedule:
    """Compile into `out`, solve, and write the schedule there. Ctrl-C keeps the best so far."""
    return _run(plant, out, None, settings).schedule


def pareto(
    plant: PlantLike,
    out: PathLike | None = None,
    *,
    points: Points = "all",
    **settings: Unpack[Solving],
) -> list[Schedule]:
    """The Pareto front, or `points` of it, from least makespan to most throughput.

    The time limit is for each solve.
    """
    finished = _run(plant, out, points, settings)
    return list(finished.front or [finished.schedule])


def _run(
    source: PlantLike, out: PathLike | None, points: Points | None, given: Solving
) -> Finished:
    for key in given.keys() - Solving.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {key!r}")
    plant = as_plant(source)
    name = given.get("solver") or ("dispatch" if given.get("rule") else plant.solver.name)
    limits = {key: given.get(key) for key in ("time_limit", "gap", "threads", "rule", "seed")}
    plant = with_solver_settings(
        with_tightening(plant) if given.get("tighten") else plant, None, **limits
    )
    # A command that the user has given one of these names stays theirs.
    is_ours = given.get("command") is None and name not in user_settings("commands")
    with may_compile():
        if name == "dispatch" and is_ours:
            return _dispatch(plant, out, points, given)
        if given.get("rule"):
            raise InputError("Only the solver 'dispatch' takes a rule. Leave one of them out.")
        solver = None
        if name != "search" or not is_ours:
            check_installed(solver := choose_solver(name, given.get("command")))
            plant = with_solver_settings(plant, solver.name if solver.program else None)
        elif points or given.get("options"):
            raise InputError("A front and solver options need a MILP solver, not 'search'.")
        model, options = (
            model_file(given.get("format", "mps")),
            checked_options(given.get("options")),
        )
        job = begin_job(
            plant,
            given.get("literal", False),
            given.get("relax_loads", False)
            and solver is not SOLVERS["highs"],  # which always stages
            given.get("start"),
            points,
            given.get("max_columns", MAX_COLUMNS),
            search_only=not solver,
        )
        folder = schedule_folder(plant, out)
        job = job if given.get("restart") else resumed(job, folder)
        return Runner(folder, model, solver, options, given.get("progress")).run(job)


def _dispatch(
    plant: Plant, out: PathLike | None, points: Points | None, given: Solving
) -> Finished:
    if points or given.get("start") or given.get("options"):
        raise InputError("A front, a start and solver options need a MILP solver, not 'dispatch'.")
    finished = by_dispatch(plant)
    write_outputs(
        plant,
        finished.schedule,
        schedule_folder(plant, out),
        has_bundle=False,
        forecast=finished.forecast,
    )
    return finished


def installed_solvers() -> dict[str, str | None]:
    """How `solve` would run each solver that it knows, or None for one that is not installed."""
    found = {
        name: program_of(solver)
        or (f"Python package {solver.package}" if has_package(solver) else None)
        for name, solver in SOLVERS.items()
    }
    found["highs"] = "embedded"
    return found | {
        name: text for name, text in user_settings("commands").items() if name not in found
    }
