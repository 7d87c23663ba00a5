"""Ctrl-C at awkward moments."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import loads_of, plant, save

import plantc
from plantc.engine import search
from plantc.jobs import runner, steadiness

FLAGS = ["--solver", "search", "--time-limit", 1]


@pytest.fixture(autouse=True)
def _pythons_own_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def ctrl_c_before(monkeypatch, owner, name, times=1):
    real = getattr(owner, name)

    def interrupted(*arguments):
        for _ in range(times):
            signal.raise_signal(signal.SIGINT)
        return real(*arguments)

    monkeypatch.setattr(owner, name, interrupted)


@pytest.mark.parametrize("is_the_second", [False, True])
def test_ctrl_c_lets_the_schedule_be_written(cli, monkeypatch, is_the_second):
    monkeypatch.setattr("plantc.jobs.interrupts.monotonic", lambda: 0)
    if is_the_second:
        ctrl_c_before(monkeypatch, runner.Job, "leaving")
    ctrl_c_before(monkeypatch, runner, "write_outputs", times=3)
    ran = cli("solve", save(plant()), *FLAGS)
    assert (ran.code, "Interrupted" in ran.err) == (0, True)
    assert Path("out/plant/report.html").is_file()


def test_a_user_who_insists_is_obeyed_and_told(cli, monkeypatch):
    monkeypatch.setattr("plantc.jobs.interrupts.monotonic", iter([0, 3]).__next__)
    ctrl_c_before(monkeypatch, runner, "write_outputs", times=2)
    ran = cli("solve", save(plant()), *FLAGS)
    assert (ran.code, "Interrupted before" in ran.err) == (130, True)


@pytest.mark.parametrize(
    ("owner", "name"), [(search.Search, "_take_out_idle_time"), (steadiness._Turns, "_offer")]
)
def test_ctrl_c_between_the_parts_of_a_search_keeps_its_plan(cli, monkeypatch, owner, name):
    load = {"order": "o1", "step": 1, "quantity": 5}
    earlier = [{"unit": "oven", "start": 0, "end": 30, "loads": [load]}]
    file = save(plant(objective="balanced", earlier=earlier))
    ctrl_c_before(monkeypatch, owner, name)
    ran = cli("solve", file, *FLAGS)
    assert (ran.code, "Interrupted" in ran.err) == (0, True)
    kept = plantc.Schedule.model_validate_json(Path("out/plant/schedule.json").read_bytes())
    assert loads_of(kept) == [(0, "o1", 1, 5)]


@pytest.mark.parametrize("program", ["main", "compile_main"])
@pytest.mark.parametrize("module", ["typer", "rich", "numpy"])
def test_ctrl_c_during_an_import_is_no_traceback(program, module):
    code = f"""
import sys
class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting())
from plantc.commands.main import {program}
{program}()
"""
    words = ["compile"] * (program == "main") + [save(plant())]
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "Interrupted before the command had finished.\n")
