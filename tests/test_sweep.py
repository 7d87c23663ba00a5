"""`sweep`, on its own local cluster and on a scheduler that is started apart. All on loopback."""

import csv
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from types import SimpleNamespace

import dask
import psutil
import pytest
from distributed import Client
from helpers import PLANTC, ROOT, highs_solution, lacking, output_of, plant, save
from sweeps import CAPACITY, OBJECTIVES, OVEN, VARY, listening_hosts

import plantc
from plantc.engine.search import Search

pytestmark = pytest.mark.xdist_group("dask")

FLAGS = ["--vary", "horizon.grid=UD60,UD30", "--vary", f"{CAPACITY}=2,3"]


def hiding(folder):
    """A prefix that runs a command with an empty folder in the place of this one."""
    user = ["--map-root-user"] if os.geteuid() else []
    mount = 'mount -t tmpfs none "$0" && exec "$@"'
    prefix = ["unshare", *user, "--mount", "sh", "-c", mount, str(folder)]
    works = shutil.which("unshare") and not subprocess.run([*prefix, "true"]).returncode
    return prefix if works else []


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """Its address. Where the system allows it, its two workers cannot see the tests' folders."""
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with tempfile.TemporaryDirectory() as home:
        processes = []

        def start(prefix, program, *flags):
            command = [
                *prefix,
                sys.executable,
                "-m",
                f"distributed.cli.{program}",
                *loopback,
                *flags,
            ]
            environment = os.environ | {"TMPDIR": home}
            processes.append(
                subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)
            )

        file = ["--scheduler-file", f"{home}/scheduler.json"]
        try:
            start([], "dask_scheduler", "--port", "0", *file)
            hidden = hiding(tmp_path_factory.getbasetemp())
            for _ in range(2):
                start(hidden, "dask_worker", "--no-nanny", "--nthreads", "2", *file)
            deadline = time.monotonic() + 120
            while not Path(file[1]).exists():
                assert time.monotonic() < deadline, "the scheduler did not start"
                time.sleep(0.1)
            with Client(scheduler_file=file[1], set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
                address = client.scheduler.address
            yield address
        finally:
            for process in processes:
                process.kill()
                process.wait()


@pytest.fixture
def sweep(scheduler):
    """Sweep into `out`. Returns the result, and the cases that had to be run."""

    def run(data=OVEN, vary=VARY, **more):
        told = []
        result = plantc.sweep(
            data, "out", vary=vary, scheduler=scheduler, progress=told.append, **more
        )
        return result, [news.case for news in told if news.case]

    return run


def rows_of(folder="out"):
    with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_command_on_its_local_cluster():
    done = subprocess.run([*PLANTC, "sweep", save(OVEN), *FLAGS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    rows = rows_of("out/plant-sweep")
    assert [float(row["objective"]) for row in rows] == OBJECTIVES
    assert [float(row["objective_benefit"]) for row in rows] == [0, 0.5, 0.5, 1.25]
    assert {row["format"] for row in rows} == {"1"}
    assert "+125.0%" in done.stdout
    # Progress, and not a word from Dask.
    assert {line.split()[0] for line in done.stderr.splitlines()} == {f"{n}/4" for n in range(5)}
    assert [page.parent.name for page in Path().rglob("report.html")] == ["plant-sweep"]


def test_killing_a_worker_loses_no_case():
    hosts, killed = set(), []

    def kill_the_worker(news):
        if news.case and not killed:
            hosts.update(listening_hosts(psutil.Process()))
            children = psutil.Process().children()
            killed.extend(c for c in children if "spawn_main" in " ".join(c.cmdline()))
            killed[0].kill()

    result = plantc.sweep(OVEN, "out", vary=VARY, workers=1, progress=kill_the_worker)
    assert [case.objective for case in result.cases] == OBJECTIVES
    assert (len(killed), hosts) == (1, {"127.0.0.1"})


def test_no_solver_outlives_an_interrupted_sweep(monkeypatch):
    Path("bin").mkdir()
    save(f"#!/bin/sh\necho $$ >{Path('pid').resolve()}\nexec sleep 600", "bin/cbc").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")
    solvers = []

    def interrupt(_):
        if Path("pid").exists() and (pid := Path("pid").read_text()):
            solvers.append(psutil.Process(int(pid)))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plantc.sweep(OVEN, "out", vary={"solver.name": ["cbc"]}, progress=interrupt)
    with suppress(psutil.NoSuchProcess):
        deadline = time.monotonic() + 60
        while solvers[0].status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline, "the solver is still running"
            time.sleep(0.1)
    assert not Path("out/results.csv").exists()


def test_workers_that_share_no_folder(scheduler, sweep):
    file = save(OVEN).resolve()
    with Client(scheduler, set_as_default=False) as client:
        sees_it = list(client.run(os.path.exists, str(file)).values())
    if any(sees_it):
        lacking("unshare, to hide a folder from the workers")
    assert sees_it == [False, False]
    result, _ = sweep(file)
    assert [case.objective for case in result.cases] == OBJECTIVES
    for case in result.cases:
        folder = result.folder / case.folder
        assert plantc.verify(folder / "plant.yaml", folder / "schedule.json") == []
        assert json.loads((folder / "schedule.json").read_text())["objective"] == case.objective


def test_only_what_is_new_or_changed_is_run_again(sweep):
    first, _ = sweep(vary={CAPACITY: [2]})
    result, ran = sweep(vary={CAPACITY: [2, 3]})
    assert [case.objective for case in ran] == [9]
    assert result.cases[0] == first.cases[0]
    # With nothing to run, no scheduler is needed.
    assert plantc.sweep(OVEN, "out", vary={CAPACITY: [2, 3]}, scheduler="nonsense://") == result

    (result.folder / result.cases[1].folder / "schedule.json").unlink()
    assert len(sweep(vary={CAPACITY: [2, 3]})[1]) == 1
    longer = plant(orders=[{"quantity": 20}], length=90)
    assert [case.objective for case in sweep(longer, {CAPACITY: [2]})[1]] == [8]
    changes = {}
    for change in [{"time_limit": 60}, {"literal": True}, {"restart": True}]:
        changes |= change
        assert len(sweep(longer, {CAPACITY: [2]}, **changes)[1]) == 1


def test_a_sweep_that_is_interrupted_keeps_its_finished_cases(scheduler, sweep):
    def interrupt(news):
        if news.case:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plantc.sweep(OVEN, "out", vary={CAPACITY: [2, 3]}, scheduler=scheduler, progress=interrupt)
    assert sorted(row["status"] for row in rows_of()) == ["not run", "optimal"]
    assert len(sweep(vary={CAPACITY: [2, 3]})[1]) == 1


def test_an_interrupted_sweep_prints_and_keeps_its_best_so_far(cli, scheduler, monkeypatch):
    def interrupt(news):
        if news.case:
            raise KeyboardInterrupt

    monkeypatch.setattr("plantc.commands.sweep._live_progress", lambda: nullcontext(interrupt))
    flags = ["--scheduler", scheduler, "--vary", f"{CAPACITY}=2,3", "--keep-best"]
    ran = cli("sweep", save(OVEN), "-o", "out", *flags)
    assert (ran.code, "1 of 2 cases were not run" in ran.err) == (130, True)
    assert "The best so far is" in ran.out
    assert Path("out/best/schedule.json").is_file()


def test_seeds_without_orders_point_to_the_searchs(cli):
    assert "--vary solver.seed=1,2,3" in cli("sweep", save(OVEN), "--seeds", 3).err


def test_a_failed_case_is_a_row_and_replaces_no_result(cli, scheduler):
    def run(*flags):
        return cli("sweep", save(OVEN), "-o", "out", "--scheduler", scheduler, "--vary", *flags)

    # The loader refuses the first, and the worker finds the second too large.
    ran = run("horizon.grid==1+1,UD0.00001s,UD30")
    assert (ran.code, "2 of 3 cases failed" in ran.err) == (1, True)
    rows = rows_of()
    assert [row["status"] for row in rows] == ["failed", "failed", "optimal"]
    assert rows[0]["horizon.grid"] == "'=1+1"
    assert rows[0]["message"].startswith("'--set horizon.grid==1+1")
    assert "the limit is 50,000,000" in rows[1]["message"]

    ran = run(
        "horizon.grid=UD30",
        "--set",
        "horizon.length=70000d",
        "--set",
        "facility.units.oven.grid=UD1s",
    )
    assert (ran.code, "earlier results in out are kept" in ran.err) == (1, True)
    assert rows_of() == rows
    assert Path("out", rows[2]["folder"], "schedule.json").exists()


def test_seeds_and_order_books(sweep):
    # The oven holds all there is, so the objective is the number of items.
    data = plant({"oven": {"capacity": 10_000, "time": 30}})
    vary = {"generate.orders": [1, 3], "horizon.grid": ["UD60", "UD30"]}
    result, _ = sweep(data, vary, seeds=[4, 7], solver="dispatch")
    assert len(result.cases) == 8
    for case in result.cases:
        book = plantc.generate(data, seed=case.seed, orders=int(case.values["generate.orders"]))
        assert case.objective == sum(order.quantity for order in book.orders)
        assert case.objective_benefit == 0  # its baseline has the same orders
    assert len({case.objective for case in result.cases}) == 4


def test_compile_only_leaves_bundles(cli, sweep):
    result, _ = sweep(compile_only=True, baseline={"horizon.grid": "UD30"})
    # Three columns for each point of the grid.
    assert [case.columns for case in result.cases] == [6, 6, 9, 9]
    assert [case.relative_columns for case in result.cases] == [-1 / 3, -1 / 3, 0, 0]
    bundles = [result.folder / case.folder for case in result.cases]
    assert sorted(bundles) == sorted(Path("out/bundles").iterdir())
    assert cli("submit", *bundles, "--dry-run").code == 0
    model = SimpleNamespace(model_file=bundles[3] / "model.mps")
    assert plantc.read(bundles[3], highs_solution(model)).objective == 9
    with pytest.warns(plantc.PlantcWarning, match="bundles of an earlier sweep"):
        sweep(vary=VARY | {CAPACITY: [2]}, compile_only=True)


@pytest.mark.long
def test_the_thesis_studies_at_a_tiny_size(scheduler):
    script = ROOT / "benchmarks/thesis.py"
    text = output_of(sys.executable, script, "--tiny", "--scheduler", scheduler)
    assert text.count("### ") == 5
    [row] = [line.split(" | ") for line in text.splitlines() if "| 84,933 |" in line]
    assert int(row[2].replace(",", "")) == pytest.approx(84_933, rel=0.06)


def test_a_scheduler_that_does_not_answer(cli):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": 0.2}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        ran = cli("sweep", save(OVEN), *FLAGS, "--scheduler", address)
    assert (ran.code, f"No Dask scheduler answers at {address}" in ran.err) == (4, True)


@pytest.mark.parametrize("solver", ["search", "highs"])
@pytest.mark.parametrize("seed", [["--seed", 7], ["--set", "solver.seed=7"]])
def test_the_seed_reaches_the_search(cli, monkeypatch, solver, seed):
    seeds = set()

    def search(shop, budget, known):
        seeds.add(budget.seed)
        return Search(shop, budget, known)

    monkeypatch.setattr("plantc.jobs.first_plan.Search", search)
    assert cli("solve", save(plant(objective="flow_time")), "--solver", solver, *seed).code == 0
    assert seeds == {7}


def test_the_best_case_is_kept(cli):
    # By age the first order goes first, and the second is 20 minutes late. By due time, none is.
    orders = [{"quantity": 15}, {"quantity": 5, "due": 100}]
    path = save(plant(orders=orders, objective={"in_order": ["tardiness", "flow_time"]}))
    sweep = ["sweep", path, "-o", "s", "--workers", 1, "--keep-best", "--vary"]
    ran = cli(*sweep, "solver.rule=oldest,earliest_due,value", "--solver", "dispatch")
    assert "The best is solver.rule=earliest_due." in ran.out
    assert "Tardiness  Solver seconds" in ran.out
    assert plantc.verify(path, "s/best/schedule.json") == []
    assert [plantc.why("s/best", order).finish for order in ("o1", "o2")] == [120, 30]

    ran = cli(*sweep, "solver.seed=1,2", "--solver", "search", "--time-limit", 0.2)
    assert "The best is solver.seed=1." in ran.out
    assert "differ in their objective" in cli(*sweep, "objective=flow_time,tardiness").err
