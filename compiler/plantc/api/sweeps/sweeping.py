"""`sweep`: every combination of some values and seeds, in parallel, into one table."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack, get_args

from plantc.api.arguments import PlantLike, checked, output_folder
from plantc.api.generating import DEMAND_KEYS
from plantc.api.sweeps import planning
from plantc.api.sweeps.best import check_comparable, write_best
from plantc.api.sweeps.gathering import Gathering, SweepProgress
from plantc.api.sweeps.placing import slurm_resources, start_workers
from plantc.api.sweeps.planning import Settings, Vary
from plantc.disk import PathLike, refuse_others_table, writing_together
from plantc.errors import InputError
from plantc.files.bundle import MANIFEST
from plantc.jobs.interrupts import Interrupts
from plantc.loading.generating import Sizes
from plantc.plant.schema import Plant, SolverName
from plantc.plant.values import read_choice, read_count, read_gap, read_seconds
from plantc.report.comparison import Sweep, compared
from plantc.report.sweep_files import RESULTS_CSV


class SweepInterrupt(KeyboardInterrupt):
    """Ctrl-C, with the cases as far as they have come."""

    def __init__(self, result: Sweep) -> None:
        super().__init__()
        self.result = result


class Sweeping(TypedDict, total=False):
    """The further keywords of `sweep`."""

    # As for `generate`.
    orders: int | None
    days: int | None
    daily_total: int | None
    sizes: Sizes | str | None
    max_time: float | str | None
    # As for `solve`.
    solver: str | None
    time_limit: float | str | None
    gap: float | str | None
    threads: int | None
    # Where the cases run: on this machine, unless `scheduler` or `slurm` is given.
    workers: int | None
    scheduler: str | None
    slurm: bool
    interface: str | None
    # As for `submit`, for each worker's job.
    partition: str | None
    account: str | None
    time: float | str | None
    memory: str | None
    cores: int | None
    modules: Sequence[str] | None


def sweep(
    plant: PlantLike,
    out: PathLike | None = None,
    *,
    vary: Vary = (),
    seeds: int | Iterable[int] | None = None,
    baseline: Settings = (),
    overrides: Settings = (),
    compile_only: bool = False,
    literal: bool = False,
    restart: bool = False,
    keep_best: bool = False,
    progress: Callable[[SweepProgress], None] | None = None,
    **settings: Unpack[Sweeping],
) -> Sweep:
    """Solve every combination of the values in `vary`, like `{"horizon.grid": ["UD60", "UD10"]}`.

    Writes results.csv and report.html into `out` (default: `out/<name>-sweep`). Cases that are
    finished there are not run again. A case that fails is a row, and raises nothing.
    `keep_best` writes the best case's schedule into `best/` there, as `solve` would.
    """
    for key in settings.keys() - Sweeping.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {key!r}")
    given: dict[str, Any] = {key: v for key, v in settings.items() if v is not None}
    varied = planning.read_vary(vary)
    if not varied and seeds is None:
        raise InputError("There is nothing to sweep. Give --vary KEY=A,B or --seeds N.")
    base, resources = planning.read_baseline(baseline, varied), slurm_resources(given)
    changes = planning.read_overrides(overrides) + _solver_overrides(given, varied)
    demand = {key: given[key] for key in DEMAND_KEYS if key in given}
    planned = planning.plan_cases(plant, changes, varied, seeds, demand)
    if keep_best:
        check_comparable(planned, compile_only)

    first = next(case.plant for case in planned if isinstance(case.plant, Plant))
    folder = Path(f"{output_folder(first, None)}-sweep" if out is None else out)
    if (folder / MANIFEST).exists():
        raise InputError(
            f"{folder}: it holds a bundle, whose page would be lost. Choose another -o."
        )
    refuse_others_table(folder / RESULTS_CSV, "status")
    with writing_together(folder):
        pass  # a folder that cannot be made is better found now than after the first case
    run = Gathering(folder, planned, compile_only, progress or (lambda _: None))
    tasks = run.take_stock(literal, resources.cores if resources else 1, restart)
    best, is_interrupted = None, False
    with Interrupts() as interrupts:
        try:
            try:
                if tasks:
                    with start_workers(given, resources, len(tasks), folder) as workers:
                        run.work_off(tasks, workers)
                interrupts.hold()
            except KeyboardInterrupt:
                is_interrupted = True
            best = write_best(folder, planned, run.cases) if keep_best else None
        finally:
            result = Sweep(
                name=first.name,
                folder=folder,
                compile_only=compile_only,
                baseline=base,
                cases=compared(run.cases, base),
                best=best,
            )
            run.write(result)
    if is_interrupted or interrupts.were_put_off:
        raise SweepInterrupt(result)
    return result


def _solver_overrides(given: dict[str, Any], varied: dict[str, list[str]]) -> list[str]:
    """The solver's flags as `--set` has them. They are checked first, to be named as flags."""
    readers: dict[str, Callable[[Any], Any]] = {
        "solver": lambda name: read_choice(name, get_args(SolverName)),
        "time_limit": read_seconds,
        "gap": read_gap,
        "threads": read_count,
    }
    found = []
    for flag in (flag for flag in readers if flag in given):
        key = f"solver.{'name' if flag == 'solver' else flag}"
        if key in varied:
            raise InputError(f"{flag}: {key} is varied too. Leave one of them out.")
        found.append(f"{key}={checked(flag, given[flag], readers[flag])}")
    return found
