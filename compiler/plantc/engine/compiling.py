"""Whether the kernel runs compiled or plain, and where its machine code is kept.

Both give the same plans, so this decides only how long they take.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache
from importlib import metadata
from pathlib import Path
from threading import Lock

import numpy as np

from plantc.core.floor import Floor
from plantc.core.records import KERNEL, Tables, table
from plantc.engine.kernel.entry import TABLES
from plantc.engine.kernel.hooks import ALL_RULES
from plantc.engine.plain import run_plain
from plantc.errors import warn

# In the kernel's effort, of which plain Python does about 25,000 a second.
WORTH_LOADING = 2500
WORTH_COMPILING = 120_000

_PACKAGE = Path(__file__).parent.parent
_tell: ContextVar[Callable[[str], None] | None] = ContextVar("tell", default=None)
_lock = Lock()


class _State:
    entry: Callable[[int, int], None] | None = None
    is_uncached = has_failed = False
    plain_effort = 0
    waited = 0.0


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def may_compile(tell: Callable[[str], None] = _say) -> Iterator[None]:
    """Elsewhere the machine code is used only if it is there already."""
    token, _State.plain_effort = _tell.set(tell), 0
    try:
        yield
    finally:
        _tell.reset(token)


def may_be_compiled() -> bool:
    return _tell.get() is not None


def clock() -> float:
    """Seconds, less those spent compiling, which no time limit pays for."""
    return time.monotonic() - _State.waited


def is_compiled(effort: float = 0) -> bool:
    """Whether work of about that effort will run as machine code, which is got now if it pays."""
    effort += _State.plain_effort
    tell = _tell.get() if effort >= WORTH_COMPILING and not _State.has_failed else None
    if not _State.entry and effort >= WORTH_LOADING and (tell or not _State.is_uncached):
        with _lock:
            _State.entry = _State.entry or _get(tell)
            _State.is_uncached = not _State.entry
    return bool(_State.entry)


def run(tables: Tables, commands: int, effort: float) -> None:
    if is_compiled(effort) and _State.entry:
        addresses = np.array(
            [tables[n].ctypes.data if n in tables else 0 for n in TABLES], np.uintp
        )
        _State.entry(addresses.ctypes.data, commands)
    else:
        before = int(tables["tally"]["effort"][0])
        run_plain(tables, commands)
        _State.plain_effort += int(tables["tally"]["effort"][0]) - before


def _get(tell: Callable[[str], None] | None) -> Callable[[int, int], None] | None:
    from plantc.engine.machine_code import load

    folder = cache_folder()
    if (entry := load(folder) if folder else None) or not tell:
        return entry
    again = "This is done once" if folder else "No folder can be written to keep it in"
    tell(f"Compiling the search, which takes up to a minute. {again}.")
    began = time.monotonic()
    with nullcontext(folder) if folder else tempfile.TemporaryDirectory() as place:
        failure = _build(Path(place))
        _State.waited += time.monotonic() - began
        if not (entry := load(Path(place))):
            warn(f"The search could not be compiled, and will be slow: {failure}")
            _State.has_failed = True
    return entry


def _build(folder: Path) -> str:
    """In a process of its own, as it changes how Numba works. Returns what went wrong."""
    path = os.pathsep.join([str(_PACKAGE.parent), *filter(None, sys.path)])
    command = [sys.executable, "-m", "plantc.engine.building", str(folder)]
    try:
        for way in (["--at-once"], []):
            done = subprocess.run(
                command + way, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": path}
            )
            if not done.returncode:
                return ""
    except OSError as error:
        return str(error)
    return done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}"


def cache_folder() -> Path | None:
    """The first that can be written. Its name changes with any of the kernel's sources."""
    homes = [os.environ.get(name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")]
    homes += [str(_PACKAGE / "__pycache__")]
    with suppress(RuntimeError):  # a user may have no home
        homes.insert(-1, str(Path.home() / ".cache"))
    for home in (Path(home) for home in homes if home):
        with suppress(OSError):
            (folder := home / "plantc" / _fingerprint()).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _fingerprint() -> str:
    from plantc.engine.machine_code import processor

    digest = hashlib.sha256(f"{sys.version} {metadata.version('numba')} {processor()}".encode())
    homes = {function.__module__ for function in KERNEL} | {Floor.__module__, table.__module__}
    for module in map(sys.modules.__getitem__, sorted(homes)):
        numbers = {name: v for name, v in vars(module).items() if isinstance(v, int | float)}
        digest.update(Path(module.__file__ or "").read_bytes() + repr(numbers).encode())
    digest.update(repr([rule.__name__ for rule in ALL_RULES]).encode())
    for name in ("native", "building", "machine_code"):
        digest.update((_PACKAGE / f"engine/{name}.py").read_bytes())
    return digest.hexdigest()[:24]
