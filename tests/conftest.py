from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from plantc.commands.main import make_app, run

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
