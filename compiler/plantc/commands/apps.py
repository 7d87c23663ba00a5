"""The commands of the `plantc` and `compile` programs."""

from typing import Annotated, Any

import typer

from plantc.commands.advance import advance
from plantc.commands.check import check
from plantc.commands.cluster import cancel, status, submit
from plantc.commands.compile import compile
from plantc.commands.diff import diff
from plantc.commands.generate import generate
from plantc.commands.init import init
from plantc.commands.questions import promise, why
from plantc.commands.read import read
from plantc.commands.report import report
from plantc.commands.solve import pareto, solve
from plantc.commands.solvers import solvers
from plantc.commands.stats import stats
from plantc.commands.sweep import sweep
from plantc.commands.verify import verify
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


def plantc_app() -> typer.Typer:
    app = typer.Typer(callback=_about, no_args_is_help=True, **_SETTINGS)
    for panel, commands in COMMANDS.items():
        for command in commands:
            app.command(rich_help_panel=panel)(command)
    return app


def compile_app() -> typer.Typer:
    app = typer.Typer(**_SETTINGS)
    app.command()(compile)
    return app
