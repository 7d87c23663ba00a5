"""`read`: from a solver's solution file to a schedule."""

from pathlib import Path

from plantc.disk import PathLike
from plantc.errors import InputError, SolverError
from plantc.files.bundle import read_index, read_manifest, read_plant
from plantc.formulation.window import first_window
from plantc.schedule.assembly import make_runs, make_schedule, relative_gap
from plantc.schedule.codec import Codec
from plantc.schedule.figures import throughput_objective
from plantc.schedule.schema import Schedule
from plantc.schedule.storage import write_schedule
from plantc.solvers.formats import read_solution
from plantc.solvers.matching import column_values
from plantc.strategy.reading import plan_of, stated_objective_holds


def read(bundle: PathLike, solution: PathLike) -> Schedule:
    """Check a solution of the bundle's model, and write its schedule into the bundle."""
    folder, path = Path(bundle), Path(solution)
    manifest = read_manifest(folder)
    plant = read_plant(folder, manifest)
    pools = [tuple(orders) for orders in manifest.pools]
    codec = Codec(plant, first_window(plant), pools, read_index(folder, manifest))
    stated = read_solution(path)
    runs = make_runs(plant, plan_of(column_values(stated, codec.index, path), stated, codec, path))
    objective = throughput_objective(plant, runs)
    cost = manifest.sign * (objective - manifest.constant)
    believed = stated_objective_holds(stated, cost, path, manifest.sign)
    bound = (
        manifest.sign * stated.bound + manifest.constant
        if believed and stated.bound is not None
        else None
    )
    gap = relative_gap(objective, bound)
    proven = (
        believed
        and stated.status == "optimal"
        and (bound is None or (gap is not None and gap <= plant.solver.gap))
    )
    try:
        schedule = make_schedule(plant, runs, bound, proven)
    except SolverError as error:
        raise InputError(f"{path}: {error}") from None
    write_schedule(schedule, folder)
    return schedule
