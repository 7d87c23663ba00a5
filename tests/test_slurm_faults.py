"""What goes wrong on real clusters: the environment, jobs that wait or come back, dying solvers."""

import json
import re
import shutil
from pathlib import Path

import pytest
from helpers import CASES, output_of, plant, save
from slurm_cluster import one_node, state, until
from stand_ins import on_path, script
from sweeps import OBJECTIVES, OVEN, VARY

import plantc

pytestmark = pytest.mark.xdist_group("slurm")

CASE = CASES / "discrete/small-00.yaml"
SLEEPER = "sh -c 'touch begun; exec sleep 600' {model}"


_cluster = pytest.fixture(scope="module")(one_node)


@pytest.fixture(autouse=True)
def _an_empty_queue(_cluster):
    yield
    with pytest.MonkeyPatch.context() as patch:
        for name in ["SQUEUE_PARTITION", "SCANCEL_PARTITION"]:
            patch.delenv(name, raising=False)
        patch.setenv("PATH", "/usr/bin:/bin")
        if jobs := queue("%i"):
            output_of("scancel", *jobs)
        until(lambda: not queue("%i"))


def queue(fields):
    return output_of(
        "env", "-u", "SQUEUE_PARTITION", "squeue", "-a", "-h", "-o", fields
    ).splitlines()


def sleeping(folder="out", **flags):
    [job] = plantc.submit(plantc.compile(plant(), folder), command=SLEEPER, **flags).jobs
    until(Path(folder, "begun").exists)
    return job


def test_flags_beat_the_environment_which_gives_the_defaults(monkeypatch):
    given = {"PARTITION": "short", "TIMELIMIT": "1", "MEM_PER_CPU": "7", "ACCOUNT": "site"}
    for key, value in (given | {"ARRAY_INX": "1-2", "WAIT": "1", "EXPORT": "NONE"}).items():
        monkeypatch.setenv(f"SBATCH_{key}", value)
    job = sleeping(partition="debug", time="10min", memory="100M")
    assert queue("%i %P %l %m %a") == [f"{job.id} debug 10:00 100M site"]


def test_the_lines_of_the_users_template_count(monkeypatch):
    monkeypatch.setenv("SBATCH_TIMELIMIT", "1")
    lines = "#SBATCH -t 7 # it's enough\n#SBATCH -J 'a b'\ntouch out/begun\n#SBATCH -t 9"
    sleeping(template=save(f"#!/bin/sh\n{lines}\nexec sleep 600\n", "mine.j2"), time="2h")
    assert queue("%l %j") == ["7:00 a b"]


def test_filters_in_the_environment_hide_no_job(cli, monkeypatch):
    sleeping(partition="unseen")
    monkeypatch.setenv("SQUEUE_PARTITION", "short")
    monkeypatch.setenv("SCANCEL_PARTITION", "short")
    assert "Cancel it first" in cli("submit", "out").err
    assert "cancelled" in cli("cancel", "out").out
    assert queue("%T") in ([], ["COMPLETING"])


def test_cancel_says_so_if_the_job_runs_on(cli, monkeypatch):
    sleeping()
    on_path(monkeypatch, "scancel", "#!/bin/sh\n")
    monkeypatch.setattr("plantc.cluster.slurm._TO_CONFIRM", 0)
    ran = cli("cancel", "out")
    assert (ran.code, "has not cancelled" in ran.err, state()) == (4, True, "running")


def test_a_job_submitted_from_a_task_with_a_solver_on_the_submitters_path(monkeypatch):
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "7")
    monkeypatch.setenv("SLURM_ARRAY_JOB_ID", "99")
    on_path(monkeypatch, "my-cbc", f'#!/bin/sh\nexec {shutil.which("cbc")} "$@"')
    command = "my-cbc {model} -solve -solu {solution}"
    sent = plantc.submit(plantc.compile(CASE, "out"), command=command, wait=True)
    assert (sent.schedules[0].status, sent.schedules[0].objective) == ("optimal", 38)
    assert json.loads(Path("out/job.result").read_text())["job"] == sent.jobs[0].id


def test_waiting_stops_on_a_reason_that_cannot_clear(cli):
    plantc.compile(CASE, "out", solver="cbc")
    ran = cli("submit", "out", "--wait", "--partition", "short", "--time", "1h")
    assert ran.code == 4
    reason = r"\(Partition(Config|TimeLimit)\)"  # Slurm gives the first until it has looked closer
    assert re.search(f"pending {reason}, and will not start", ran.err)
    assert re.search(rf"{reason}\. It will not start", cli("status", "out").out)
    assert "cancelled" in cli("cancel", "out").out


def test_a_job_that_slurm_holds_after_its_exit(cli):
    job = sleeping()
    output_of("scontrol", "requeuehold", "State=SpecialExit", job.id)
    until(lambda: queue("%T") == ["SPECIAL_EXIT"])
    assert "pending (SPECIAL_EXIT)" in cli("status", "out").out
    assert cli("submit", "out", "--wait").code == 4


def test_a_job_that_was_requeued_after_its_end_can_be_cancelled(cli):
    [job] = plantc.submit(plantc.compile(plant(), "out"), command="false {model}").jobs
    until(lambda: state() == "failed")
    output_of("scontrol", "requeuehold", job.id)
    # Under the same id, somebody else's job is left alone.
    shutil.copytree("out", "other")
    record = json.loads(Path("out/slurm.json").read_text())
    save(json.dumps(record | {"script": "/another/job.sh"}), "other/slurm.json")
    assert "failed" in cli("cancel", "other").out
    assert state() == "pending"
    assert "cancelled" in cli("cancel", "out").out
    assert queue("%i") == []


def test_more_bundles_than_an_array_may_have():
    bundles = [plantc.compile(plant(orders=[{"quantity": n}]), f"b{n}") for n in (1, 2, 3, 4)]
    sent = plantc.submit(bundles, solver="cbc", wait=True)
    assert [schedule.objective for schedule in sent.schedules] == [1, 2, 3, 4]
    assert [job.id.partition("_")[2] for job in sent.jobs] == ["0", "1", "2", ""]


def test_a_job_on_another_cluster_is_looked_for_there(monkeypatch):
    """A second cluster needs an accounting database, so the commands only pretend to have one."""
    on_path(monkeypatch, "sbatch", f'#!/bin/sh\necho "$({shutil.which("sbatch")} "$@");far"')
    for name in ["squeue", "scancel"]:
        only_there = f'[ "$1" = --clusters=far ] || exit 0\nshift\nexec {shutil.which(name)} "$@"'
        on_path(monkeypatch, name, f"#!/bin/sh\n{only_there}")
    sleeping()
    assert state() == "running"
    assert plantc.cancel("out")[0].state == "cancelled"
    assert output_of("/usr/bin/squeue", "-h", "-t", "running") == ""


@pytest.mark.parametrize("folder", ["100%j", "a\\b%j"])
def test_a_job_that_is_cancelled_leaves_slurms_message_and_the_plan_so_far(cli, folder):
    command = script("scancel $SLURM_JOB_ID; exec sleep 600")
    plantc.compile(plant(), folder)
    ran = cli("submit", folder, "--solver-command", command, "--wait")
    assert (ran.code, "best schedule so far is written" in ran.err) == (4, True)
    assert "CANCELLED AT" in Path(folder, "slurm.log").read_text()
    assert json.loads(Path(folder, "schedule.json").read_text())["objective"] == 5


def test_waiting_keeps_the_start_whatever_the_solver_does(cli):
    bodies = {
        "crash": "kill -SEGV $$",
        "lie": "echo 'Integer infeasible - objective value 0' > $2",
        "killed": "kill -KILL $(ps -o ppid= $PPID) $$",  # the job's script too
    }
    cases = "".join(f"*/{name}) {body} ;;\n" for name, body in bodies.items())
    for name in bodies:
        plantc.compile(plant(), name)
    ran = cli("submit", *bodies, "--solver-command", script(f"case $PWD in\n{cases}esac"), "--wait")
    assert (ran.code, ran.err.count("the plan that it began from is kept")) == (0, 3)
    assert not Path("killed/job.result").exists()
    for name in bodies:
        schedule = json.loads(Path(name, "schedule.json").read_text())
        assert (schedule["status"], schedule["objective"]) == ("feasible", 5)


def test_waiting_takes_the_solution_of_a_solver_that_dies_after_writing_it():
    command = script("cbc $1 -solve -solu $2; kill -KILL $$")
    sent = plantc.submit(plantc.compile(CASE, "out"), command=command, wait=True)
    assert (sent.jobs[0].state, sent.schedules[0].objective) == ("failed", 38)


def test_waiting_knows_that_a_widened_gap_proves_nothing():
    sent = plantc.submit(plantc.compile(CASE), solver="cbc", options={"ratio": 0.9}, wait=True)
    assert sent.schedules[0].status == "feasible"


def sweep(**flags):
    return plantc.sweep(OVEN, "out", vary=VARY, slurm=True, interface="lo", workers=1, **flags)


def test_a_sweep_on_a_hidden_partition_whatever_the_environment(monkeypatch):
    monkeypatch.setattr("plantc.cluster.slurm_workers._BETWEEN_QUESTIONS", 0)
    monkeypatch.setattr("plantc.cluster.workers._PATIENCE", 0.1)
    for name in ["SBATCH", "SQUEUE", "SCANCEL"]:
        monkeypatch.setenv(f"{name}_PARTITION", "short")
    assert [case.objective for case in sweep(partition="unseen").cases] == OBJECTIVES
    assert queue("%T") in ([], ["COMPLETING"])


def test_a_sweep_whose_workers_can_never_start(monkeypatch):
    monkeypatch.setattr("plantc.cluster.slurm_workers._BETWEEN_QUESTIONS", 0)
    with pytest.raises(plantc.SolverError, match="PartitionTimeLimit"):
        sweep(partition="short", time="1h")
    assert queue("%i") == []
    on_path(monkeypatch, "module", "#!/bin/sh\necho no module $2; exit 1")
    with pytest.raises(plantc.SolverError, match="no module gurobi"):
        sweep(modules=["gurobi"])
