"""The discrete model on its own, against brute force and the verifier, with any mix of rules."""

import random

import highspy
import numpy as np
import pytest
from brute_force import front
from crowded_plants import crowded_plant
from helpers import highs_with, seeds
from modelled import Modelled, runs_of, seated

import plantc
from plantc.core.goal import BROKEN, Goal, best_in, sense
from plantc.core.window import make_window, window_from
from plantc.model.estimates import by_finish
from plantc.model.grids import exact_spacing
from plantc.plant.durations import TICKS_PER_MINUTE as MINUTE
from plantc.plant.objective import BY_FINISH
from plantc.verifier.replay import violations


def broken(plant, plan):
    return violations(plant, runs_of(plant, plan), partial=True)


@seeds(24)
def test_the_optimum_is_that_of_brute_force(seed):
    data = crowded_plant(seed)
    plant, points = plantc.load(data), front(data)
    name, limits = plant.objective.names[-1], {}
    f1, f2 = points[-1] if points else (0, 0)
    if len(plant.objective.names) == 2:
        limits = {"count": f1}
    model = Modelled(plant, best_in(name, limits), literal=seed % 5 == 0)
    cost, plan = model.solve()
    if not points:
        assert cost is None
        return
    assert cost == pytest.approx(f2 if sense(name) > 0 else -f1, abs=1e-4)
    assert broken(plant, plan) == []
    assert model.cost_of(plan) == pytest.approx(cost, abs=1e-4)
    scores = by_finish(plant, make_window(plant), plan, [name])
    assert scores in ({}, {name: pytest.approx(cost, abs=1e-4)})


def wayward(model, seed):
    """A valid plan that is good for no objective: the best for costs that are drawn at random."""
    costs = model.matrix.cost.copy()
    model.matrix.cost[:] = np.random.default_rng(seed).uniform(-1, 0.5, len(costs))
    model.matrix.cost[~(model.codec.starts | model.codec.family("runs"))] = 0
    plan = model.solve()[1]
    model.matrix.cost[:] = costs
    return plan


@seeds(12)
def test_a_valid_plan_is_a_solution_with_the_stated_cost(seed):
    data = crowded_plant(seed, items=8, length=80)
    data["quantities"] = "continuous" if seed % 3 == 0 else "integer"
    plant, names = plantc.load(data), ["flow_time", "tardiness", "late_orders", "last_finish"]
    weights = dict(zip(names, [1, 3, 50, 2], strict=True))
    # It comes from a model that pools orders, and goes into one that tells them all apart.
    if (plan := wayward(Modelled(plant, best_in("count")), seed)) is None:
        return
    assert broken(plant, plan) == []
    scores = by_finish(plant, make_window(plant), plan, names)
    assert BROKEN not in scores
    model = Modelled(plant, Goal("", weights))
    assert model.cost_of(plan) == pytest.approx(sum(weights[n] * scores[n] for n in names))
    Modelled(plant, Goal("", {"open_steps": 1, "waiting_steps": 1})).cost_of(plan)


@seeds(12)
def test_a_later_window_goes_on_from_the_earlier_runs(seed):
    data = crowded_plant(seed, items=6, length=120)
    data |= {"objective": "count", "horizon": {"length": 120}}
    plant = plantc.load(data)
    if (whole := wayward(Modelled(plant), seed)) is None:
        return
    now = random.Random(seed).choice([15, 30, 45]) * MINUTE
    past, rest = seated(plant, whole).until(now - 1), seated(plant, whole).after(now - 1)
    for unit in data["facility"]["units"].values():
        unit["grid"] = "adaptive"
    later = plantc.load(data | {"horizon": {"length": 120 - now // MINUTE}})
    window = window_from(later, past, now, 120 * MINUTE)
    model = Modelled(later, window=window, around=rest)
    start = model.cost_of(rest)
    cost, plan = model.solve()
    assert cost <= start + 1e-6
    assert broken(plantc.load(data), past + plan) == []


@seeds(12)
@pytest.mark.filterwarnings("ignore::plantc.errors.PlantcWarning")
def test_the_start_file_is_a_solution(seed):
    data = crowded_plant(seed, items=8, length=80)
    for order in data["orders"]:
        order.pop("deadline", None)
    data["objective"] = ["early", "flow_time", "open_steps", "balanced"][seed % 4]
    bundle = plantc.compile(data)
    highs = highs_with(bundle.model_file)
    highs.readSolution(str(bundle.folder / "start.mst"), 0)
    values = np.array(highs.getSolution().col_value)
    model = highs.getLp()
    assert (values >= np.array(model.col_lower_) - 1e-6).all()
    assert (values <= np.array(model.col_upper_) + 1e-6).all()
    highs.changeColsBounds(len(values), np.arange(len(values)), values, values)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@seeds(5)
def test_no_finer_grid_beats_the_exact_one(seed):
    data = crowded_plant(seed, length=40)
    for unit in data["facility"]["units"].values():
        unit["grid"] = "adaptive"
    # A finer grid could push a waiting limit just past the window's end. A forecast gains nothing.
    if data["objective"].get("makespan") in BY_FINISH:
        for step in (step for steps in data["recipes"].values() for step in steps):
            step.pop("max_wait", None)
    plant = plantc.load(data)
    if spacing := exact_spacing(plant, make_window(plant)):
        exact, finer = (Modelled(plant, exact=s).solve()[0] for s in (spacing, spacing // 3))
        assert exact == pytest.approx(finer, abs=1e-4)


@seeds(6)
def test_any_values_give_a_plan_that_keeps_flow_and_loads(seed):
    data = crowded_plant(seed, items=8)
    data["quantities"] = "continuous" if seed % 3 == 0 else "integer"
    model, draw = Modelled(plant := plantc.load(data)), np.random.default_rng(seed)
    for _ in range(5):
        plan = model.codec.decode(draw.uniform(-1, 3, len(model.matrix.cost)))
        rules = {violation.rule for violation in broken(plant, plan)}
        assert not rules & {"capacity", "min_load", "whole", "quantity", "sequence", "together"}
