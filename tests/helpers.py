import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.sparse
import yaml

import plantc
from plantc.api import solving
from plantc.core.goal import best_in
from plantc.core.window import make_window
from plantc.model.build import build_model
from plantc.report.writing import without_pages
from plantc.schedule.assembly import make_runs

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests/cases"
SAMPLES = ROOT / "tests/samples"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PLANTC = [sys.executable, "-m", "plantc"]

# For random plants, in which anything that is warned of may happen.
ignoring_warnings = pytest.mark.filterwarnings("ignore::plantc.PlantcWarning")


def seeds(count):
    """`make test` runs the first half. PLANTC_TESTS_SEEDS gives others, like `1000-1500`."""
    first, beyond = map(int, os.environ.get("PLANTC_TESTS_SEEDS", f"0-{count}").split("-"))
    quick = (first + beyond + 1) // 2
    later = [pytest.param(seed, marks=pytest.mark.long) for seed in range(quick, beyond)]
    return pytest.mark.parametrize("seed", [*range(first, quick), *later])


def sampled(cases, every):
    """All the cases, of which `make test` runs one in so many."""
    return [
        pytest.param(case, marks=[pytest.mark.long] if number % every else [])
        for number, case in enumerate(cases)
    ]


def plant(units=None, recipes=None, orders=None, length=60, grid="UD30", **more):
    """One oven, one recipe and five items, but for what is given."""
    orders = [{"quantity": 5}] if orders is None else orders
    recipes = recipes or {"bake": ["oven"]}
    return {
        "facility": {"units": units or {"oven": {"capacity": 5, "time": 30}}},
        "recipes": recipes,
        "orders": [
            {"id": f"o{i}", "recipe": next(iter(recipes)), **order}
            for i, order in enumerate(orders, 1)
        ],
        "horizon": {"length": length, "grid": grid},
        "objective": {"throughput": "count"},
        "solver": {"gap": 0},
    } | more


def save(data, name="plant.yaml"):
    text = data if isinstance(data, str) else yaml.safe_dump(data, sort_keys=False)
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def lacking(what):
    """Skip for want of an open-source tool, except in CI, which must have them all."""
    (pytest.fail if os.environ.get("PLANTC_TESTS_NEED_TOOLS") else pytest.skip)(f"needs {what}")


def program(name):
    return shutil.which(name) or lacking(name)


def output_of(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def highs_with(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.setOptionValue("mip_rel_gap", 0.0)
    return highs


def file_optimum(path):
    """What plain HiGHS makes of a model file."""
    highs = highs_with(path)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def highs_solution(bundle, style=0, name="model.sol"):
    highs = highs_with(bundle.model_file)
    highs.run()
    highs.writeSolution(name, style)
    return Path(name)


def its_start(bundle):
    """As from a solver that finds nothing better."""
    return shutil.copy(bundle.folder / "start.mst", "start.sol")


def column_names(bundle):
    return highs_with(bundle.model_file).getLp().col_names_


def assert_file_equals(path, matrix):
    model = highs_with(path).getLp()
    assert model.sense_ == highspy.ObjSense.kMinimize
    assert model.offset_ == 0
    assert model.col_names_ == matrix.columns["name"].to_list()
    assert model.row_names_ == matrix.rows["name"].to_list()
    whole = np.array(model.integrality_ or np.zeros(model.num_col_), dtype=int) == 1
    for found, expected in [
        (model.col_cost_, matrix.cost),
        (model.col_lower_, matrix.lower),
        (model.col_upper_, matrix.upper),
        (whole, matrix.whole),
        (model.row_lower_, np.where(matrix.sense == "<", -np.inf, matrix.right)),
        (model.row_upper_, np.where(matrix.sense == ">", np.inf, matrix.right)),
    ]:
        np.testing.assert_array_equal(found, expected)
    a = model.a_matrix_
    entries = scipy.sparse.csc_array((a.value_, a.index_, a.start_), shape=matrix.entries.shape)
    assert (entries != matrix.entries).nnz == 0


def loads_of(schedule):
    """(start, order, step, quantity) for each load."""
    return [
        (run.start, load.order, load.step, load.quantity)
        for run in schedule.runs
        for load in run.loads
    ]


def with_forecast(loaded, **settings):
    """The schedule that `solve` gives, and the runs that its forecast has after it."""
    with without_pages():
        finished = solving._run(loaded, None, None, settings | {"restart": True})
    return finished.schedule, make_runs(loaded, finished.forecast)


def matrix_of(data, literal=False, window=None):
    """The first model of a plant, or that of another window of it."""
    plant = plantc.load(data)
    goal, events = best_in(plant.objective.names[0]), plant.horizon.events
    return build_model(plant, window or make_window(plant), goal, events, literal, 10**6).matrix


def by_hand(bundle, solution_of):
    """Drive a job by `read` alone. Returns its schedule and the number of solves."""
    for solves in itertools.count(1):
        result = plantc.read(bundle, solution_of(bundle))
        if isinstance(result, plantc.Schedule):
            return result, solves
        bundle = result
    raise AssertionError
