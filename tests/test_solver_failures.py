"""A solver that crashes, lies or is killed costs no valid plan. And each solver's own quirks."""

import json
import re
import shlex
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from helpers import CASES, ROOT, SAMPLES, lacking, output_of, plant, program, save
from stand_ins import on_path, script, worker

import plantc
from plantc.solvers import embedded
from plantc.solvers.logs import logged_solution

CASE = CASES / "discrete/small-00.yaml"  # its optimum is 38, which no simple rule reaches

# The second order must run from 20 to 50, which leaves the first 20 minutes on either side. The
# oven has time enough in all, so it takes a solver to tell.
NO_PLAN = plant(
    orders=[{"quantity": 5, "deadline": 70}, {"quantity": 5, "release": 20, "deadline": 50}],
    length=120,
    grid="UD10",
)

INFEASIBLE = "echo 'Integer infeasible - objective value 0' > $2"
FAILURES = {
    "licence expired": "echo licence expired; exit 1",
    "status -11": "kill -SEGV $$",
    "status -9": "head -c 30 $3 > $2; kill -KILL $$",
    "not a solution file": "echo junk > $2",
    "start is a valid plan": INFEASIBLE,
    "damaged": "sed 's/ 5$/ 500/' $3 > $2",
    "not whole": "sed 's/ 5$/ 4.5/' $3 > $2",
}


def written():
    return json.loads(Path("out/schedule.json").read_text())


@pytest.mark.parametrize(("words", "body"), FAILURES.items())
def test_the_start_is_kept_and_so_is_an_earlier_schedule(cli, words, body):
    cli("solve", save(plant()), "-o", "out")
    before = Path("out/schedule.json").read_bytes()
    ran = cli("solve", "plant.yaml", "-o", "out", "--solver-command", script(body))
    assert (ran.code, written()["status"], written()["objective"]) == (0, "feasible", 5)
    assert "the plan that it began from is kept" in ran.err
    assert words in ran.err
    assert Path("out/schedule.json.old").read_bytes() == before


@pytest.mark.parametrize("body", ["exit 1", INFEASIBLE])
def test_a_job_of_many_models_survives_a_solver_that_always_fails(cli, body):
    data = plant(
        {"oven": {"capacity": 5, "time": 50}},
        orders=[{"quantity": 20}],
        rolling={"periods": "all"},
        objective={"throughput": "count", "makespan": "waiting_steps"},
    )
    assert cli("solve", save(data), "-o", "out", "--solver-command", script(body, "")).code == 0
    assert written()["kpis"]["throughput"] == 20
    assert plantc.verify(data, "out/schedule.json") == []


@pytest.mark.parametrize(("body", "code"), [("exit 1", 4), (INFEASIBLE, 3)])
def test_without_a_valid_plan_a_failure_is_an_error(cli, body, code):
    ran = cli("solve", save(NO_PLAN), "-o", "out", "--solver-command", script(body, ""))
    assert ran.code == code
    assert not Path("out/schedule.json").exists()


def test_a_solver_that_goes_on_without_an_option_and_then_hangs(cli):
    command = script("echo unknown option speed; exec sleep 600")
    flags = "--solver-command", command, "--option", "speed=9", "--time-limit", 1
    ran = cli("solve", save(plant()), "-o", "out", *flags)
    assert (ran.code, written()["objective"]) == (0, 5)


def test_read_does_not_repeat_a_false_infeasible():
    with pytest.raises(plantc.NoScheduleError, match="start is a valid plan"):
        plantc.read(plantc.compile(plant()), save("Infeasible - objective value 0\n", "s"))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("sys.exit('no licence')", "no licence"),
        ("os.kill(os.getpid(), 9)", "status -9"),
        ("reply('done', 'kSolveError')", "SolveError"),
        ("print('junk', flush=True); time.sleep(10**6)", "ended unexpectedly"),
        ("reply('values', request['cost'] * 0 + 9); time.sleep(10**6)", "breaks the model's rules"),
    ],
)
def test_the_start_survives_the_embedded_solver(monkeypatch, body, words):
    worker(monkeypatch, body)
    with pytest.warns(plantc.PlantcWarning, match=words):
        schedule = plantc.solve(plant())
    assert (schedule.status, schedule.objective) == ("feasible", 5)
    with pytest.raises(plantc.SolverError, match=words):
        plantc.solve(NO_PLAN)


@pytest.mark.parametrize(
    "lie", ["reply('done', 'kInfeasible')", "reply('bound', -2.0); reply('done', 'kOptimal')"]
)
def test_the_start_refutes_the_embedded_solver(monkeypatch, lie):
    worker(monkeypatch, f"while True:\n    {lie}\n    pickle.load(sys.stdin.buffer)")
    schedule = plantc.solve(plant())
    assert (schedule.status, schedule.objective, schedule.bound) == ("feasible", 5, None)


def test_the_incumbent_survives_the_embedded_solver(monkeypatch):
    dying = (
        f"import runpy\nsolve = runpy.run_path({str(embedded.WORKER)!r})['solve']\n"
        "solve(request, lambda kind, what: kind == 'values' and reply(kind, what))\n"
        "os.kill(os.getpid(), 9)"
    )
    worker(monkeypatch, dying)
    monkeypatch.setattr("plantc.jobs.staged_solve._MOST_TO_ROUND", 0)  # the LP has no incumbent
    with pytest.warns(plantc.PlantcWarning, match="best plan so far is kept"):
        schedule = plantc.solve(CASE)
    assert (schedule.status, schedule.objective) == ("feasible", 38)


@pytest.fixture(params=["Debian's", "current"])
def cbc(request, monkeypatch):
    if request.param == "current":
        path = (
            import_module("cbcbox") if find_spec("cbcbox") else lacking("cbcbox")
        ).cbc_bin_path()
    else:
        path = program("/usr/bin/cbc")
    on_path(monkeypatch, "cbc", f'#!/bin/sh\nexec {shlex.quote(path)} "$@"')
    return request.param


def test_cbc_with_a_start_a_limit_and_many_threads(cbc):
    schedule = plantc.solve(CASE, "out", solver="cbc", time_limit=300, threads=128)
    assert (schedule.status, schedule.objective) == ("optimal", 38)
    log = Path("out/solver.log").read_text()
    assert re.search("MIPStart.* cost -3", log)
    assert re.search(r"threads.* 0 \S+ 99", log)


def test_cbc_with_an_unknown_option(cbc, cli):
    ran = cli("solve", CASE, "--solver", "cbc", "--option", "nonsense=1")
    assert ran.code == (4 if cbc == "current" else 0)  # Debian's goes on without it
    assert "did not take an option" in ran.err


def test_cbc_is_given_a_packed_model_unpacked(cbc):
    bundle = plantc.compile(CASE, "out", solver="cbc", gzip=True)
    assert "cbc model.mps " in bundle.commands[0]
    output_of("sh", "-c", bundle.commands[0])
    assert plantc.read(bundle, "out/solution.sol").objective == 38
    unpacked = Path("out/model.mps").read_bytes()
    Path("out/model.mps").unlink()
    assert "cbc model.mps " in plantc.submit("out", dry_run=True).script.read_text()
    assert Path("out/model.mps").read_bytes() == unpacked


@pytest.mark.parametrize("limit", [0.3, 0.6])
def test_cbc_whose_time_ends_in_preprocessing(cbc, cli, limit):
    """There Debian's crashes, or says "Integer infeasible". Whichever it does, there is a plan."""
    laboratory = ROOT / "models/laboratory.yaml"
    assert cli("solve", laboratory, "-o", "out", "--solver", "cbc", "--time-limit", limit).code == 0
    assert written()["objective"] > 0
    assert plantc.verify(laboratory, "out/schedule.json") == []


def test_cbc_proves_infeasible_only_with_time_to_spare(cbc):
    with pytest.raises(plantc.NoScheduleError, match="the model is infeasible"):
        plantc.solve(NO_PLAN, "out", solver="cbc", time_limit=600)
    log = Path("out/solver.log").read_text()
    late = re.sub(r"(Wallclock seconds\): *)\S+", r"\g<1>540", log)
    assert logged_solution("cbc", Path("out/solution.sol"), late, {}).status == "none"


def test_scip_with_more_threads_than_it_takes():
    plantc.installed_solvers()["scip"] or lacking("scip")
    schedule = plantc.solve(CASE, solver="scip", threads=128)
    assert (schedule.status, schedule.objective) == ("optimal", 38)


@pytest.mark.parametrize(
    ("solver", "case", "suffix", "status", "bound"),
    [
        ("copt", "optimal", "sol", "optimal", -99.233333333),
        ("copt", "limit_incumbent", "sol", "feasible", 0),
        ("copt", "limit_no_incumbent", "sol", "none", None),
        ("copt", "infeasible", "sol", "infeasible", None),
        ("xpress", "optimal", "slx", "optimal", -99.233333333),
        ("xpress", "limit_incumbent", "slx", "feasible", 0),
        ("xpress", "limit_no_incumbent", "slx", "none", None),
        ("xpress", "infeasible", "slx", "infeasible", None),
    ],
)
def test_the_status_in_a_real_log(solver, case, suffix, status, bound):
    log = (ROOT / "tests/logs" / solver / f"{case}.log").read_text()
    solution = logged_solution(solver, SAMPLES / solver / f"{case}.{suffix}", log, {})
    assert (solution.status, solution.bound) == (status, pytest.approx(bound))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("MIP - Integer infeasible.", "the model is infeasible"),
        ("MIP - Time limit exceeded, no integer solution.", "found in time"),
    ],
)
def test_cplex_without_a_solution_has_not_failed(monkeypatch, line, words):
    on_path(monkeypatch, "cplex", f"#!/bin/sh\necho '{line}'")
    with pytest.raises(plantc.NoScheduleError, match=words):
        plantc.solve(NO_PLAN, solver="cplex")


def test_copt_is_optimal_by_its_log(monkeypatch):
    log = "Best bound      : -5.000000000\nSolution status : integer optimal"
    on_path(monkeypatch, "copt_cmd", f"#!/bin/sh\ncp start.mst solution.sol; echo '{log}'")
    schedule = plantc.solve(plant(), solver="copt")
    assert (schedule.status, schedule.bound) == ("optimal", 5)


def test_cplex_is_told_to_overwrite():
    assert "'write solution.sol' y quit" in plantc.compile(plant(), solver="cplex").commands[0]
