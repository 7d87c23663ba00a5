"""What holds of any forecast, and of what is chosen and claimed by it."""

import random
from functools import cache
from math import inf

import pytest
from crowded_plants import crowded_plant
from helpers import ignoring_warnings, loads_of, seeds, with_forecast
from hypothesis import given
from hypothesis import strategies as st
from random_plants import plants_with_all_rules, plants_with_rules

import plantc
from plantc.core.window import make_window
from plantc.engine.search import Budget, Search
from plantc.jobs.first_plan import shop_for
from plantc.schedule.assembly import make_runs
from plantc.verifier.replay import violations

pytestmark = ignoring_warnings

RULES = ["oldest", "smallest", "least_work", "fill", "earliest_due", "value"]
ROLLING = [None, None, {"periods": 2}, {"periods": 2, "every": 200}, {"periods": 3, "every": 40}]


@given(plants_with_all_rules(), st.sampled_from(ROLLING), st.sampled_from(["dispatch", "search"]))
def test_the_forecasts_runs_verify_and_give_the_stated_finishes(data, rolling, solver):
    plant = plantc.load(data | {"rolling": rolling})
    schedule, later = with_forecast(plant, solver=solver, time_limit=0.05)
    runs = [*schedule.runs, *later]
    assert violations(plant, runs, endless=True) == []
    for order, stated in zip(plant.orders, schedule.orders, strict=True):
        last = [
            (run.end, load.quantity)
            for run in runs
            for load in run.loads
            if (load.order, load.step) == (order.id, len(plant.recipes[order.recipe]))
        ]
        is_finished = sum(quantity for _, quantity in last) == pytest.approx(order.quantity)
        assert stated.finish == (max(last)[0] if is_finished else None)


def preference(plant, schedule, later):
    """Items that never finish, then weighted tardiness, then weighted flow time."""
    pairs = list(zip(plant.orders, schedule.orders, strict=True))
    if any(stated.finish is None for _, stated in pairs):
        ends = {(order.id, len(plant.recipes[order.recipe])) for order in plant.orders}
        loads = [load for run in [*schedule.runs, *later] for load in run.loads]
        through = sum(load.quantity for load in loads if (load.order, load.step) in ends)
        return (round(sum(order.quantity for order in plant.orders) - through, 4),)
    late = sum(o.priority * max(0, s.finish - o.due) for o, s in pairs if o.due is not None)
    return 0, round(late, 4), round(sum(o.priority * (s.finish - o.since) for o, s in pairs), 4)


@given(plants_with_rules(deadlines=False), st.sampled_from(["highs", "search"]))
def test_in_one_window_balanced_is_no_worse_than_any_rule(data, solver):
    for unit in data["facility"]["units"].values():
        unit.pop("grid", None)
    length = data["horizon"]["length"]
    for order in data["orders"]:
        order["release"] = min(order["release"], length - 1)  # so the window knows them all
    plant = plantc.load(data | {"objective": "balanced", "horizon": {"length": length}})
    found = preference(plant, *with_forecast(plant, solver=solver, time_limit=0.1))
    for rule in RULES:
        assert found <= preference(plant, *with_forecast(plant, rule=rule)), rule


@seeds(18)
def test_an_order_released_later_changes_no_earlier_window(seed):
    draw, solver = random.Random(seed), ["dispatch", "search", "highs"][seed % 3]
    data = crowded_plant(seed, items=5, length=40)
    for order in data["orders"]:
        order.pop("deadline", None)
    objectives = ["balanced", "count", "flow_time", "tardiness", "open_steps", "runs", "early"]
    every = draw.choice([25, 40, 70])
    data |= {"objective": objectives[seed % 7], "rolling": {"periods": 3, "every": every}}
    data["horizon"]["length"] = 40
    late = {"id": "late", "recipe": "a", "quantity": 3, "priority": 50, "release": every + 40}
    before, after = (
        plantc.solve(data | {"orders": orders}, solver=solver, gap=0, threads=1, time_limit=60)
        for orders in (data["orders"], [late | {"due": every + 50}, *data["orders"]])
    )
    early = [[load for load in loads_of(s) if load[0] < 2 * every] for s in (before, after)]
    assert early[0] == early[1]


# Job shops, whose optimum for any start times is found by trying every sequence.


def job_shop(seed):
    draw = random.Random(seed)
    units = {name: {"capacity": 1, "modes": {str(t): t for t in (10, 20, 50)}} for name in "xy"}
    recipes = {
        id_: [f"{draw.choice('xy')}:{draw.choice([10, 20, 50])}" for _ in range(draw.randint(1, 3))]
        for id_ in "abc"
    }
    orders = [
        {"id": id_, "recipe": id_, "quantity": 1, "priority": draw.choice([1, 1, 2])}
        | {"release": draw.choice([0, 0, 10, 30]), "due": draw.choice([40, 80, 130])}
        for id_ in recipes
    ]
    horizon = {"length": draw.choice([40, 80, 500]), "grid": draw.choice(["UD10", "adaptive"])}
    return {"facility": {"units": units}, "recipes": recipes, "orders": orders, "horizon": horizon}


def all_finishes(data):
    routes = [[step.split(":") for step in steps] for steps in data["recipes"].values()]

    @cache
    def after(done, ready, free):
        found = set()
        for i, route in enumerate(routes):
            for unit, time in route[done[i] :][:1]:
                end = max(ready[i], dict(free)[unit]) + int(time)
                found |= after(
                    (*done[:i], done[i] + 1, *done[i + 1 :]),
                    (*ready[:i], end, *ready[i + 1 :]),
                    tuple((dict(free) | {unit: end}).items()),
                )
        return found or {ready}

    return after((0, 0, 0), tuple(o["release"] for o in data["orders"]), (("x", 0), ("y", 0)))


def value(data, finishes, objective):
    pairs = list(zip(data["orders"], finishes, strict=True))
    flow = sum(order["priority"] * (end - order["release"]) for order, end in pairs)
    late = [(order["priority"], end - order["due"]) for order, end in pairs if end > order["due"]]
    tardiness = sum(priority * minutes for priority, minutes in late)
    return {
        "flow_time": (flow,),
        "tardiness": (tardiness,),
        "late_orders": (sum(priority for priority, _ in late),),
        "last_finish": (max(finishes),),
        "balanced": (tardiness, flow),
    }[objective]


@seeds(30)
def test_claims_agree_with_brute_force(seed):
    objective = ["flow_time", "tardiness", "late_orders", "last_finish", "balanced"][seed % 5]
    data = job_shop(seed) | {"objective": objective}
    if objective == "last_finish":
        data["horizon"]["length"] = 500
    best = min(value(data, finishes, objective) for finishes in all_finishes(data))
    schedule = plantc.solve(data, solver=["highs", "highs", "search"][seed % 3], gap=0)
    found = value(data, [order.finish for order in schedule.orders], objective)
    assert (found, schedule.objective) == (best, best[-1])
    assert schedule.bound is None or schedule.bound <= best[-1] + 1e-4
    if objective != "balanced" and seed % 3 < 2 and data["horizon"]["length"] == 500:
        assert schedule.status == "optimal"


@seeds(20)
def test_a_poor_plan_is_never_called_optimal(seed, monkeypatch):
    monkeypatch.setattr(Search, "run", lambda search, *_: search.best)  # the best rule's
    monkeypatch.setattr("plantc.jobs.methods.EXACT_COLUMNS", 6000 * (seed % 2))
    objective = ["flow_time", "tardiness", "balanced"][seed % 3]
    data = job_shop(100 + seed) | {"objective": objective}
    best = min(value(data, finishes, objective) for finishes in all_finishes(data))
    schedule = plantc.solve(data, gap=0)
    found = value(data, [order.finish for order in schedule.orders], objective)
    assert found == best or schedule.status == "feasible"
    assert schedule.bound is None or schedule.bound <= best[-1] + 1e-4


@seeds(12)
def test_a_higher_priority_never_makes_an_order_later(seed):
    data = job_shop(seed) | {"objective": ["balanced", "flow_time"][seed % 2]}
    finishes = []
    for priority in (0.5, 1.5, 7):
        data["orders"][0]["priority"] = priority
        finishes.append(plantc.solve(data, solver="search").orders[0].finish)
    assert finishes == sorted(finishes, reverse=True)


def with_tight_deadlines(seed):
    """A schedule is drawn first. Each order's deadline is its finish in that."""
    draw = random.Random(seed)
    units = {
        name: {"machines": draw.randint(1, 2), "capacity": draw.randint(1, 4)}
        | {"time": draw.choice([20, 30, 45])}
        for name in ["mill", "oven"][: draw.randint(1, 2)]
    }
    recipes = {name: draw.choices(list(units), k=draw.randint(1, 3)) for name in "rs"}
    orders = [
        {"id": i, "recipe": draw.choice("rs"), "quantity": draw.randint(1, 4)}
        | {"release": draw.choice([0, 0, 10, 35])}
        for i in range(draw.randint(2, 4))
    ]
    free = {name: [0] * unit["machines"] for name, unit in units.items()}
    items = [
        {"order": order, "steps": list(recipes[order["recipe"]]), "ready": order["release"]}
        for order in orders
        for _ in range(order["quantity"])
    ]
    while left := [item for item in items if item["steps"]]:
        first = min(left, key=lambda item: item["ready"] + draw.uniform(0, 60))
        name = first["steps"][0]
        start = max(first["ready"], min(free[name]))
        mates = [
            i for i in left if i is not first and i["steps"][0] == name and i["ready"] <= start
        ]
        end = free[name][free[name].index(min(free[name]))] = start + units[name]["time"]
        for item in [first, *draw.sample(mates, len(mates))][: units[name]["capacity"]]:
            item["steps"].pop(0)
            item["ready"] = end
            item["order"]["deadline"] = max(end, item["order"].get("deadline", 0))
    length = max(order["deadline"] for order in orders)
    data = {"facility": {"units": units}, "recipes": recipes, "orders": orders}
    return plantc.load(data | {"horizon": {"length": length}, "objective": "balanced"})


@pytest.mark.usefixtures("compiled_kernel")
@pytest.mark.parametrize("seed", range(10))
def test_deadlines_that_can_be_met_are_met(seed):
    """A hundred plants each. Where the search alone fails, `solve` goes on to a model."""
    for plant in map(with_tight_deadlines, range(100 * seed, 100 * seed + 100)):
        search = Search(shop_for(plant, make_window(plant), None), Budget(inf, effort=100_000))
        found = search.run(lambda score: not score.is_in_breach)
        is_missed = found.score.is_in_breach
        runs = plantc.solve(plant).runs if is_missed else make_runs(plant, found.plan)
        assert violations(plant, runs) == []
