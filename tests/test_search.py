"""Plants whose best plan takes a certain move of the search."""

import pytest
from helpers import loads_of, plant

import plantc


@pytest.mark.parametrize("seed", range(3))
def test_a_rush_order_is_held_back_to_share_a_run_within_waiting_limits(seed):
    units = {
        "wash": {"capacity": 2, "time": 20},
        "oven": {"capacity": 2, "time": 60},
        "pack": {"capacity": 1, "time": 20},
    }
    steps = ["wash", {"unit": "oven", "max_wait": 0}, {"unit": "pack", "max_wait": 30}]
    orders = [
        {"id": "slow", "quantity": 1, "release": 20, "due": 140},
        {"id": "rush", "quantity": 1, "due": 120, "priority": 5},
    ]
    data = plant(units, {"r": steps}, orders, 300, objective="tardiness")
    schedule = plantc.solve(data, solver="search", seed=seed)
    # Alone, the rush order would hold the oven until 80, and the other would end at 160.
    assert sorted(load[:3] for load in loads_of(schedule)) == [
        (20, "rush", 1),
        (20, "slow", 1),
        (40, "rush", 2),
        (40, "slow", 2),
        (100, "rush", 3),
        (120, "slow", 3),
    ]


def test_the_last_finish_leaves_its_ties_to_the_next_objective():
    units = {"kiln": {"capacity": 1, "time": 200}, "oven": {"capacity": 2, "time": 30}}
    orders = [{"recipe": "fire", "quantity": 1}]
    orders += [{"recipe": "bake", "quantity": 1, "release": at} for at in (0, 50, 120, 170)]
    objective = {"in_order": ["last_finish", "runs"]}
    data = plant(units, {"fire": ["kiln"], "bake": ["oven"]}, orders, 300, objective=objective)
    runs = plantc.solve(data, solver="search").runs
    # The kiln decides the end, so the four others can wait and go in pairs.
    assert (max(run.end for run in runs), len(runs)) == (200, 3)


def test_a_long_earlier_plan_does_not_starve_a_rush_order():
    orders = [{"quantity": 5}] * 60 + [{"id": "rush", "quantity": 5, "priority": 5}]
    earlier = [
        {"unit": "oven", "start": 30 * i, "end": 30 * i + 30}
        | {"loads": [{"order": f"o{i + 1}", "step": 1, "quantity": 5}]}
        for i in range(60)
    ]
    data = plant(orders=orders, length=2000, objective="balanced", earlier=earlier)
    schedule = plantc.solve(data, solver="search", time_limit=0.5)
    assert loads_of(schedule)[0] == (0, "rush", 1, 5)


def test_what_follows_an_earlier_plan_is_searched_though_that_plan_stays():
    # No rule leaves the oven idle for the urgent order, which is 10 minutes behind the slow one.
    units = {"wash": {"capacity": 1, "time": 10}, "oven": {"capacity": 1, "time": 1000}}
    orders = [{"recipe": "wash", "quantity": 1}] * 50
    orders += [{"id": "slow", "recipe": "bake", "quantity": 1, "release": 600}]
    orders += [{"id": "urgent", "recipe": "bake", "quantity": 1, "release": 610, "priority": 2}]
    earlier = [
        {"unit": "wash", "start": 490 - 10 * i, "end": 500 - 10 * i}
        | {"loads": [{"order": f"o{i + 1}", "step": 1, "quantity": 1}]}
        for i in range(50)
    ]
    recipes = {"wash": ["wash"], "bake": ["oven"]}
    data = plant(units, recipes, orders, 2000, objective="balanced", earlier=earlier)
    starts = [load[:2] for load in loads_of(plantc.solve(data, solver="search", time_limit=2))]
    washed = [(10 * i, f"o{50 - i}") for i in range(50)]
    assert starts == [*washed, (610, "urgent"), (1610, "slow")]
