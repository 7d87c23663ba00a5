"""The kernel as machine code and as plain Python, and the cache that keeps the first."""

import os
import shutil
import subprocess
import sys
import tempfile
from math import inf
from pathlib import Path

import pytest
from crowded_plants import crowded_plant
from helpers import ROOT, highs_solution, its_start, loads_of, output_of, plant, sampled, save

import plantc
from plantc.core.window import make_window
from plantc.engine import compiling
from plantc.engine.search import Budget, Search
from plantc.jobs.first_plan import shop_for

LARGE = ROOT / "models/testing-laboratory.yaml"


def searched(loaded, seed):
    shop = shop_for(loaded, make_window(loaded), None)
    return Search(shop, Budget(effort=3000, seed=seed)).run(lambda _: False)


@pytest.mark.usefixtures("compiled_kernel")
@pytest.mark.parametrize("case", [*sampled(range(16), 2), "furnace-area", "testing-laboratory"])
def test_compiled_and_plain_give_the_same_plan(case, request):
    is_model = isinstance(case, str)
    loaded = plantc.load(ROOT / f"models/{case}.yaml" if is_model else crowded_plant(case, 9))
    compiled = searched(loaded, seed=7)
    request.getfixturevalue("plain_kernel")
    plain = searched(loaded, seed=7)
    assert not compiling.is_compiled(10**9)
    assert (plain.plan, plain.score) == (compiled.plan, compiled.score)


WITHOUT_NUMBA = """
import shlex, sys
from plantc.commands.main import make_app, run
for line in sys.argv[1:]:
    assert run(make_app(), "plantc", shlex.split(line)) == 0, line
    assert "numba" not in sys.modules, line
"""


def test_on_a_fresh_install_only_a_large_solve_needs_numba():
    shutil.copy(ROOT / "models/first.yaml", "small.yaml")
    large = save(LARGE.read_text().replace("rolling:", "# rolling:"), "large.yaml")
    its_start(plantc.compile(large, "made"))
    commands = ["check large.yaml", "stats large.yaml", "compile large.yaml -o out"]
    commands += ["diff out large.yaml", "read out start.sol", "verify large.yaml out/schedule.json"]
    commands += ["solve small.yaml"]
    env = os.environ | {"XDG_CACHE_HOME": str(Path("cache").resolve())}
    output_of(sys.executable, "-c", WITHOUT_NUMBA, *commands, env=env)
    assert not [path for path in Path("cache").rglob("*") if path.is_file()]


@pytest.fixture
def builds(compiled_kernel, monkeypatch, tmp_path):
    """A fresh install. Compiling is replaced by a copy of its result. Lists where it was done."""
    real, folders = compiling.cache_folder(), []

    def build(folder):
        folders.append(shutil.copytree(real, folder, dirs_exist_ok=True))
        return ""

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(compiling, "_build", build)
    for name in ("WORTH_LOADING", "WORTH_COMPILING"):
        monkeypatch.setattr(compiling, name, 1)
    for name, value in [("entry", None), ("is_uncached", False), ("has_failed", False)]:
        monkeypatch.setattr(compiling._State, name, value)
    return folders


def large_solve(capsys):
    """As in a new process, to which any plant is large. Returns what it says."""
    compiling._State.entry, compiling._State.is_uncached = None, False
    assert plantc.solve(plant(), solver="search").runs
    return capsys.readouterr().err


def test_a_large_solve_says_once_that_it_compiles(builds, capsys):
    assert large_solve(capsys).count("Compiling the search") == 1
    assert large_solve(capsys) == ""
    assert (builds, compiling.is_compiled()) == ([compiling.cache_folder()], True)


def test_compiling_is_outside_the_time_limit(builds, monkeypatch):
    seconds, build = [0.0], compiling._build

    def for_a_minute(folder):
        seconds[0] += 60
        return build(folder)

    monkeypatch.setattr(compiling, "_build", for_a_minute)
    monkeypatch.setattr(compiling, "time", type("Time", (), {"monotonic": lambda: seconds[0]}))
    monkeypatch.setattr(compiling._State, "waited", 0.0)
    with compiling.may_compile(lambda _: None):
        assert compiling.is_compiled(inf)
    assert (seconds, compiling.clock()) == ([60], 0)


def test_with_no_folder_to_write_it_compiles_for_this_run_alone(builds, capsys, monkeypatch):
    def read_only(dir=None, real=tempfile.TemporaryFile, **keys):
        if dir and Path(dir).is_relative_to(Path.cwd()):
            raise PermissionError(13, "Read-only file system")
        return real(dir=dir, **keys)

    monkeypatch.setenv("HOME", str(Path.cwd()))
    monkeypatch.setattr(compiling, "_PACKAGE", Path.cwd())  # its fingerprint is known by now
    monkeypatch.setattr(tempfile, "TemporaryFile", read_only)
    assert "No folder can be written" in large_solve(capsys)
    assert compiling.is_compiled()
    assert [folder.exists() for folder in builds] == [False]


def test_a_cache_that_cannot_be_made_gives_way_to_the_next(builds, capsys, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    save("a file, where the folder should be", "cache")
    large_solve(capsys)
    assert [folder.parent for folder in builds] == [Path.cwd() / ".cache/plantc"]


@pytest.mark.parametrize("left", [0, 100, -100])
def test_a_damaged_cache_is_made_again(builds, capsys, left):
    large_solve(capsys)
    [file] = builds[0].iterdir()
    file.write_bytes(file.read_bytes()[:left])
    assert "Compiling the search" in large_solve(capsys)
    assert (len(builds), compiling.is_compiled()) == (2, True)


def test_the_cache_of_another_release_is_not_used(builds, capsys, monkeypatch, request):
    large_solve(capsys)
    request.addfinalizer(compiling._fingerprint.cache_clear)
    compiling._fingerprint.cache_clear()
    monkeypatch.setattr("plantc.engine.kernel.judging.A_NEW_CONSTANT", 1, raising=False)
    assert "Compiling the search" in large_solve(capsys)
    assert len(set(builds)) == 2


def test_if_compiling_fails_the_search_runs_plain(builds, capsys, monkeypatch):
    monkeypatch.setattr(compiling, "_build", lambda _: "out of memory")
    with pytest.warns(plantc.PlantcWarning, match="could not be compiled.*out of memory") as said:
        large_solve(capsys)
    assert (len(said), compiling.is_compiled()) == (1, False)


# Each waits in its build until the other has begun too, and then puts its file in place.
FIRST_RUN = """
import os, shutil, sys, time
from pathlib import Path
import plantc
from plantc.engine import compiling

def copy(source, target):
    os.replace(shutil.copy(source, f"{target}.{os.getpid()}"), target)

def build(folder):
    Path(f"{os.getpid()}.building").touch()
    while len([*Path().glob("*.building")]) < 2:
        time.sleep(0.01)
    shutil.copytree(sys.argv[1], folder, copy_function=copy, dirs_exist_ok=True)
    return ""

compiling._build, compiling.WORTH_LOADING, compiling.WORTH_COMPILING = build, 1, 1
plantc.solve(sys.argv[2], str(os.getpid()), solver="dispatch")
assert compiling.is_compiled()
"""


@pytest.mark.usefixtures("compiled_kernel")
def test_two_first_runs_at_once():
    command = [
        sys.executable,
        "-W",
        "error",
        "-c",
        FIRST_RUN,
        compiling.cache_folder(),
        save(plant()),
    ]
    env = os.environ | {"XDG_CACHE_HOME": str(Path("cache").resolve())}
    with subprocess.Popen(command, env=env) as one, subprocess.Popen(command, env=env) as other:
        try:
            assert [one.wait(120), other.wait(120)] == [0, 0]
        finally:
            one.kill(), other.kill()
    assert len([*Path().glob("*/schedule.json")]) == 2


@pytest.mark.parametrize("objective", ["balanced", "early"])
def test_a_solution_reads_after_the_heuristics_have_changed(objective, monkeypatch):
    # One run of both at 7 is best, and only a grid with that point has it.
    orders = [{"quantity": 1}, {"quantity": 1, "release": 7}]
    units = {"oven": {"capacity": 2, "time": 100}}
    data = plant(units, None, orders, 120, "adaptive", objective=objective)
    bundle = plantc.compile(data, "out")
    solution = highs_solution(bundle)
    for name in ["first_plan.QUICK_EFFORT", "methods.EXACT_COLUMNS"]:
        monkeypatch.setattr(f"plantc.jobs.{name}", 0)
    monkeypatch.setattr("plantc.engine.priorities.PATIENCE", 0)
    schedule = plantc.read("out", solution)
    assert sorted(loads_of(schedule)) == [(7, "o1", 1, 1), (7, "o2", 1, 1)]
    assert schedule.status == "optimal"
