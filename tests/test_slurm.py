"""Jobs on a real one-node Slurm, which listens on loopback only."""

import json
import os
import shutil
from pathlib import Path

import psutil
import pytest
from helpers import CASES, output_of, plant, save
from slurm_cluster import one_node, state, until
from sweeps import OBJECTIVES, OVEN, VARY, listening_hosts

import plantc
from plantc.api.waiting import wait_for

pytestmark = pytest.mark.xdist_group("slurm")

CASE = CASES / "discrete/small-00.yaml"
AWKWARD = 'it\'s "a" $(touch oops) `touch oops` 100%j'

slurm = pytest.fixture(scope="module")(one_node)


def forget(monkeypatch, folder="out"):
    """As if the job had ended long ago, unseen, on a cluster that keeps no accounts."""
    path = Path(folder, "slurm.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"ended": None}))
    Path("bin").mkdir()
    save("#!/bin/sh\necho 'Invalid job id specified' >&2; exit 1", "bin/squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")


def test_submit_then_status_then_read(slurm, cli, monkeypatch):
    plantc.compile(CASE, "out")
    ran = cli("submit", "out", "--solver", "cbc", "--partition", "debug", "--memory", "100M")
    assert (ran.code, ran.out.split()[:4]) == (0, ["out:", "submitted", "as", "job"])
    until(lambda: state() == "completed")
    assert "plantc read out out/solution.sol" in cli("status", "out").out
    assert plantc.read("out", "out/solution.sol").objective == 38
    forget(monkeypatch)
    assert state() == "completed"


def test_an_array_with_awkward_names(slurm):
    bundles = [
        plantc.compile(plant(name=AWKWARD), AWKWARD),
        plantc.compile(CASE, "-b\\", format="lp"),
    ]
    sent = plantc.submit(bundles, solver="glpk", wait=True)
    assert [schedule.objective for schedule in sent.schedules] == [5, 38]
    assert [job.id[-2:] for job in sent.jobs] == ["_0", "_1"]
    assert not list(Path().rglob("oops"))


def test_waiting_sees_a_sequence_through(slurm, cli):
    data = plant(
        {"oven": {"capacity": 5, "time": 50}}, orders=[{"quantity": 20}], rolling={"periods": "all"}
    )
    plantc.compile(data, "out", solver="cbc")
    ran = cli("submit", "out", "--wait")
    assert "the next model is for period 2" in ran.err
    assert plantc.verify(data, "out/schedule.json") == []
    assert json.loads(Path("out/schedule.json").read_text())["kpis"]["throughput"] == 20


def test_a_wait_that_was_broken_off_is_taken_up(slurm, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    plantc.compile(CASE, "out", solver="cbc")
    with pytest.raises(KeyboardInterrupt):
        plantc.submit("out", wait=True, progress=interrupt)
    [job] = plantc.status("out")
    # The controller's first answer fails, too.
    Path("bin").mkdir()
    flaky = (
        f'#!/bin/sh\n[ -e asked ] || {{ touch asked; exit 1; }}\nexec {shutil.which("squeue")} "$@"'
    )
    save(flaky, "bin/squeue").chmod(0o755)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")
        schedules = wait_for([Path("out")], print, print)[1]
    assert schedules[0].objective == 38

    plantc.submit("out")
    [second] = plantc.status("out")
    assert plantc.submit("out", wait=True).jobs[0].id == second.id != job.id
    assert Path("out/solution.sol.old").exists()
    plantc.compile(plant(), "out")
    assert plantc.status("out")[0].solution is None


def test_a_failed_job(slurm, cli, monkeypatch):
    plantc.compile(CASE, "out")
    save("an earlier solution", "out/solution.sol")
    ran = cli("submit", "out", "--solver-command", "no-such-solver {model} {solution}", "--wait")
    assert ran.code == 4
    assert "ended as failed" in ran.err
    assert "`no-such-solver` is not on PATH here" in ran.err
    assert "could not start its solver" in ran.err
    assert (cli("status", "out").code, state()) == (4, "failed")
    forget(monkeypatch)
    assert state() == "failed"


def test_a_cancelled_job(slurm, cli, monkeypatch):
    plantc.compile(CASE, "out")
    plantc.submit("out", command="sh -c 'touch begun; exec sleep 600' {model}")
    until(Path("out/begun").exists)
    assert state() == "running"
    assert "Cancel it first" in cli("submit", "out").err
    assert "cancelled" in cli("cancel", "out").out
    until(lambda: not output_of("squeue", "-h"))
    assert (cli("status", "out").code, state()) == (4, "cancelled")
    forget(monkeypatch)
    assert state() == "cancelled"


def test_slurm_refuses_a_job(slurm, cli):
    ran = cli("submit", plantc.compile(CASE).folder, "--partition", "nowhere")
    assert ran.code == 4
    assert "invalid partition" in ran.err


def slurm_sweep(**more):
    return plantc.sweep(OVEN, AWKWARD, vary=VARY, slurm=True, interface="lo", **more)


def test_a_sweep_on_workers_that_slurm_starts(slurm):
    hosts, jobs = set(), set()

    def look(_):
        hosts.update(listening_hosts(psutil.Process()))
        jobs.update(output_of("squeue", "-h", "-o", "%m %l").splitlines())

    result = slurm_sweep(workers=2, memory="400M", time="10min", progress=look)
    assert [case.objective for case in result.cases] == OBJECTIVES
    assert (hosts, jobs) == ({"127.0.0.1"}, {"400M 10:00"})
    logs = [log.read_text() for log in Path(AWKWARD).glob("slurm/*.log")]
    assert any("Registered to:" in log and "tls://127.0.0.1" in log for log in logs)
    until(lambda: not output_of("squeue", "-h"))
    assert not list(Path().rglob("oops")) + list(Path("config/plantc").iterdir())


def test_a_sweep_whose_jobs_are_refused_or_end(slurm, monkeypatch):
    with pytest.raises(plantc.SolverError, match="invalid partition"):
        slurm_sweep(partition="nowhere")
    monkeypatch.setattr("plantc.cluster.slurm_workers._BETWEEN_QUESTIONS", 0)
    monkeypatch.setattr("sys.executable", "/no/such/python")
    with pytest.raises(plantc.SolverError, match="Slurm jobs have ended"):
        slurm_sweep(workers=1)
    [log] = Path(AWKWARD).glob("slurm/[0-9]*.log")
    assert "/no/such/python" in log.read_text()


def dry_run(cli, *flags):
    plantc.compile(plant(name=AWKWARD), "out")
    return cli("submit", "out", "--dry-run", *flags)


def test_the_script_needs_only_the_solver_and_stops_it_early(cli):
    flags = [
        "--time",
        "2h",
        "--cores",
        8,
        "--account",
        "lab",
        "--module",
        "cbc/2.10",
        "--solver",
        "cbc",
    ]
    text = dry_run(cli, *flags).out
    for line in ["--time=2:00:00", "--cpus-per-task=8", "--account=lab", "module load cbc/2.10"]:
        assert line in text
    assert "-sec 6480 -ratio 0 -threads 8" in text  # 90% of two hours
    assert "python" not in text.lower()
    assert not Path("out/slurm.json").exists()
    output_of("bash", "-n", "out/job.sh")


@pytest.mark.parametrize(
    ("flags", "time"),
    [([], "1:00:00"), (["--time-limit", "60"], "0:02:00"), (["--time", "1-02:03:00"], "26:03:00")],
)
def test_the_jobs_time(cli, flags, time):
    assert f"--time={time}\n" in dry_run(cli, *flags).out


def test_the_users_own_template_and_settings(cli):
    Path("config/plantc").mkdir(parents=True)
    save("slurm: {partition: long, cores: 4, template: mine.j2}", "config/plantc/settings.yaml")
    save("{{ partition }} {{ cores }} {{ tasks[0].command.words[0] }}", "mine.j2")
    assert dry_run(cli, "--cores", 2).out == "long 2 highs"
    save("{{ queue }}", "mine.j2")
    assert "'queue' is undefined" in dry_run(cli).err


@pytest.mark.parametrize(
    "flag",
    [["--partition", "a\nb"], ["--account", "a b"], ["--memory", "lots"], ["--time", "1:30"]],
)
def test_bad_resources(cli, flag):
    assert dry_run(cli, *flag).code == 2


def test_without_slurm(cli, monkeypatch):
    plantc.compile(CASE, "out")
    monkeypatch.setenv("PATH", "")
    assert not shutil.which("sbatch")
    assert cli("submit", "out").code == 4
    assert cli("status", "out").code == 2
