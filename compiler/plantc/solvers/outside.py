"""Running a solver on a bundle's files, by its program or else by its Python package."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path

from plantc import system
from plantc.errors import SolverError
from plantc.solvers.catalog import Command, Request, Solver

LOG = "solver.log"

_GRACE = 3.0  # seconds that an interrupted solver gets to write its incumbent


def program_of(solver: Solver) -> str | None:
    return shutil.which(solver.program) if solver.program else None


def has_package(solver: Solver) -> bool:
    return bool(solver.package and find_spec(solver.package))


def check_installed(solver: Solver) -> None:
    if solver.program and not (program_of(solver) or has_package(solver)):
        package = f", or `pip install {solver.package}`" if solver.package else ""
        raise SolverError(
            f"{solver.name} is not installed. Put its program `{solver.program}` on PATH{package}. "
            "`plantc solvers` lists those that are."
        )


def local_command(solver: Solver, request: Request) -> Command:
    if not solver.program or program_of(solver):
        return solver.command(request)
    worker = str(Path(__file__).with_name("package_worker.py"))
    asked = json.dumps(asdict(solver.fitted(request)))
    return Command([sys.executable, "-P", worker, solver.package, asked])


@dataclass(frozen=True)
class Ended:
    code: int
    stopped: bool  # by us, at the deadline or on Ctrl-C
    interrupted: bool  # on Ctrl-C


def run(command: Command, folder: Path, deadline: float, heartbeat: Callable[[], None]) -> Ended:
    """Run in `folder`. At the deadline the solver is interrupted, and soon after that killed."""
    with contextlib.ExitStack() as files:
        log = files.enter_context((folder / LOG).open("wb"))
        program = shutil.which(command.words[0]) or command.words[0]  # before the folder changes
        try:
            process = system.start_apart(
                [os.path.abspath(program), *command.words[1:]],  # noqa: PTH100 (keeps symlinks)
                cwd=folder,
                stdin=files.enter_context(Path(folder, command.stdin or os.devnull).open("rb")),
                stdout=files.enter_context((folder / command.stdout).open("wb"))
                if command.stdout
                else log,
                stderr=log,
            )
        except OSError as error:
            raise SolverError(f"{command.words[0]} cannot be run: {error.strerror}.") from None
        interrupted = False
        try:
            while not _ends_within(process, min(0.25, deadline - time.monotonic())):
                if time.monotonic() >= deadline:
                    break
                heartbeat()
        except KeyboardInterrupt:
            interrupted = True
        finally:
            stopped = process.poll() is None
            system.stop(process, _GRACE)
        return Ended(process.returncode, stopped, interrupted)


def _ends_within(process: subprocess.Popen[bytes], seconds: float) -> bool:
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(max(0, seconds))
    return process.returncode is not None
