"""Plants whose optima come from a separate implementation, and the plants in models/."""

import pytest
import yaml
from helpers import CASES, EXPECTED, ROOT, sampled

import plantc

SMALL = [name for name in EXPECTED if name.startswith(("discrete", "continuous"))]


def assert_has_its_optimum(name, **settings):
    schedule = plantc.solve(CASES / name, gap=0, **settings)
    assert schedule.status == "optimal"
    assert schedule.objective == pytest.approx(EXPECTED[name]["objective"], abs=1e-5)


@pytest.mark.parametrize("name", SMALL)
def test_small_cases(name):
    assert_has_its_optimum(name)


@pytest.mark.parametrize("name", sampled(SMALL, 4))
def test_small_cases_in_the_form_of_the_thesis(name):
    assert_has_its_optimum(name, literal=True)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith("thesis")])
def test_laboratory_cases(name):
    assert_has_its_optimum(name)


@pytest.mark.parametrize("model", sorted(ROOT.glob("models/*.yaml")), ids=lambda path: path.stem)
def test_every_example_solves_and_verifies(model):
    rolling = plantc.load(model).rolling
    model = plantc.load(model, overrides={"rolling.periods": 3} if rolling else {})
    assert plantc.solve(model, "out", time_limit=0.2).runs
    assert plantc.verify(model, "out/schedule.json") == []
    assert plantc.verify(model, "out/schedule.csv") == []


@pytest.mark.parametrize(
    ("model", "case"),
    [("laboratory", "lab-100"), *((f"semiconductor-{i}",) * 2 for i in (1, 2))],
)
def test_examples_hold_the_data_of_the_thesis(model, case):
    def facts(plant):
        routes = {
            name: [(step.unit, plant.step_time(step)) for step in steps]
            for name, steps in plant.recipes.items()
        }
        units = {name: (unit.machines, unit.capacity) for name, unit in plant.units.items()}
        return routes, units, plant.orders, plant.horizon, plant.objective, plant.rolling

    original = plantc.load(CASES / f"thesis/{case}.yaml")
    assert facts(plantc.load(ROOT / f"models/{model}.yaml")) == facts(original)


def test_the_model_stops_growing_with_the_order_book():
    data = yaml.safe_load((CASES / "thesis/lab-200.yaml").read_text())
    assert plantc.stats(data).columns <= 10_000
    # Every recipe and entry step occurs, which is the most that the model can need.
    entries = [(r, k + 1) for r, steps in data["recipes"].items() for k in range(len(steps))]
    data["orders"] = [
        {"id": i, "recipe": recipe, "step": step, "quantity": 1 + i % 500}
        for i, (recipe, step) in zip(range(20_000), entries * 300, strict=False)
    ]
    assert len(data["orders"]) == 20_000
    assert plantc.stats(data).columns <= 11_000


def test_the_literal_model_has_every_slot():
    data = yaml.safe_load((CASES / "thesis/lab-200-ud10.yaml").read_text())
    steps = sum(len(data["recipes"][order["recipe"]]) for order in data["orders"])
    size = plantc.stats(data, literal=True)
    assert size.columns == size.integers == 145 * (2 * steps + 25) == 497_205
    assert size.rows == 145 * (steps + 2 * 25)
