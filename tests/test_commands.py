import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import PLANTC, ROOT, highs_solution, output_of, plant, save

import plantc
from plantc.commands import main


def test_init_then_solve_then_verify(cli):
    assert cli("init").code == 0
    assert json.loads(Path("plant.schema.json").read_text())["title"] == "Plant"
    assert cli("check").out.splitlines() == [
        "plant.yaml is valid: 4 units, 2 recipes, 4 orders.",
        "More is more urgent: priority 3 goes before 1.",
    ]
    ran = cli("solve")
    status = json.loads(Path("out/plant/schedule.json").read_text())["status"]
    assert ran.code == 0
    assert ["Status", status] in [line.split()[:2] for line in ran.out.splitlines()]
    assert "incumbent" in ran.err
    assert cli("verify", "plant.yaml", "out/plant/schedule.json").code == 0


def test_init_overwrites_no_plant(cli):
    assert cli("init", save("mine")).code == 2
    assert Path("plant.yaml").read_text() == "mine"


def test_schedule_json_has_its_contract(cli):
    cli(
        "solve",
        save(plant({"oven": {"capacity": 5, "time": 90}}, length=1, grid="UD1")),
        "-o",
        "out",
    )
    found = json.loads(Path("out/schedule.json").read_text())
    load = {"order": "o1", "step": 1, "quantity": 5}
    run = {"unit": "oven", "machine": 1, "mode": "default", "start": 0, "end": 90, "loads": [load]}
    assert found.pop("best_rule")["kpis"] == found["kpis"]
    assert found == {
        "format": 1,
        "model": "grid UD1",
        "status": "optimal",
        "objective": 5,
        "bound": 5,
        "gap": 0,
        "objectives": {"throughput": 5},
        "kpis": {"throughput": 5, "average_makespan": 90, "completed_orders": 1},
        "orders": [{"order": "o1", "finish": 90, "complete": True}],
        "runs": [run],
    }


def test_clock_times():
    [run] = plantc.solve(plant(start="2027-01-04 23:45"), "out").runs
    assert (run.start_clock, run.end_clock) == ("2027-01-04 23:45", "2027-01-05 00:15")
    assert "2027-01-05 00:15" in Path("out/schedule.csv").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["check", "absent.yaml"],
        ["check", "."],
        ["compile", "plant.yaml", "-o", "plant.yaml"],
        ["compile", "plant.yaml", "-o", "plant.yaml/below"],
        ["compile", "plant.yaml", "--format", "xlsx"],
        ["compile", "plant.yaml", "--set", "horizon=3"],
        ["read", "absent", "model.sol"],
        ["stats", "absent.mps"],
        ["stats", "plant.yaml", "--json", "--markdown"],
        ["verify", "plant.yaml", "absent.json"],
        ["frobnicate"],
    ],
    ids=" ".join,
)
def test_bad_input_exits_with_2_and_a_message(cli, arguments):
    save(plant())
    ran = cli(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert ran.err


def test_the_three_ways_to_compile():
    save(plant())
    scripts = Path(sys.executable).parent
    ways = [
        [scripts / "plantc", "compile"],
        [scripts / "compile"],
        [sys.executable, ROOT / "cli.py", "compile"],
    ]
    [printed] = {output_of(*way, "plant.yaml") for way in ways}
    assert "plantc read out/plant" in printed


def test_a_terminal_that_cannot_show_a_name():
    file = save(plant({"炉": {"capacity": 5, "time": 30}}, {"r": ["炉"]}))
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert r"\u7089" in output_of(*PLANTC, "stats", file, env=env)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["check"],
        ["verify", "plant.yaml", "out/schedule.json"],
        ["read", "out", "model.sol"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_commands_that_build_no_model_do_not_import_linopy(arguments):
    plantc.read("out", highs_solution(plantc.compile(save(plant()), "out")))
    command = [sys.executable, "-X", "importtime", "-m", "plantc", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"linopy", "xarray", "pandas"}


def test_the_public_names_exist():
    assert all(getattr(plantc, name) for name in plantc.__all__)


def test_linopy_options_are_left_as_they_were():
    import linopy

    before = linopy.options["semantics"]
    plantc.stats(plant())
    assert linopy.options["semantics"] == before


def test_progress_on_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    ran = cli("solve", save(plant(orders=[{"quantity": 99}], rolling={"periods": 2})))
    assert "period 2/2" in ran.err
    assert "━" in ran.err
    assert "\x1b" not in ran.out


def test_version(cli):
    assert cli("--version").out == f"plantc {plantc.__version__}\n"


@pytest.mark.parametrize(("xarray", "hidden"), [("2026.9.0", True), ("2026.12.0", False)])
def test_dask_is_hidden_only_from_the_xarray_that_allows_it(monkeypatch, xarray, hidden):
    monkeypatch.setattr("importlib.metadata.version", lambda _: xarray)
    monkeypatch.setitem(sys.modules, "dask", sys)
    main.hide_dask_from_old_xarray()
    assert (sys.modules["dask"] is None) == hidden
