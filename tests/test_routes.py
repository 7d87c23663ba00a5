"""Whichever way a schedule is made, it keeps every rule of a plant that has any mix of them."""

import random
from pathlib import Path

import pytest
from crowded_plants import crowded_plant
from helpers import by_hand, highs_solution, ignoring_warnings, loads_of, plant, seeds
from hypothesis import given
from hypothesis import strategies as st
from random_plants import BY_FINISH, MAKESPANS, ON_RUNS_AND_ORDERS, THROUGHPUTS
from random_plants import plants_with_all_rules as any_plants

import plantc
from plantc.verifier.replay import inherited_waits_not_kept, violations

pytestmark = ignoring_warnings

ROLLING = [None, {"periods": 3}, {"periods": 2, "every": 200}, {"periods": 3, "every": 40}]
ROLLING += [{"periods": "all"}]


def by_file(data, **settings):
    return by_hand(plantc.compile(data, "out", **settings), highs_solution)[0]


def solve(data, **settings):
    return plantc.solve(data, "out", restart=True, time_limit=0.2, **settings)


ROUTES = {
    "dispatch": lambda data: solve(data, solver="dispatch"),
    "search": lambda data: solve(data, solver="search"),
    "highs": solve,
    "by file": by_file,
    "tightened": lambda data: solve(data, tighten=True),
    "started": lambda data: solve(data, start=solve(data, solver="dispatch")),
}


def assert_verifies(data, route):
    ROUTES[route](data)
    assert plantc.verify(data, "out/schedule.json") == []


@pytest.mark.parametrize("route", ROUTES)
@seeds(4)
def test_a_crowded_plant(seed, route):
    number = len(ROUTES) * seed + [*ROUTES].index(route)
    data = crowded_plant(number, items=6)
    for order in data["orders"]:
        order.pop("deadline", None)
    if data["objective"] == {"makespan": "last_finish"}:  # it is a deadline too
        data["objective"] = {"preset": "balanced"}
    if len(data["objective"]) == 2:
        data["objective"]["method"] = "lexicographic"  # which takes the fewest solves
    assert_verifies(data | {"rolling": ROLLING[number % len(ROLLING)]}, route)


@given(any_plants(), st.sampled_from(ROLLING[:4]), st.sampled_from(list(ROUTES)))
def test_any_plant(data, rolling, route):
    assert_verifies(data | {"rolling": rolling}, route)


@seeds(12)
def test_days_that_are_planned_one_by_one_keep_the_rules_together(seed):
    data, draw = crowded_plant(seed, items=6, length=80), random.Random(seed)
    for order in data["orders"]:
        order.pop("deadline", None)
    data["objective"] = draw.choice(["balanced", "count", "flow_time"])
    today, now, kept, is_past_saving = plantc.load(data), 0, [], False
    for route in draw.sample(["dispatch", "search", "highs"], 3):
        schedule, step = ROUTES[route](today), draw.choice([10, 25, 40])
        is_past_saving |= bool(inherited_waits_not_kept(today, schedule.runs))
        kept += [
            run.model_copy(update={"start": run.start + now, "end": run.end + now})
            for run in schedule.runs
            if run.start < step
        ]
        today, now = plantc.advance(today, schedule, step), now + step
    whole = plantc.load(data | {"horizon": {"length": now}})
    rules = {violation.rule for violation in violations(whole, kept, partial=True)}
    assert rules <= ({"max_wait"} if is_past_saving else set())


@pytest.mark.usefixtures("plain_kernel")  # in which an endless loop could be interrupted
def test_a_start_whose_leading_order_no_longer_fits_the_window():
    # On the grid the first order's third run is left out, so the second order may never begin.
    orders = [{"quantity": 3}, {"quantity": 1, "after": ["o1"]}]
    data = plant({"oven": {"capacity": 1, "time": 10}}, None, orders, 40, "UD40")
    assert ROUTES["started"](data).kpis.throughput == 2


SOLE = [*THROUGHPUTS, "early", *MAKESPANS, *BY_FINISH, *ON_RUNS_AND_ORDERS, "balanced"]
PAIRS = [
    {"throughput": "count", "makespan": "flow_time", "method": method}
    for method in ["compromise", "mod_epsilon", "compromise_epsilon", "lexicographic"]
]


@pytest.mark.parametrize("objective", [*SOLE, *PAIRS, {"in_order": ["runs", "count"]}], ids=str)
def test_the_search_alone_serves_every_objective(objective):
    # One run of both at 7 is best by all of them. No rule finds it, and the grid lacks it.
    orders = [{"quantity": 1, "due": 110}, {"quantity": 1, "release": 7, "due": 110}]
    length = 250 if objective in ("last_finish", "changeover_time") else 90
    cleaning = [{"from": "default", "to": "default", "time": 5}]
    oven = {"capacity": 2, "time": 100, "changeovers": cleaning}
    data = plant({"oven": oven}, None, orders, length, objective=objective)
    schedule = plantc.solve(data, "out", solver="search")
    assert sorted(loads_of(schedule)) == [(7, "o1", 1, 1), (7, "o2", 1, 1)]
    assert not [*Path("out").glob("model.*")]


def test_solve_leaves_no_model_that_it_did_not_solve(monkeypatch):
    monkeypatch.setattr("plantc.jobs.runner.build", None)  # nor does it build one
    # A model of every minute of a week is too large to gain from in this time.
    orders = [{"quantity": 1 + i % 7, "release": 13 * i} for i in range(40)]
    data = plant(orders=orders, length="7d", grid="UD1", objective="flow_time")
    assert plantc.solve(data, "out", time_limit=0.3).kpis.completed_orders == 40
    assert not {path.stem for path in Path("out").iterdir()} & {"model", "index", "start"}
    assert plantc.verify(data, "out/schedule.json") == []
