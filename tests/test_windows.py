"""What differs on Windows, imitated here. And files that another program holds open."""

import errno
import json
import os
import re
import subprocess
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, plant, save
from stand_ins import script

import plantc
from plantc import system


@pytest.fixture
def windows(monkeypatch):
    """Gives the flags that each program was started with, and the signals that it was sent."""
    seen = []

    class Popen(subprocess.Popen):
        def __init__(self, *words, creationflags=0, start_new_session=False, **settings):
            seen.append(creationflags)
            super().__init__(*words, **settings)

        def send_signal(self, sign):
            seen.append(sign)
            if sign == 1:
                raise OSError(errno.EBADF, "there is no console")
            super().send_signal(sign)

    monkeypatch.setattr(system, "IS_WINDOWS", True)
    monkeypatch.setattr(subprocess, "Popen", Popen)
    monkeypatch.delattr(os, "killpg")
    monkeypatch.setattr("plantc.solvers.outside._GRACE", 0.1)
    return seen


WRAPPED = "trap '' INT; sleep 100000 & echo $! > child; mv child pid; wait"


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def interrupt(_):
    if Path("out/pid").exists():
        raise KeyboardInterrupt


def test_a_deadline_ends_a_solver_and_what_it_started(windows):
    with pytest.warns(plantc.PlantcWarning, match="in time"):
        assert plantc.solve(plant(), "out", command=script(WRAPPED), time_limit=1).objective == 5
    assert 0x200 in windows  # CREATE_NEW_PROCESS_GROUP
    assert 1 in windows  # CTRL_BREAK_EVENT
    assert has_ended(int(Path("out/pid").read_text()))


def test_ctrl_c_ends_a_solver_and_keeps_the_plan(windows, recwarn):
    assert plantc.solve(plant(), "out", command=script(WRAPPED), progress=interrupt).objective == 5
    assert "Interrupted" in str(recwarn[-1].message)
    assert has_ended(int(Path("out/pid").read_text()))


def test_a_solver_does_not_outlive_its_wrapper(monkeypatch, recwarn):
    monkeypatch.setattr("plantc.solvers.outside._GRACE", 0.1)
    command = script(WRAPPED.removeprefix("trap '' INT;"))  # sh shields the child from Ctrl-C
    plantc.solve(plant(), "out", command=command, progress=interrupt)
    assert has_ended(int(Path("out/pid").read_text()))


def test_only_one_module_makes_calls_that_differ_between_systems():
    calls = re.compile(r"os\.kill|start_new_session|SIGKILL|BrokenPipeError|shlex\.join")
    files = (ROOT / "compiler").rglob("*.py")
    assert [f.name for f in files if calls.search(f.read_text(encoding="utf-8"))] == ["system.py"]


def test_a_template_keeps_its_backslashes(windows):
    line = r'"C:\Program Files\cbc.exe" \\host\it' + "'s#1 {model}"
    assert system.split_command(line) == [
        r"C:\Program Files\cbc.exe",
        "\\\\host\\it's#1",
        "{model}",
    ]


def test_printed_commands_are_for_cmd(windows, cli):
    assert plantc.compile(plant(), "a & b", solver="scip").commands == (
        'pushd "a & b" && (scip -c "set load scip.opt read model.mps read start.mst optimize '
        'write solution solution.sol quit" & popd)',
        'plantc read "a & b" "a & b/solution.sol"',
    )
    assert 'plantc solve "my plant.yaml"' in cli("init", "my plant.yaml").out
    words = ["C:\\a\\b", "C:\\a b\\", "", 'a"b']
    assert system.command_line(words) == r'C:\a\b "C:\a b\\" "" "a""b"'


@pytest.mark.parametrize(
    ("name", "folder"), [("con", "con_"), ("AUX.2", "AUX_.2"), ("lpt1", "lpt1_"), ("cone", "cone")]
)
def test_a_device_is_no_folder_name(windows, name, folder):
    assert plantc.compile(plant(name=name)).folder == Path("out", folder)


def test_a_reader_that_has_gone_is_no_crash(windows, cli, monkeypatch):
    def dead(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("builtins.print", dead)
    assert cli("solvers").code == 1


def lock(monkeypatch, *names):
    """As Excel does on Windows: the file can be neither replaced nor removed."""

    def refusing(real, at):
        def call(*paths, **settings):
            if Path(paths[at]).name in names:
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **settings)

        return call

    monkeypatch.setattr(Path, "replace", refusing(Path.replace, 1))
    monkeypatch.setattr(Path, "unlink", refusing(Path.unlink, 0))


@pytest.mark.parametrize("name", ["schedule.xlsx", "schedule.csv"])
def test_an_open_table_costs_no_solve(cli, monkeypatch, name):
    plantc.solve(plant(), "out")
    before, smaller = Path("out", name).read_bytes(), save(plant(orders=[{"quantity": 3}]))
    lock(monkeypatch, name)
    for _ in range(2):
        ran = cli("solve", smaller, "-o", "out")
    assert (ran.code, Path("out", name).read_bytes()) == (0, before)
    assert json.loads(Path("out/schedule.json").read_text())["objective"] == 3
    assert len(list(Path("out").glob("schedule-*"))) == 2
    spare = re.search(r"open in another program.* The new one is (\S+)\.", ran.err)[1]
    assert spare.endswith(Path(name).suffix)
    assert plantc.verify(smaller, spare) == []


def test_a_locked_json_leaves_files_that_agree(cli, monkeypatch):
    plantc.solve(plant(), "out")
    before = {file: file.read_bytes() for file in Path("out").glob("schedule*")}
    lock(monkeypatch, "schedule.json")
    ran = cli("solve", save(plant(orders=[{"quantity": 3}])), "-o", "out")
    assert (ran.code, "schedule.json cannot be replaced" in ran.err) == (2, True)
    assert {file: file.read_bytes() for file in Path("out").glob("schedule*")} == before


def test_an_open_table_of_results_costs_no_sweep(monkeypatch):
    lock(monkeypatch, "results.csv")
    with pytest.warns(plantc.PlantcWarning, match="results.csv cannot be replaced"):
        plantc.sweep(plant(), "out", vary={"horizon.grid": ["UD30"]}, compile_only=True)
    [spare] = Path("out").glob("results-*.csv")
    assert "UD30" in spare.read_text()
