import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

import plantc
from plantc.commands import generate as g
from plantc.commands import options as o
from plantc.commands.output import tell
from plantc.system import quote

if TYPE_CHECKING:
    from plantc.api.sweeps.gathering import SweepProgress
    from plantc.report.comparison import Sweep


def _where(*names: str, help: str, **more: Any) -> Any:
    return Option(*names, help=help, rich_help_panel="Workers", **more)


def _job(*names: str, metavar: str) -> Any:
    return _where(*names, metavar=metavar, help="For each Slurm job, as in `submit`.")


def sweep(
    plant: o.PlantFile = o.DEFAULT_PLANT,
    out: Annotated[
        Path | None,
        Option(
            "--out", "-o", metavar="DIR", help="Where to write.", show_default="out/<name>-sweep"
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B", help="A key as in --set, or generate.orders or the like."),
    ] = None,
    baseline: Annotated[
        list[str] | None,
        Option(metavar="KEY=A", help="What to compare with.", show_default="the first values"),
    ] = None,
    compile_only: Annotated[
        bool, Option("--compile-only", help="Compare sizes, and leave bundles for `submit`.")
    ] = False,
    literal: o.LiteralModel = False,
    restart: Annotated[bool, Option("--restart", help="Run finished cases again.")] = False,
    keep_best: Annotated[
        bool, Option("--keep-best", help="Write the best case's schedule into DIR/best.")
    ] = False,
    overrides: o.Overrides = None,
    seeds: Annotated[
        int | None,
        Option(metavar="N", help="Run each variant on N order books.", rich_help_panel=g.PANEL),
    ] = None,
    orders: g.Orders = None,
    days: g.Days = None,
    daily_total: g.DailyTotal = None,
    sizes: g.Sizes = None,
    max_time: g.MaxTime = None,
    solver: o.SolverName = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    threads: o.Threads = None,
    workers: Annotated[
        int | None, _where(metavar="N", help="How many.", show_default="one a core, or 4 on Slurm")
    ] = None,
    scheduler: Annotated[
        str | None, _where(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
    ] = None,
    slurm: Annotated[bool, _where("--slurm", help="Start the workers as Slurm jobs.")] = False,
    interface: Annotated[
        str | None, _where(metavar="NAME", help="The network to Slurm's nodes, like ib0.")
    ] = None,
    partition: Annotated[str | None, _job(metavar="NAME")] = None,
    account: Annotated[str | None, _job(metavar="NAME")] = None,
    time: Annotated[str | None, _job(metavar="DURATION")] = None,
    memory: Annotated[str | None, _job("--memory", "--mem", metavar="SIZE")] = None,
    cores: Annotated[int | None, _job(metavar="N")] = None,
    modules: Annotated[list[str] | None, _job("--module", metavar="NAME")] = None,
) -> None:
    """Solve every combination of some values and seeds in parallel, and compare them."""
    flags: dict[str, Any] = {key: value for key, value in locals().items() if value is not None}
    from plantc.api.sweeps.sweeping import SweepInterrupt

    try:
        with _live_progress() as progress:
            result = plantc.sweep(**flags, progress=progress)
    except SweepInterrupt as stopped:
        cases = stopped.result.cases
        if any(case.has_result for case in cases):
            _print_results(stopped.result, "The best so far")
        if left := sum(case.status == "not run" for case in cases):
            again = "The same command" + ", without --restart," * restart
            tell(f"{left} of {len(cases)} cases were not run. {again} goes on with them.")
        raise
    _print_results(result, "The best")
    if failed := sum(case.status == "failed" for case in result.cases):
        tell(f"{failed} of {len(result.cases)} cases failed. The same command tries them again.")
        raise Exit(1)


def _print_results(result: "Sweep", the_best: str) -> None:
    from plantc.report.sweep_files import baseline_text, case_label, means_table, relative_table

    print(means_table(result).as_text())
    if any(case.has_result for case in result.cases):
        compared = (case for case in result.cases if result.baseline.items() <= case.values.items())
        if result.baseline and not any(case.has_result for case in compared):
            tell(f"The baseline, {baseline_text(result)}, has no result. Give another --baseline.")
        elif result.baseline:
            print(f"\nAgainst {baseline_text(result)}:\n{relative_table(result).as_text()}")
        print(f"\nWrote {result.folder / 'results.csv'} and report.html")
        for best in (case for case in result.cases if case.folder == result.best):
            print(f"{the_best} is {case_label(best.values)}. It is in {result.folder / 'best'}.")
        if result.compile_only:
            print(f"To solve the bundles: plantc submit {quote(result.folder)}/bundles/*")


@contextmanager
def _live_progress() -> Iterator[Callable[["SweepProgress"], None]]:
    """On a terminal, a bar. In a log, a line for each case, and one a minute while none ends."""
    if not sys.stderr.isatty():
        last_line = -float("inf")

        def log(now: "SweepProgress") -> None:
            nonlocal last_line
            if now.case or time.monotonic() > last_line + 60:
                last_line = time.monotonic()
                tell(_describe(now))

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading the plant", total=None)

        def show(now: "SweepProgress") -> None:
            if now.case and now.case.message:
                bar.console.print(_describe(now), markup=False, highlight=False, emoji=False)
            bar.update(task, total=now.total, completed=now.done, description=_count(now))

        yield show


def _count(now: "SweepProgress") -> str:
    return f"{now.done}/{now.total} cases done" + ", waiting for a worker" * (now.workers == 0)


def _describe(now: "SweepProgress") -> str:
    from plantc.report.sweep_files import case_label

    if not (case := now.case):
        return _count(now)
    took = "" if case.seconds is None else f" in {case.seconds:.1f} s"
    label = case_label(case.values, case.seed)
    return f"{now.done}/{now.total}  {label}: {case.status}{took}. {case.message}".rstrip()
