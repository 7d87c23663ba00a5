import compileall
import gc
import os
from contextlib import nullcontext
from dataclasses import dataclass
from math import inf
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import plantc
from plantc.commands.main import make_app, run
from plantc.engine import compiling
from plantc.solvers import embedded

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=10,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("more", settings.get_profile("quick"), max_examples=30)
settings.register_profile("deep", settings.get_profile("quick"), max_examples=400)
settings.load_profile("quick")


def _get_the_kernel():
    with compiling.may_compile():
        assert compiling.is_compiled(inf)


def pytest_sessionstart(session):
    """Workers and subprocesses find the kernel in the usual cache, whatever home they are given."""
    os.environ["XDG_CACHE_HOME"] = str(compiling.cache_folder().parent.parent)
    gc.set_threshold(50_000)  # as xarray makes many short-lived objects
    if session.config.getoption("numprocesses", None):
        _get_the_kernel()  # before the workers start, or each would compile it
        # Hundreds of subprocesses start sooner with bytecode, and without idle threads.
        compileall.compile_dir(Path(plantc.__file__).parent, quiet=2)
        os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")


@pytest.fixture(scope="session")
def compiled_kernel():
    _get_the_kernel()


@pytest.fixture(scope="session", autouse=True)
def _compiled_for_a_long_run(request):
    if len(request.session.items) > 200:
        request.getfixturevalue("compiled_kernel")


class _LastingHighs(embedded.Highs):
    threads = None

    def solve(self, matrix, start, deadline, gap, threads, *more, **named):
        if threads != self.threads:  # a process of HiGHS keeps the number that it first had
            self._stop()
            self.threads = threads
        return super().solve(matrix, start, deadline, gap, threads, *more, **named)


@pytest.fixture(scope="session", autouse=True)
def _one_process_of_highs_for_many_tests():
    """Starting one takes longer than most solves. A stand-in, or an option, gets its own."""
    worker = embedded.WORKER
    with _LastingHighs() as lasting, pytest.MonkeyPatch.context() as patch:

        def highs(options):
            is_usual = not options and worker == embedded.WORKER
            return nullcontext(lasting) if is_usual else embedded.Highs(options)

        patch.setattr("plantc.jobs.runner.Highs", highs)
        yield


@pytest.fixture
def plain_kernel(monkeypatch):
    """The kernel as plain Python, which also checks every index."""
    monkeypatch.setattr(compiling._State, "entry", None)
    monkeypatch.setattr(compiling, "WORTH_LOADING", inf)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@dataclass
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a `plantc` command in this process."""

    def command(*arguments):
        capsys.readouterr()
        code = run(make_app(), "plantc", [str(argument) for argument in arguments])
        return Ran(code, *capsys.readouterr())

    return command
