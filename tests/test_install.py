"""The package as users get it. These need the package index: `make test-install`."""

import sys
from pathlib import Path

import pytest
from helpers import ROOT, output_of


def wheel():
    output_of(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    return next(Path("dist").glob("*.whl"))


def git_url():
    return f"git+{ROOT.as_uri()}"


@pytest.mark.install
@pytest.mark.parametrize("source", [wheel, git_url])
def test_init_then_solve_in_an_empty_folder(source):
    output_of(sys.executable, "-m", "venv", "env")
    scripts = Path("env/bin").resolve()
    output_of(scripts / "pip", "install", source())
    Path("empty").mkdir()
    output_of(scripts / "plantc", "init", cwd="empty")
    assert "every step of every order" in output_of(scripts / "plantc", "solve", cwd="empty")
    output_of(scripts / "plantc", "verify", "plant.yaml", "out/plant/schedule.json", cwd="empty")
    assert "model.mps" in output_of(scripts / "compile", "plant.yaml", cwd="empty")
    if source is wheel:
        sweep = ["sweep", "--solver", "dispatch", "--vary", "facility.units.mill.machines=1,2"]
        output_of(scripts / "plantc", *sweep, cwd="empty")
        assert len(list(Path("empty/out").glob("*/report.html"))) == 2
