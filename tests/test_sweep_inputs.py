"""A sweep's flags and measures. Nothing here needs a worker."""

from math import sqrt
from pathlib import Path

import pytest
from helpers import save
from sweeps import OVEN

import plantc
from plantc.api.sweeps.planning import read_vary
from plantc.report.comparison import Case, Variant, compared, main_objective


def case(grid, seed, aim=("throughput", "count"), **figures):
    return Case(status="optimal", values={"grid": grid}, seed=seed, aim=aim, **figures)


def test_the_measures():
    cases = compared(
        [
            case("a", 1, throughput_objective=100, seconds=2, throughput=80, average_makespan=500),
            case("a", 2, throughput_objective=50, seconds=1, throughput=0),
            case("b", 1, throughput_objective=110, seconds=8, throughput=76, average_makespan=400),
            case("b", 2, throughput_objective=65, seconds=2, throughput=5, average_makespan=9),
        ],
        {"grid": "a"},
    )
    finer = Variant({}, cases[2:])
    # Benefits of 0.1 and 0.3 have a sample deviation of the root of 0.02. Times are 3 and 1.
    assert finer.mean("objective_benefit") == pytest.approx((0.2, sqrt(0.02) / sqrt(2)))
    assert finer.mean("relative_time") == pytest.approx((2, 1))
    # Nothing is relative to the second seed's 0 or to no makespan.
    assert finer.mean("relative_throughput") == (-0.05, None)
    assert finer.mean("relative_makespan") == (-0.2, None)


def test_less_makespan_is_a_benefit_and_other_objectives_are_not_compared():
    aims = [("makespan", "flow_time")] * 2 + [("makespan", "open_steps")]
    cases = [
        case(*given, makespan_objective=v)
        for *given, v in zip("abc", [1] * 3, aims, [8, 6, 1], strict=True)
    ]
    assert [c.objective_benefit for c in compared(cases, {"grid": "a"})] == [0, 0.25, None]


@pytest.mark.parametrize(
    ("objective", "side"),
    [
        ("count", "throughput"),
        ("open_steps", "makespan"),
        ("balanced", "makespan"),
        ({"throughput": "count", "makespan": "open_steps"}, "throughput"),
    ],
)
def test_which_objective_is_compared(objective, side):
    assert main_objective(plantc.load(OVEN | {"objective": objective}))[0] == side


def test_commas_within_a_value():
    found = read_vary(["a={x: 1, y: [2, 3]}, 'p,q',it's,\"r,s\"", "b=O'Hara,O'Neil"])
    assert found == {
        "a": ["{x: 1, y: [2, 3]}", "'p,q'", "it's", '"r,s"'],
        "b": ["O'Hara", "O'Neil"],
    }


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "nothing to sweep"),
        ("--vary UD10,UD30", "names no key"),
        ("--vary horizon.grid=UD10,", "lacks a value"),
        ("--vary horizon.grid=UD10,UD10", "a value twice"),
        ("--vary name=a --vary name=b", "given twice"),
        ("--vary horizon.gird=UD10,UD30", "Did you mean 'grid'?"),
        ("--vary generate.order=1,2", "Did you mean 'generate.orders'?"),
        ("--vary name=a,b --baseline name=c", "name never is 'c'"),
        ("--vary name=a,b --baseline horizon.grid=UD10", "is not varied"),
        ("--seeds 3", "Give --orders or --days too"),
        ("--seeds 10001 --orders 1", "the limit is 10,000"),
        ("--vary solver.gap=0,0.1 --gap 0", "is varied too"),
        ("--vary name=a --solver cplx", "Did you mean 'cplex'?"),
        ("--vary name=a --workers 0", "workers: 0 is not a count"),
        ("--vary name=a --partition long", "Add --slurm"),
        ("--vary name=a --slurm --interface nowhere0", "there is no 'nowhere0'"),
        ("--vary name=a --slurm --scheduler x", "Leave out --slurm"),
        ("--vary name=a --scheduler nonsense://", "Write it like tcp://host:8786"),
        ("--vary name=a -o plant.yaml", "it is a file"),
    ],
)
def test_bad_flags(cli, flags, words):
    ran = cli("sweep", save(OVEN), *flags.split())
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err
    assert not list(Path().rglob("results.csv"))
