"""The staged solve, its clock, and stopping it."""

import itertools
import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
from helpers import CASES, PLANTC, plant
from stand_ins import worker

import plantc
from plantc.jobs import runner as running
from plantc.solvers import embedded

# Far too hard to finish while a test waits.
HARD = [CASES / "thesis/lab-200-ud10.yaml", "--set", "horizon.length=3d", "--gap", "0"]


def test_progress_closes_in_from_both_sides():
    seen = []
    schedule = plantc.solve(CASES / "thesis/lab-100.yaml", progress=seen.append)
    objectives = [progress.objective for progress in seen]
    bounds = [progress.bound for progress in seen if progress.bound is not None]
    assert objectives == sorted(objectives)
    assert bounds == sorted(bounds, reverse=True)
    assert objectives[0] < objectives[-1] == pytest.approx(schedule.objective)
    assert schedule.gap <= 0.0001


def test_the_limit_holds_when_the_solver_ignores_it(monkeypatch):
    worker(monkeypatch, "reply('bound', -20.5); time.sleep(10**6)")
    schedule = plantc.solve(plant(), time_limit=1)
    assert (schedule.status, schedule.objective, schedule.bound, schedule.gap) == (
        "feasible",
        5,
        20,
        3,
    )


def test_there_is_a_schedule_under_any_limit():
    schedule = plantc.solve(CASES / "thesis/lab-100.yaml", time_limit=0.001)
    assert (schedule.status, schedule.bound, schedule.gap) == ("feasible", None, None)
    assert schedule.objective > 0


def solving():
    """A `solve` that has begun its search."""
    process = subprocess.Popen(
        [*PLANTC, "solve", *HARD, "-o", "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    assert "incumbent" in process.stderr.readline()
    return process


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_the_best_schedule(sign):
    with solving() as process:
        os.killpg(process.pid, sign)
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 0
    assert "Interrupted" in errors
    assert json.loads(Path("out/schedule.json").read_text())["status"] == "feasible"
    assert plantc.verify(plantc.load(HARD[0], overrides=[HARD[2]]), "out/schedule.json") == []


def test_the_worker_ends_when_its_parent_is_gone():
    highs = embedded.Highs()
    with highs:
        highs._process.stdin.close()  # as happens when the parent is killed
        assert highs._process.wait(timeout=120) == 0


@pytest.mark.parametrize(
    "flag", [["--gap", "2"], ["--time-limit", "0"], ["--threads", "0"], ["--solver", "hihgs"]]
)
def test_bad_settings(cli, flag):
    ran = cli("solve", CASES / "discrete/small-00.yaml", *flag)
    assert ran.code == 2
    assert flag[1] in ran.err
    assert not Path("out").exists()


def test_flags_win_over_the_plant():
    data = plantc.load(CASES / "discrete/small-00.yaml", overrides=["solver.time_limit=0.000001"])
    assert plantc.solve(data).status == "feasible"
    assert plantc.solve(data, time_limit=600).status == "optimal"


def test_a_bound_less_than_one_item_away_proves_the_optimum(monkeypatch):
    worker(monkeypatch, "reply('bound', -5.9); time.sleep(10**6)")
    monkeypatch.setattr("plantc.jobs.staged_solve._MOST_TO_ROUND", 0)  # this worker solves no LP
    schedule = plantc.solve(plant(), time_limit=60)
    assert (schedule.status, schedule.bound) == ("optimal", 5)


@pytest.mark.parametrize("moment", ["build", "write_job"])
def test_ctrl_c_between_solves_keeps_the_windows_that_are_done(monkeypatch, moment):
    real, calls = getattr(running, moment), itertools.count()

    def interrupted_the_second_time(*arguments):
        if next(calls) == 1:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(running, moment, interrupted_the_second_time)
    data = plant(orders=[{"quantity": 99}], rolling={"periods": 3, "every": 100})
    with pytest.warns(plantc.PlantcWarning, match="Interrupted"):
        plantc.solve(data, "out")
    # The first window is solved, and the second has the plan that its solve would have begun from.
    assert json.loads(Path("out/schedule.json").read_text())["kpis"]["throughput"] == 30
    with pytest.warns(plantc.PlantcWarning, match="Going on from solve 2"):
        assert plantc.solve(data, "out").kpis.throughput == 45
