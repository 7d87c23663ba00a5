"""Model files, and the faults that other tools' writers have shipped."""

import json
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import scipy.sparse
from helpers import assert_file_equals, column_names, file_optimum, output_of, plant, program
from hypothesis import given
from hypothesis import strategies as st

import plantc
from plantc.files import text
from plantc.files.bundle import write_model
from plantc.files.matrix import Matrix
from plantc.files.names import label
from plantc.model.algebra import along, sparse_model, summed

INF = np.inf


def cbc_optimum(path):
    output_of(program("cbc"), path, "solve", "solu", "cbc.sol")
    return float(re.match(r"Optimal - objective value (\S+)", Path("cbc.sol").read_text())[1])


def glpk_optimum(path):
    kind = "--lp" if ".lp" in str(path) else "--freemps"
    output_of(program("glpsol"), kind, path, "-w", "glpk.sol")
    return float(re.search(r"s mip \d+ \d+ o (\S+)", Path("glpk.sol").read_text())[1])


@pytest.fixture(params=[file_optimum, cbc_optimum, glpk_optimum], ids=["highs", "cbc", "glpk"])
def optimum(request):
    return request.param


@pytest.fixture(params=["mps", "lp"])
def format(request):
    return request.param


def awkward_matrix():
    """Every kind of bound and row. The optimum is the sum of the last figure on each line."""
    columns = [
        ("zero(a)", -9, 0, 0, True, 0),
        ("fixed(a)", 2, 3, 3, False, 6),
        ("many(a)", -1, 0, INF, True, -5),  # held to 5.5 by a row
        ("free(a)", 1, -INF, INF, False, -4.25),  # held by a row
        ("minus(a)", -1, -INF, -2.5, False, 2.5),
        ("below(a)", 1, -3, -1, True, -3),
        ("above(a)", 1, 2, INF, True, 2),
        ("unused(a)", -0.0, 0, 4, True, 0),
        ("third(a)", -1 / 3, 0, 3, False, -1),
    ]
    names, cost, lower, upper, whole, best = map(np.array, zip(*columns, strict=True))
    entries = np.zeros((4, len(names)))
    entries[0, 2], entries[1, 3], entries[2, [0, 1]] = 2, 1, [1e-05, 1]
    matrix = Matrix(
        columns=pl.DataFrame({"name": names}),
        rows=pl.DataFrame({"name": ["most(a)", "least(a)", "same(a)", "blank(a)"]}),
        cost=cost,
        lower=lower,
        upper=upper,
        whole=whole,
        entries=scipy.sparse.csr_array(entries),
        sense=np.array(["<", ">", "=", "<"]),
        right=np.array([11, -4.25, 3, -0.0]),
    )
    return matrix, best.sum()


def written(matrix, format):
    with Path(f"model.{format}").open("wb") as file:
        write_model(file, matrix, file.name)
    return Path(file.name)


@pytest.mark.parametrize("chunk", [1, 2, 1000])
def test_every_kind_of_bound_and_row_reads_back(format, chunk, monkeypatch):
    monkeypatch.setattr(text, "CHUNK", chunk)
    matrix, _ = awkward_matrix()
    assert_file_equals(written(matrix, format), matrix)


def test_solvers_agree_on_every_kind_of_bound_and_row(format, optimum):
    matrix, best = awkward_matrix()
    assert optimum(written(matrix, format)) == pytest.approx(best)


def test_a_negated_zero_is_written_as_zero(format):
    assert not re.search(r"- ?0\s", written(awkward_matrix()[0], format).read_text())


def test_an_objective_with_a_constant(format, optimum):
    # One run of five scores (20 - 5) / 10 + (2 * 100 - 50) / 400, where two items are left waiting.
    objective = {"throughput": "count", "makespan": "waiting_quantity"}
    objective["ranges"] = {"throughput": [10, 20], "makespan": [50, 450]}
    data = plant(
        {"oven": {"capacity": 5, "time": 100}}, orders=[{"quantity": 7}], objective=objective
    )
    bundle = plantc.compile(data, format=format)
    manifest = json.loads((bundle.folder / "manifest.json").read_text())
    found = manifest["sign"] * manifest["scale"] * optimum(bundle.model_file) + manifest["constant"]
    assert found == pytest.approx(1.875)
    assert plantc.solve(data).objective == pytest.approx(1.875)


@pytest.mark.parametrize("literal", [False, True])
@pytest.mark.parametrize("gzip", [False, True])
def test_a_maximisation_with_five_items_in_one_run(format, optimum, literal, gzip):
    data = plant({"oven": {"capacity": 5, "time": 100}})
    bundle = plantc.compile(data, format=format, literal=literal, gzip=gzip)
    assert optimum(bundle.model_file) == -5


def test_no_orders_give_a_valid_file(format, optimum):
    assert optimum(plantc.compile(plant(orders=[]), format=format).model_file) == 0


def test_awkward_names_are_distinct_and_cbc_keeps_them(format):
    ids = ["A-1", "A_1", "A 1", "A.1", "x" * 120, "x" * 121, "炉", "窑", "e1", "$a", "a,1"]
    unit, mode = "Öfen [2] " * 9, "inf: +" * 9
    orders = [{"id": id_, "quantity": 1} for id_ in ids]
    data = plant({unit: {"capacity": 5, "modes": {mode: 30}}}, {"r": [unit]}, orders)
    bundle = plantc.compile(data, format=format, literal=True)
    names = column_names(bundle)
    assert len(set(names)) == len(names) == 3 * (2 * len(ids) + 1)
    assert all(re.fullmatch(r"[a-z]+\([A-Za-z0-9_.,]+\)", n) and len(n) <= 100 for n in names)
    assert cbc_optimum(bundle.model_file) == -len(ids)
    kept = {line.split()[1] for line in Path("cbc.sol").read_text().splitlines()[1:]}
    assert len(kept) > len(ids)
    assert kept <= set(names)
    schedule = plantc.solve(data, literal=True)
    assert {load.order for run in schedule.runs for load in run.loads} == set(ids)


@given(st.sets(st.text("aA1_-. Ö", min_size=1, max_size=4), min_size=40))
def test_different_names_have_different_labels(names):
    assert len({label(name) for name in names}) == len(names)


@pytest.mark.parametrize("literal", [False, True])
def test_names_do_not_change_when_an_unrelated_order_is_added(literal):
    recipes = {"gold": ["oven"], "a b": ["oven"]}
    orders = [{"id": "A 1", "quantity": 1}, {"id": "b", "quantity": 1, "priority": 2.5}]
    more = [
        {"id": "A_1", "quantity": 1, "recipe": "a b"},
        {"id": "c", "quantity": 1, "priority": 2},
    ]
    before = column_names(plantc.compile(plant(None, recipes, orders), literal=literal))
    after = column_names(plantc.compile(plant(None, recipes, more + orders), literal=literal))
    assert set(before) < set(after)
    assert ("start(b,1,30)" if literal else "start(gold,p2.5,1,30)") in before


def test_lp_lines_stay_short():
    data = plant(orders=[{"quantity": 1}] * 500)
    lines = plantc.compile(data, format="lp", literal=True).model_file.read_text().splitlines()
    assert max(map(len, lines)) < 255
    assert all(line.strip() for line in lines)


def rows_of(right):
    """Three rows, `<= right`, of which the last has no column."""
    with sparse_model() as model:
        columns = model.dimension("column", pl.DataFrame({"label": ["0", "1"]}))
        orders = model.dimension("order", pl.DataFrame({"label": ["a17", "a18", "a19"]}))
        x = model.add_columns("x", [columns], 1)
        model.add_rows("due", (summed(x, np.array([0, 1]), orders), "<=", along(orders, right)))
        model.linopy.add_objective(x.sum())
        return model.matrix().rows["name"].to_list()


def test_an_infinite_right_side_or_no_column_gives_no_row():
    assert rows_of([INF, 1, 0]) == ["due(a18)"]


def test_a_rule_that_cannot_hold_and_has_no_column_is_an_error():
    with pytest.raises(plantc.NoScheduleError, match=r"due\(a19\)"):
        rows_of([1, 1, -1])
