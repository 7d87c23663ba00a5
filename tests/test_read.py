"""`read` trusts nothing: the faults that other tools' readers have shipped."""

import json
import random
import warnings
from pathlib import Path

import pytest
from helpers import CASES, highs_solution, output_of, plant, program, save

import plantc

# Seven items and three chances to start five. This is an optimum.
SEVEN = plant(orders=[{"quantity": 7}])
VALUES = {
    f"{family},{t})": value
    for family, values in [
        ("start(bake,1", [5, 2, 0]),
        ("wait(bake,1", [2, 0, 0]),
        ("runs(oven,default", [1, 1, 0]),
    ]
    for t, value in zip([0, 30, 60], values, strict=True)
}
FEWER = VALUES | {"start(bake,1,30)": 1, "wait(bake,1,30)": 1, "wait(bake,1,60)": 1}


def cbc(values=VALUES, status="Optimal", objective=-7, mark=""):
    lines = (
        f"{mark} {i:6} {name:30} {value:>12} 0\n" for i, (name, value) in enumerate(values.items())
    )
    return f"{status} - objective value {objective}\n{''.join(lines)}"


def highs(values=VALUES, status="Optimal", objective=-7, bound=-7):
    head = f"Model status\n{status}\n\n# Primal solution values\nFeasible\nObjective {objective}\n"
    lines = "".join(f"{name} {value}\n" for name, value in values.items())
    return f"{head}Objective_bound {bound}\n# Columns {len(values)}\n{lines}# Rows 0\n"


@pytest.fixture
def read(cli):
    """Read a text into a bundle that has a schedule already. A failure must leave that alone."""
    plantc.compile(SEVEN, "out")
    earlier = save("earlier", "out/schedule.json")

    def command(text):
        ran = cli("read", "out", save(text, "s.sol"))
        assert (earlier.read_text() == "earlier") == (ran.code != 0)
        ran.schedule = json.loads(earlier.read_text()) if ran.code == 0 else None
        return ran

    return command


def test_the_objective_has_the_plants_own_sign(read):
    found = read(highs()).schedule
    assert (found["status"], found["objective"], found["bound"], found["gap"]) == (
        "optimal",
        7,
        7,
        0,
    )
    assert read(cbc()).schedule["bound"] is None


def test_lines_are_matched_by_name(read):
    shuffled = dict(sorted(VALUES.items(), reverse=True))
    assert read(highs(shuffled)).schedule == read(highs()).schedule


@pytest.mark.parametrize("separator", [" ", "\t", ",", " = ", ";"])
def test_a_plain_list(read, separator):
    found = read(
        "".join(f"{name}{separator}{value}\n" for name, value in VALUES.items() if value)
    ).schedule
    assert (found["status"], found["objective"]) == ("feasible", 7)


def test_values_within_tolerance_are_made_whole(read):
    noisy = VALUES | {"start(bake,1,60)": -1e-9, "runs(oven,default,0)": 0.9999999}
    assert read(highs(noisy)).schedule == read(highs()).schedule
    marked = cbc(noisy).replace("      2 start", "**    2 start")
    assert "**" in marked
    assert read(marked).schedule["status"] == "optimal"


def test_a_stop_with_an_incumbent_is_feasible(read):
    found = read(highs(FEWER, "Time limit reached", -6, -9)).schedule
    assert (found["status"], found["objective"], found["bound"], found["gap"]) == (
        "feasible",
        6,
        9,
        0.5,
    )
    assert read(cbc(FEWER, "Stopped on time", -6)).schedule["status"] == "feasible"


def test_optimal_within_a_wider_gap_than_the_plants_is_feasible(read):
    assert read(highs(bound=-8)).schedule["status"] == "feasible"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cbc(objective=-8), "the objective 8, but its values give 7"),
        (highs(bound=-5), "the bound 5, but 7 can be reached"),
        (cbc(FEWER, objective=-6), "that 6 is optimal, but 7 can be reached"),
    ],
    ids=["objective", "bound", "status"],
)
def test_a_claim_that_the_values_deny(read, text, words):
    ran = read(text)
    assert words in ran.err
    assert (ran.schedule["status"], ran.schedule["bound"]) == ("feasible", None)


GLPK_ZEROS = "s mip 9 9 u 0\n" + "".join(f"j {j} 0\n" for j in range(1, 10)) + "e o f\n"
REFUSED = {
    "infeasible": (cbc(status="Integer infeasible"), 3, "found the model infeasible"),
    "stars": (cbc(mark="**"), 3, "found the model infeasible"),
    "cbc no incumbent": (
        cbc(status="Stopped on time (no integer solution - continuous used)"),
        3,
        "stopped before",
    ),
    "glpk no incumbent": (GLPK_ZEROS, 3, "stopped before"),
    "glpk zeros called feasible": (GLPK_ZEROS.replace(" u ", " f "), 2, "wait(bake,1,0) is 0"),
    "fraction": (
        highs(VALUES | {"runs(oven,default,30)": 0.5}),
        3,
        "s.sol:16: runs(oven,default,30) is 0.5",
    ),
    "cut": (highs().partition("runs(")[0], 2, "s.sol:14: the file is cut short"),
    "cut in a line": (cbc()[:-20], 2, "s.sol:10: the file is cut short"),
    "cut before any value": ("objective value: -7\n", 2, "cut short"),
    "cut before the runs": (cbc(dict(list(VALUES.items())[:6])), 2, "cut short"),
    "other names": (highs({"x": 1} | VALUES), 2, "s.sol:9: the model has no column 'x'"),
    "fewer names": (highs(dict(list(VALUES.items())[1:])), 2, "lacks start(bake,1,0)"),
    "other size": (GLPK_ZEROS.replace(" u ", " o ").replace("j 9 0\n", ""), 2, "has 9 columns"),
    "other quantity": (highs(VALUES | {"wait(bake,1,0)": 3}), 2, "another model's solution"),
    "other capacity": (highs(VALUES | {"start(bake,1,0)": 6}), 2, "another model's solution"),
    "other machines": (
        highs(
            VALUES
            | {
                "start(bake,1,0)": 7,
                "start(bake,1,30)": 0,
                "wait(bake,1,0)": 0,
                "runs(oven,default,0)": 2,
            }
        ),
        2,
        "more runs on 'oven'",
    ),
    "twice": (highs().replace("wait(bake,1,60)", "wait(bake,1,30)"), 2, "given before"),
    "negative": (highs(VALUES | {"start(bake,1,60)": -1}), 2, "which no column can be"),
    "nan": (highs(VALUES | {"start(bake,1,60)": "nan"}), 2, "s.sol:11:"),
    "a model": ("NAME model FREE\nROWS\n N obj\nENDATA\n", 2, "this is a model"),
    "prose": ("Dear colleague,\n", 2, "not a solution file"),
    "empty": ("", 2, "is empty"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused(read, case):
    text, code, words = REFUSED[case]
    ran = read(text)
    assert ran.code == code
    assert words in ran.err


def test_too_few_digits_names_the_option_that_prints_more():
    units = {"oven": {"capacity": 1_234_567, "time": 30}}
    bundle = plantc.compile(plant(units, orders=[{"quantity": 9_000_000}]))
    with pytest.raises(plantc.InputError, match="write_solution_style=0"):
        plantc.read(bundle, highs_solution(bundle, style=1))
    assert plantc.read(bundle, highs_solution(bundle)).objective == 3 * 1_234_567


def real_solutions(bundle):
    yield from (highs_solution(bundle, style).read_bytes() for style in range(5))
    for option in ["normal", "all", "integer", "csv"]:
        output_of(
            program("cbc"), bundle.model_file, "solve", "printingOptions", option, "solu", "s"
        )
        yield Path("s").read_bytes()
    for flag in ["-o", "-w"]:
        output_of(program("glpsol"), "--freemps", bundle.model_file, flag, "s")
        yield Path("s").read_bytes()
    found = [
        line.split() for line in highs_solution(bundle, 4).read_text().splitlines() if "(" in line
    ]
    columns = [{"VarName": name, "X": float(value)} for name, value, _ in found]
    yield json.dumps({"SolutionInfo": {"Status": 2, "ObjVal": -38}, "Vars": columns}).encode()
    tags = "".join(f'<variable name="{name}" value="{value}"/>\n' for name, value, _ in found)
    yield f'<CPLEXSolution><header solutionStatusValue="101"/>{tags}</CPLEXSolution>'.encode()
    lines = "".join(f"{name} {value} (obj:0)\n" for name, value, _ in found)
    yield f"solution status: optimal solution found\nobjective value: -38\n{lines}".encode()


def damaged(data, dice):
    at, lines = dice.randrange(len(data)), data.splitlines(keepends=True)
    line = dice.randrange(len(lines))
    digits = [i for i, byte in enumerate(data) if chr(byte).isdigit()]
    digit = dice.choice(digits)
    return dice.choice(
        [
            data[:at],
            b"".join(lines[:line]),
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
            data[:at] + dice.randbytes(1) + data[at + 1 :],
            data[:digit]
            + dice.choice([b"7", b"0", b"-1", b"1e999", b"9" * 30])
            + data[digit + 1 :],
        ]
    )


def test_damaged_files_give_no_traceback_and_no_false_optimum():
    case, dice = CASES / "discrete/small-00.yaml", random.Random(0)
    bundle = plantc.compile(case)
    for whole in real_solutions(bundle):
        Path("s").write_bytes(whole)
        assert plantc.read(bundle, "s").objective == 38
        for _ in range(25):
            Path("s").write_bytes(damaged(whole, dice))
            try:
                with warnings.catch_warnings(action="ignore", category=plantc.PlantcWarning):
                    schedule = plantc.read(bundle, "s")
            except plantc.PlantcError:
                continue
            assert schedule.status == "feasible" or schedule.objective == 38
            assert plantc.verify(case, schedule) == []


@pytest.mark.parametrize(
    ("quantity", "printed"), [(1234.56784, 1234.5678), (33.3333333, 33.333333)]
)
def test_a_rounded_amount_leaves_no_sliver_of_an_order(quantity, printed):
    data = plant(
        {"oven": {"capacity": 5000, "time": 30}},
        orders=[{"quantity": quantity}],
        quantities="continuous",
    )
    values = {"start(bake,1,0)": printed, "runs(oven,default,0)": 1}
    schedule = plantc.read(plantc.compile(data), save(cbc(values, objective=-quantity), "s"))
    assert (schedule.kpis.throughput, schedule.kpis.completed_orders) == (quantity, 1)
    assert plantc.advance(data, schedule, 90).orders == ()


def test_items_let_through_by_the_integrality_tolerance_are_left_waiting():
    data = plant({"oven": {"capacity": 200_000, "time": 100}}, orders=[{"quantity": 200_001}])
    values = {"start(bake,1,0)": 200_001, "runs(oven,default,0)": 1.000005}
    with pytest.warns(plantc.PlantcWarning, match="integrality tolerance"):
        schedule = plantc.read(plantc.compile(data), save(cbc(values, objective=-200_001), "s"))
    assert (schedule.status, schedule.objective) == ("feasible", 200_000)
