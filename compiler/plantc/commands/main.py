"""The `plantc` and `compile` programs."""

import contextlib
import functools
import gc
import io
import os
import sys
import warnings
from importlib import metadata
from typing import Annotated, Any, NoReturn

import typer

from plantc.commands.advance import advance
from plantc.commands.check import check
from plantc.commands.cluster import cancel, status, submit
from plantc.commands.compile import compile
from plantc.commands.diff import diff
from plantc.commands.generate import generate
from plantc.commands.init import init
from plantc.commands.output import tell
from plantc.commands.questions import promise, why
from plantc.commands.read import read
from plantc.commands.report import report
from plantc.commands.solve import pareto, solve
from plantc.commands.solvers import solvers
from plantc.commands.stats import stats
from plantc.commands.sweep import sweep
from plantc.commands.verify import verify
from plantc.errors import PlantcError, PlantcWarning
from plantc.system import answer_stops_as_ctrl_c, is_dead_pipe
from plantc.version import __version__

COMMANDS: dict[str, list[Any]] = {
    "Plants": [init, check, advance, generate],
    "Schedules": [solve, pareto, sweep, verify, report],
    "Questions": [why, promise, diff],
    "Models": [compile, read, stats, solvers],
    "Slurm": [submit, status, cancel],
}

_SETTINGS: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "context_settings": {"help_option_names": ["-h", "--help"]},
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"plantc {__version__}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Compile a batch plant to a MILP, and a solver's answer to a checked schedule."""


def make_app() -> typer.Typer:
    app = typer.Typer(callback=_about, no_args_is_help=True, **_SETTINGS)
    for panel, commands in COMMANDS.items():
        for command in commands:
            app.command(rich_help_panel=panel)(command)
    return app


def run(app: typer.Typer, name: str, arguments: list[str] | None = None) -> int:
    """The exit code. A user's mistake is a message, never a traceback."""
    # A sweep reads the same tables for each of its variants. Once is enough to warn of them.
    tell_once = functools.cache(tell)
    with warnings.catch_warnings():
        warnings.simplefilter("always", PlantcWarning)
        warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
        try:
            app(arguments, prog_name=name)
        except SystemExit as done:
            return int(done.code or 0)
        except PlantcError as error:
            tell(str(error))
            return error.exit_code
        except MemoryError:
            tell("Out of memory. Use a coarser grid or a shorter horizon, or a larger machine.")
            return 2
        except OSError as error:
            if not is_dead_pipe(error):
                raise
            return 1
    return 0


def main() -> None:
    _prepare_process()
    if sys.argv[1:2] == ["sweep"]:
        # It needs Dask, and Dask needs an ordinary exit to clear up after its processes.
        sys.exit(run(make_app(), "plantc"))
    hide_dask_from_old_xarray()
    _exit(run(make_app(), "plantc"))


def compile_main() -> None:
    _prepare_process()
    hide_dask_from_old_xarray()
    app = typer.Typer(**_SETTINGS)
    app.command()(compile)
    _exit(run(app, "compile"))


def _exit(code: int) -> NoReturn:
    """Every file is closed by now. Taking the interpreter apart would only add to the wait."""
    with contextlib.suppress(OSError):  # the reader may have gone
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)


def _prepare_process() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may be in any script
    answer_stops_as_ctrl_c()
    # Start-up is most of a typical compile. Imports make many objects and no garbage, so the
    # collector runs seldom.
    gc.set_threshold(500_000)


def hide_dask_from_old_xarray() -> None:
    """xarray 2026.9, the last for Python 3.11, imports Dask just to see that no array is Dask's.

    Only `sweep` uses Dask. Later releases do not import it, and would trip over the placeholder.
    """
    if metadata.version("xarray").startswith("2026.9."):
        sys.modules["dask"] = None  # type: ignore[assignment]
