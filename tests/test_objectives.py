"""Objectives of finish times, adaptive grids and `balanced`."""

import pytest
from helpers import by_hand, file_optimum, highs_solution, loads_of, plant
from hypothesis import given
from random_plants import BY_FINISH, MAKESPANS, THROUGHPUTS, plants_with_all_rules

import plantc
from plantc.core.score import in_turn
from plantc.core.window import make_window
from plantc.engine.search import Budget, Search
from plantc.engine.shop import Shop
from plantc.schedule.assembly import make_runs
from plantc.verifier import figures
from plantc.verifier.progress import Progress

SINGLE = {"oven": {"capacity": 1, "time": 30}}


@pytest.fixture(params=[False, True], ids=["reduced", "literal"])
def optimum(request):
    def solve(data):
        schedule = plantc.solve(data, "out", literal=request.param)
        assert schedule.status == "optimal"
        assert abs(file_optimum("out/model.mps")) == pytest.approx(schedule.objective)
        return schedule.objective

    return solve


def test_flow_time_puts_the_short_order_first(optimum):
    # 30 + 90, against 60 + 90.
    data = plant(SINGLE, orders=[{"quantity": 2}, {"quantity": 1}], objective="flow_time")
    assert optimum(data) == 120
    data["orders"][0] |= {"priority": 3, "age": 10}
    assert optimum(data) == 3 * (60 + 10) + 90


def test_flow_time_counts_an_open_order_by_its_forecast():
    # Four items and three runs. The last starts at 90, though the model takes it to start at 60.
    data = plant(SINGLE, orders=[{"quantity": 4}], objective="flow_time")
    schedule = plantc.solve(data)
    assert (schedule.objective, schedule.bound, schedule.status) == (120, 120, "optimal")
    assert file_optimum(plantc.compile(data).model_file) == 90


def test_flow_time_counts_items_that_are_in_a_run_at_the_outset(optimum):
    running = [{"unit": "oven", "until": 100, "loads": [{"order": "o1", "step": 1, "quantity": 5}]}]
    assert optimum(plant(running=running, objective="flow_time")) == 100


def test_flow_time_counts_an_order_that_reaches_no_point(optimum):
    # The second order is in the mill until 100, and then needs 30 in the oven.
    units = SINGLE | {"mill": {"capacity": 1, "time": 5}}
    running = [{"unit": "mill", "until": 100, "loads": [{"order": "o2", "step": 1, "quantity": 1}]}]
    orders = [{"quantity": 1, "step": 2}, {"quantity": 1}]
    data = plant(units, {"r": ["mill", "oven"]}, orders, running=running, objective="flow_time")
    assert optimum(data) == 30 + 130


def test_last_finish_of_a_job_shop(optimum):
    # The lathe has 3 + 4 to do, and the order that it takes last still needs the drill for 1 or 2.
    units = {
        "lathe": {"capacity": 1, "modes": {"a": 3, "b": 4}},
        "drill": {"capacity": 1, "modes": {"a": 2, "b": 1}},
    }
    recipes = {name: [f"lathe:{name}", f"drill:{name}"] for name in "ab"}
    orders = [{"recipe": name, "quantity": 1} for name in "ba"]
    assert optimum(plant(units, recipes, orders, 20, "UD1", objective="last_finish")) == 8
    with pytest.raises(plantc.NoScheduleError, match=r"(?s)infeasible.*'lathe'"):
        plantc.solve(plant(units, recipes, orders, 7, "UD1", objective="last_finish"))


def test_tardiness_is_weighted_and_lateness_is_reported(optimum):
    # One is 20 late whichever goes first, and it should be the one of priority 1.
    orders = [
        {"quantity": 1, "due": 40},
        {"quantity": 1, "due": 40, "priority": 2},
        {"quantity": 1},
    ]
    data = plant(SINGLE, orders=orders, objective={"makespan": "tardiness"})
    assert optimum(data) == 20
    schedule = plantc.solve(data)
    assert [(late.order, late.lateness) for late in schedule.lateness] == [("o1", 20), ("o2", -10)]
    assert (schedule.kpis.late_orders, schedule.kpis.tardiness) == (1, 20)


def test_work_that_no_due_time_asks_for_is_still_done():
    data = plant(orders=[{"quantity": 5, "due": 30}, {"quantity": 5}], objective="tardiness")
    bundle = plantc.compile(data)
    assert loads_of(plantc.read(bundle, highs_solution(bundle))) == [
        (0, "o1", 1, 5),
        (30, "o2", 1, 5),
    ]


def test_early_throughput_fades_to_half(optimum):
    # Five at 0, and two at 30 that count for three quarters.
    assert optimum(plant(orders=[{"quantity": 7}], objective="early")) == 6.5


def test_throughput_against_flow_time():
    # One run starts in time. With the lone item first, the orders end at 30 and 90, else 60 and 90.
    units = {"oven": {"capacity": 5, "modes": {"a": 30, "b": 30}}}
    orders = [{"quantity": 1}, {"recipe": "b", "quantity": 10}]
    objective = {"throughput": "count", "makespan": "flow_time"}
    data = plant(units, {"a": ["oven:a"], "b": ["oven:b"]}, orders, 10, objective=objective)
    assert [tuple(s.objectives.values()) for s in plantc.pareto(data)] == [(1, 120), (5, 150)]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"objective": "flow_time"}, "the objective flow_time"),
        ({"orders": [{"id": 1, "recipe": "bake", "quantity": 1, "deadline": 9}]}, "deadlines"),
        *(
            ({"facility": {"units": {"oven": {"capacity": 5, "time": 30} | keys}}}, named)
            for keys, named in [
                ({"min_load": 2}, "minimum loads"),
                ({"down": [{"from": 1, "to": 2}]}, "downtime"),
                ({"shifts": [{"days": "mon"}]}, "shifts"),
            ]
        ),
    ],
)
def test_continuous_time_refuses_by_name(change, named):
    data = plant(start="2027-01-04") | {"horizon": {"length": 60, "time": "continuous"}} | change
    with pytest.raises(plantc.PlantError, match=f"does not support {named}"):
        plantc.load(data)


@pytest.mark.parametrize("literal", [False, True])
def test_continuous_time_honours_a_modes_capacity(literal):
    units = {"oven": {"capacity": 5, "modes": {"a": {"time": 30, "capacity": 2}, "b": 30}}}
    data = plant(units, {"a": ["oven:a"]}) | {
        "horizon": {"length": 30, "time": "continuous", "events": 2}
    }
    bundle = plantc.compile(data, literal=literal)
    assert file_optimum(bundle.model_file) == -4


def waiting_pays(**more):
    """The oven must stand idle until 7 to bake both orders at once, which no even grid here has."""
    units = {"oven": {"capacity": 2, "time": 100}}
    return plant(units, None, [{"quantity": 1}, {"quantity": 1, "release": 7}], 120, **more)


def test_an_adaptive_grid_has_a_point_where_material_arrives(monkeypatch):
    monkeypatch.setattr("plantc.jobs.first_plan.QUICK_EFFORT", 0)  # leave it to the model
    assert plantc.solve(waiting_pays(objective="flow_time")).objective == 130 + 123
    data = waiting_pays(objective="flow_time", grid="adaptive")
    schedule = plantc.solve(data)
    assert (schedule.objective, schedule.status) == (107 + 100, "optimal")
    assert schedule.model == "any start times"
    assert schedule.best_rule.objectives == {"makespan": 100 + 193}
    by_file, solves = by_hand(plantc.compile(data), highs_solution)
    assert (by_file.objective, by_file.status, solves) == (207, "optimal", 1)
    # Without every point that could matter, the first grid gains, so a second is made around its
    # plan. That gains nothing, which proves nothing.
    monkeypatch.setattr("plantc.jobs.methods.EXACT_COLUMNS", 0)
    by_file, solves = by_hand(plantc.compile(data), highs_solution)
    assert (by_file.objective, by_file.status, solves) == (207, "feasible", 2)


def test_one_unit_may_have_an_adaptive_grid():
    units = {
        "mill": {"capacity": 5, "time": 7},
        "oven": {"capacity": 5, "time": 11, "grid": "adaptive"},
    }
    data = plant(units, {"r": ["mill", "oven", "mill"]}, objective="flow_time")
    assert [run.start for run in plantc.solve(data).runs] == [0, 7, 30]


def test_balanced_beats_every_rule_by_solve_and_by_file():
    data = waiting_pays(objective="balanced")
    by_file, solves = by_hand(plantc.compile(data), highs_solution)
    assert solves == 1
    for schedule in [by_file, plantc.solve(data)]:
        assert schedule.kpis.average_makespan == 103.5
        assert schedule.best_rule.kpis.average_makespan == 146.5


def test_the_milp_alone_finds_it_too(monkeypatch):
    monkeypatch.setattr(Search, "run", lambda search, *_: search.best)  # the best rule's
    assert plantc.solve(waiting_pays(objective="balanced")).kpis.average_makespan == 103.5


def test_a_balanced_model_that_lacks_some_points_proves_nothing(monkeypatch):
    monkeypatch.setattr("plantc.jobs.methods.EXACT_COLUMNS", 10)
    data = waiting_pays(objective="balanced")
    bundle = plantc.compile(data)
    for schedule in [plantc.read(bundle, highs_solution(bundle)), plantc.solve(data)]:
        assert (schedule.status, schedule.bound) == ("feasible", 200)  # each order's own run
        assert schedule.kpis.average_makespan == 103.5


def test_balanced_sees_no_order_before_its_window():
    data = waiting_pays(objective="balanced", rolling={"periods": 3})
    data["horizon"]["length"] = 50
    data["orders"][1]["release"] = 50
    data["facility"]["units"]["oven"]["time"] = 1000  # waiting 50 would save 950
    assert [run.start for run in plantc.solve(data).runs] == [0]
    data["orders"][1]["release"] = 49
    assert [run.start for run in plantc.solve(data).runs] == [49]


def test_balanced_minds_due_times():
    orders = [{"quantity": 2, "due": 60}, {"quantity": 1}]
    schedule = plantc.solve(plant(SINGLE, orders=orders, objective="balanced"))
    assert (schedule.kpis.late_orders, schedule.kpis.completed_orders) == (0, 2)


def test_balanced_compiles_to_the_same_bytes():
    data = waiting_pays(objective="balanced")
    a, b = (plantc.compile(data, name).folder for name in "ab")
    assert all(file.read_bytes() == (b / file.name).read_bytes() for file in a.iterdir())


def test_a_set_objective_takes_the_presets_place():
    changed = plantc.load(plant(objective="balanced"), overrides=["objective.throughput=work"])
    assert (changed.objective.preset, changed.objective.sides) == (None, ["throughput"])


@given(plants_with_all_rules(objectives=["count"]))
def test_the_search_scores_a_plan_as_the_figures_do(data):
    plant = plantc.load(data)
    window = make_window(plant)
    names = [*BY_FINISH, "late_orders", "early", *THROUGHPUTS, *MAKESPANS]
    shop = Shop(plant, window, in_turn(*names))
    found = Search(shop, Budget(effort=1000)).run(lambda _: False)
    runs = make_runs(plant, found.plan.until(window.end))
    if found.unfinished or len(found.finishes) < len(plant.orders):
        names = names[4:]
        orders = ()
    else:
        orders = figures.order_finishes(plant, runs, found.finishes, {})
    scores = dict(zip(shop.values(), map(abs, found.score.objectives), strict=True))
    stated = {n: figures.value_of(n, Progress(plant, runs), runs, orders) for n in names}
    assert {name: scores[name] for name in names} == pytest.approx(stated, abs=1e-4)


def test_no_window_acts_differently_for_being_the_last():
    # Waiting for 70 shares a run, and ends both orders at 570 instead of 500 and 1,000.
    units = {"mill": {"capacity": 1, "time": 70}, "oven": {"capacity": 2, "time": 500}}
    orders = [{"quantity": 1, "step": 2}, {"quantity": 1}]
    for periods, throughput in [(2, 0), (3, 2)]:
        rolling = {"periods": periods, "every": 30}
        recipes = {"r": ["mill", "oven"]}
        schedule = plantc.solve(
            plant(units, recipes, orders, 100, objective="balanced", rolling=rolling)
        )
        assert [order.finish for order in schedule.orders] == [570, 570]
        assert schedule.kpis.throughput == throughput
