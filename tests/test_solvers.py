"""Real solvers, through the bundle's files. The commercial ones run where they are installed."""

import json
import os
import re
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from helpers import (
    CASES,
    EXPECTED,
    by_hand,
    highs_solution,
    lacking,
    loads_of,
    output_of,
    plant,
    program,
    save,
)
from stand_ins import on_path, script

import plantc

OPEN_SOURCE = ["cbc", "glpk", "scip"]
CASE = CASES / "discrete/small-00.yaml"


@pytest.fixture(params=[*OPEN_SOURCE, "gurobi", "cplex", "xpress", "copt"])
def solver(request):
    if not plantc.installed_solvers()[request.param]:
        (lacking if request.param in OPEN_SOURCE else pytest.skip)(request.param)
    return request.param


@pytest.mark.parametrize("format", ["mps", "lp"])
@pytest.mark.parametrize(
    "name", ["discrete/small-00.yaml", "discrete/small-13.yaml", "continuous/tiny-4.yaml"]
)
def test_the_same_optimum_and_a_verified_schedule(solver, format, name):
    schedule = plantc.solve(
        CASES / name, "a b's $(x)", solver=solver, format=format, time_limit=300, threads=1
    )
    assert schedule.status == "optimal"
    assert schedule.objective == pytest.approx(EXPECTED[name]["objective"])
    assert plantc.verify(CASES / name, "a b's $(x)/schedule.json") == []


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_highs_through_the_files(format):
    bundle = plantc.compile(CASE, format=format)
    assert plantc.read(bundle, highs_solution(bundle)).objective == 38


# What each solver logs when it takes a start.
TAKEN = {
    "cbc": "MIPStart provided solution with cost -38",
    "glpk": r"(?s)^(?!.*not found yet).*mip = +-3.8",
    "scip": "completesol heuristic .* -3.8",
    "gurobi": "Loaded user MIP start with objective -38",
    "cplex": "defined initial solution with objective -38",
    "xpress": r"Solution loaded.*-38",
    "copt": "with objective value -38",
}


def test_each_solver_takes_its_start(solver):
    plantc.solve(CASE, "out", solver=solver, start=plantc.solve(CASE, "first"))
    assert re.search(TAKEN[solver], Path("out/solver.log").read_text())


def test_an_option_reaches_the_solver(solver):
    # CBC goes on without it.
    with (
        pytest.warns(plantc.PlantcWarning) if solver == "cbc" else pytest.raises(plantc.SolverError)
    ):
        plantc.solve(CASE, "out", solver=solver, options={"nonsense": "1"})
    assert "nonsense" in Path("out/solver.log").read_text().lower()


def test_an_option_reaches_the_embedded_solver():
    assert plantc.solve(CASE, options={"presolve": "off", "random_seed": 3}).objective == 38
    with pytest.raises(plantc.SolverError, match="nonsense=1"):
        plantc.solve(CASE, options={"nonsense": 1})


@pytest.mark.parametrize("literal", [False, True])
def test_relaxed_loads_are_made_whole(literal):
    bundle = plantc.compile(CASE, relax_loads=True, literal=literal)
    assert bundle.stats.integers == bundle.stats.families["runs"].columns
    schedule = plantc.read(bundle, highs_solution(bundle))
    assert (schedule.status, schedule.objective) == ("optimal", 38)


def test_fractional_loads_are_made_whole_within_the_same_runs():
    bundle = plantc.compile(plant(orders=[{"quantity": 7}]), relax_loads=True)
    values = [
        "start(bake,1,0) 3.5",
        "start(bake,1,60) 3.5",
        "wait(bake,1,0) 3.5",
        "wait(bake,1,30) 3.5",
    ]
    runs = ["runs(oven,default,0) 1", "runs(oven,default,60) 1"]
    assert plantc.read(bundle, save("\n".join(values + runs), "s")).objective == 7
    with pytest.raises(plantc.InputError, match=r"break the rule load\(oven,default,60\)"):
        plantc.read(bundle, save("\n".join(values + runs[:1]), "s"))


def test_the_laboratory_with_relaxed_loads_in_cbc():
    program("cbc")
    found = plantc.solve(
        CASES / "thesis/lab-100.yaml", solver="cbc", relax_loads=True, gap=0.05, time_limit=300
    )
    assert found.objective >= 0.95 * EXPECTED["thesis/lab-100.yaml"]["objective"]


def test_a_start_off_the_grid_is_delayed_onto_it():
    run = {
        "unit": "oven",
        "machine": 1,
        "mode": "default",
        "loads": [{"order": "o1", "step": 1, "quantity": 2}],
    }
    runs = [run | {"start": 1, "end": 31}, run | {"start": 35, "end": 65}]
    bundle = plantc.compile(plant(), start=save(json.dumps({"runs": runs}), "s.json"))
    for name in ["start.mst", "start.cbc", "start.glpk", "start.cplex.mst", "start.slx"]:
        assert loads_of(plantc.read(bundle, bundle.folder / name)) == [
            (30, "o1", 1, 2),
            (60, "o1", 1, 2),
        ]


def test_an_invalid_start_is_refused():
    with pytest.raises(plantc.InputError, match="not a valid schedule"):
        plantc.compile(plant(orders=[{"quantity": 4}]), start=plantc.solve(plant()))


def test_a_two_objective_rolling_job_by_hand_with_cbc():
    program("cbc")
    data = plantc.load(CASES / "fronts/front-114.yaml", overrides=["rolling.periods=3"])

    def run_printed_command(bundle):
        output_of("sh", "-c", bundle.commands[0])
        return shlex.split(bundle.commands[1])[-1]

    schedule, solves = by_hand(
        plantc.compile(data, "it's $(here)", solver="cbc"), run_printed_command
    )
    assert solves >= 3 * 4
    assert len(schedule.periods) == 3
    assert plantc.verify(data, "it's $(here)/schedule.json") == []


def test_the_printed_command_with_the_highs_program():
    program("highs")
    bundle = plantc.compile(
        plantc.load(CASE, overrides=["solver={time_limit: 300, threads: 1}"]), "out"
    )
    assert "MIP start solution is feasible" in output_of("sh", "-c", bundle.commands[0])
    assert plantc.read(bundle, "out/solution.sol").objective == 38


def test_the_scip_program(monkeypatch):
    """The package's library holds the whole of SCIP's shell."""
    package = Path((find_spec("pyscipopt") or lacking("pyscipopt")).origin).parent
    library = next(package.parent.glob("pyscipopt.libs/libscip*"), None) or lacking("libscip")
    shell = (
        f"#!{sys.executable}\nimport ctypes, sys\n"
        "words = (ctypes.c_char_p * len(sys.argv))(*map(str.encode, sys.argv))\n"
        f"ctypes.CDLL({str(library)!r}).SCIPrunShell(len(words), words, None)"
    )
    on_path(monkeypatch, "scip", shell)
    schedule = plantc.solve(CASE, "out", solver="scip", time_limit=300, threads=1)
    assert (schedule.status, schedule.objective) == ("optimal", 38)
    assert Path("out/solution.sol").read_text().startswith("solution status: optimal")


def test_copt_json_with_packed_values():
    model = pytest.importorskip("coptpy").Envr().createModel()
    bundle = plantc.compile(CASE)
    model.read(str(bundle.model_file))
    model.solve()
    model.write("s.json")
    assert plantc.read(bundle, "s.json").objective == 38


def test_a_template_for_any_solver(cli):
    template = (
        f"{program('cbc')} {{model}} sec {{time_limit}} ratio {{gap}} solve solu {{solution}}"
    )
    assert "Objective         38" in cli("solve", CASE, "--solver-command", template).out


def test_a_solver_that_prints_its_solution_named_in_the_users_settings():
    Path("config/plantc").mkdir(parents=True)
    save(
        f"commands:\n  lp: {program('lp_solve')} -fmps {{model}} -S3", "config/plantc/settings.yaml"
    )
    assert "lp" in plantc.installed_solvers()
    assert plantc.solve(plant(), solver="lp").objective == 5


@pytest.mark.parametrize(
    "keys", [{"name": "lp"}, {"name": "touch x"}, {"command": "touch x"}, {"options": {}}]
)
def test_a_plant_cannot_name_a_command(keys):
    with pytest.raises(plantc.PlantError):
        plantc.load(plant(solver=keys))


def test_a_template_goes_through_no_shell():
    with pytest.warns(plantc.PlantcWarning, match="the file is empty"):
        plantc.solve(plant(), "out", command="true {model} ; touch x $(touch y)")
    assert not list(Path().rglob("[xy]"))


def test_a_solver_that_overruns_is_interrupted_and_then_killed():
    command = script("trap '' INT; echo $$ > pid; exec sleep 100000")
    with pytest.warns(plantc.PlantcWarning, match="gave no schedule"):
        assert plantc.solve(plant(), "out", command=command, time_limit=1).status == "feasible"
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("out/pid").read_text()), 0)


def test_a_solver_that_is_not_installed(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    ran = cli("solve", save(plant()), "--solver", "cbc")
    assert ran.code == 4
    assert "Put its program `cbc` on PATH" in ran.err
    assert ["cbc", "not", "found"] in [line.split() for line in cli("solvers").out.splitlines()]


@pytest.mark.parametrize("template", ["cbc", "cbc {modle}", "cbc '{model}"])
def test_a_bad_template(cli, template):
    assert cli("solve", save(plant()), "--solver-command", template).code == 2


@pytest.mark.parametrize(("name", "option"), [("cbc", "ratio"), ("glpk", "mipgap")])
def test_a_gap_widened_by_an_option_proves_nothing(name, option):
    plantc.installed_solvers()[name] or lacking(name)
    assert plantc.solve(CASE, solver=name, options={option: 0.9}).status == "feasible"


def test_of_two_plans_that_tie_the_one_that_does_something_is_kept():
    # Some of the order waits whatever is done.
    data = plant(orders=[{"quantity": 99}], objective={"makespan": "waiting_steps"})
    idle = "".join(f"wait(o1,1,{t}) 99\n" for t in (0, 30, 60)) + "open(o1,1) 1\n"
    command = script(f"cp {save(idle, 'idle.sol').resolve()} $2")
    assert plantc.solve(data, command=command).kpis.throughput == 15
