"""The `plantc` and `compile` programs.

Whatever is slow to import is imported in a function, where Ctrl-C gives no traceback.
"""

import contextlib
import functools
import gc
import io
import os
import sys
import warnings
from typing import TYPE_CHECKING, NoReturn

from plantc.errors import PlantcError, PlantcWarning

if TYPE_CHECKING:
    from typer import Typer

_INTERRUPTED = 130  # the exit code


def make_app(name: str = "plantc") -> "Typer":
    from plantc.commands.apps import compile_app, plantc_app

    return compile_app() if name == "compile" else plantc_app()


def run(app: "Typer", name: str, arguments: list[str] | None = None) -> int:
    """The exit code. A user's mistake is a message, never a traceback."""
    from plantc.commands.output import tell
    from plantc.system import is_dead_pipe

    # A sweep reads the same tables for each of its variants. Once is enough to warn of them.
    tell_once = functools.cache(tell)
    with warnings.catch_warnings():
        warnings.simplefilter("always", PlantcWarning)
        warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
        try:
            app(arguments, prog_name=name)
        except SystemExit as done:
            return _interrupted() if done.code == _INTERRUPTED else int(done.code or 0)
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
    if sys.argv[1:2] == ["sweep"]:
        # It needs Dask, and Dask needs an ordinary exit to clear up after its processes.
        sys.exit(_start("plantc", needs_dask=True))
    _exit(_start("plantc"))


def compile_main() -> None:
    _exit(_start("compile"))


def _start(name: str, needs_dask: bool = False) -> int:
    try:
        _prepare_process()
        if not needs_dask:
            hide_dask_from_old_xarray()
        return run(make_app(name), name)
    except KeyboardInterrupt:
        return _interrupted()


def _interrupted() -> int:
    print("Interrupted before the command had finished.", file=sys.stderr, flush=True)
    return _INTERRUPTED


def _exit(code: int) -> NoReturn:
    """Every file is closed by now. Taking the interpreter apart would only add to the wait."""
    with contextlib.suppress(OSError):  # the reader may have gone
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)


def _prepare_process() -> None:
    from plantc.system import answer_stops_as_ctrl_c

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
    from importlib import metadata

    if metadata.version("xarray").startswith("2026.9."):
        sys.modules["dask"] = None  # type: ignore[assignment]
