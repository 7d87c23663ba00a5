import compileall
import os
from dataclasses import dataclass
from math import inf
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import plantc
from plantc.commands.main import make_app, run
from plantc.engine import compiling

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("deep", settings.get_profile("quick"), max_examples=400)
settings.load_profile("quick")


def _get_the_kernel():
    with compiling.may_compile():
        assert compiling.is_compiled(inf)


def pytest_sessionstart(session):
    """Workers and subprocesses find the kernel in the usual cache, whatever home they are given."""
    os.environ["XDG_CACHE_HOME"] = str(compiling.cache_folder().parent.parent)
    if session.config.getoption("numprocesses", None):
        _get_the_kernel()  # before the workers start, or each would compile it
        # Hundreds of subprocesses start sooner with bytecode, and without idle threads.
        compileall.compile_dir(Path(plantc.__file__).parent, quiet=2)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def compiled_kernel():
    _get_the_kernel()


@pytest.fixture(scope="session", autouse=True)
def _compiled_for_a_long_run(request):
    if len(request.session.items) > 200:
        request.getfixturevalue("compiled_kernel")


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
