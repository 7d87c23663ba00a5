"""The simple rules, tightening, and the best rule's figures beside a solve's."""

import json
from pathlib import Path

import pytest
from helpers import CASES, highs_solution, loads_of, plant, save

import plantc

SINGLE = {"oven": {"capacity": 1, "time": 30}}


def dispatched(data, rule=None):
    return plantc.solve(data, solver="dispatch", rule=rule)


def sequence(data, rule):
    return [order for _, order, _, _ in loads_of(dispatched(data, rule))]


def test_each_rule_has_its_own_order():
    units = SINGLE | {"press": {"capacity": 9, "time": 500}}
    orders = [
        {"quantity": 2, "recipe": "long", "age": 5},
        {"quantity": 1, "recipe": "long"},
        {"quantity": 2, "recipe": "short"},
        {"quantity": 2, "recipe": "long", "due": 900},
    ]
    data = plant(units, {"long": ["oven", "press"], "short": ["oven"]}, orders)
    firsts = {"oldest": "o1", "smallest": "o2", "least_work": "o3", "earliest_due": "o4"}
    assert {rule: sequence(data, rule)[0] for rule in firsts} == firsts


def test_a_higher_priority_goes_first():
    data = plant(SINGLE, orders=[{"quantity": 1}, {"quantity": 1, "priority": 2}])
    for rule in ["oldest", "smallest", "least_work", "fill", "value"]:
        assert sequence(data, rule) == ["o2", "o1"]


def test_fill_waits_for_items_that_are_nearly_there():
    # The mill lets one item go at 10 and one at 20. Waiting 10 saves a run of 100.
    units = {"mill": {"capacity": 1, "time": 10}, "oven": {"capacity": 2, "time": 100}}
    data = plant(units, {"r": ["mill", "oven"]}, [{"quantity": 2}], length=200)
    assert dispatched(data, "oldest").kpis.average_makespan == 210
    assert dispatched(data, "fill").kpis.average_makespan == 120
    assert dispatched(data).best_rule.name == "fill"


def test_no_rule_waits_for_an_order_that_is_not_released():
    data = plant(orders=[{"quantity": 1}, {"quantity": 1, "release": 1}])
    assert loads_of(dispatched(data, "fill")) == [(0, "o1", 1, 1), (30, "o2", 1, 1)]


def test_it_moves_quantities_and_keeps_to_no_grid():
    units = {"oven": {"machines": 2, "capacity": 10**9, "time": 7}}
    schedule = dispatched(plant(units, orders=[{"quantity": 3 * 10**9}]))
    assert [run.start for run in schedule.runs] == [0, 0, 7]
    assert (schedule.status, schedule.bound) == ("feasible", None)


def test_it_leaves_enough_for_the_last_runs_minimum():
    data = plant({"oven": {"capacity": 4, "min_load": 2, "time": 30}})
    assert [load[3] for load in loads_of(dispatched(data, "oldest"))] == [3, 2]


def test_it_starts_nothing_between_periods():
    rolling = {"periods": 2, "every": 100}
    data = plant(SINGLE, orders=[{"quantity": 9}], length=50, rolling=rolling)
    assert [run.start for run in dispatched(data).runs] == [0, 30, 100, 130]


@pytest.mark.parametrize(
    ("case", "rule", "lots", "makespan"),
    [
        (1, "oldest", 83, 4760),
        (1, "smallest", 80, 4287),
        (2, "oldest", 876, 3770),
        (2, "smallest", 887, 3338),
    ],
)
def test_the_fabs_give_the_figures_of_a_separate_implementation(case, rule, lots, makespan):
    kpis = dispatched(CASES / f"thesis/semiconductor-{case}.yaml", rule).kpis
    assert (kpis.throughput, kpis.average_makespan) == (lots, pytest.approx(makespan, abs=1))


def test_the_command(cli):
    file = save(plant(solver={"name": "dispatch"}))
    assert "Best rule: oldest" in cli("solve", file, "-o", "a").out
    assert not Path("a/model.mps").exists()
    assert "highs" in cli("compile", file).out
    assert "Did you mean 'oldest'?" in cli("solve", file, "--rule", "oldst").err
    assert cli("solve", file, "--rule", "oldest", "--solver", "highs").code == 2
    assert cli("pareto", file).code == 2


def test_endless_tiny_runs_are_refused_but_do_not_hold_up_a_solve(monkeypatch):
    data = plant({"oven": {"capacity": 1, "time": "0.001s"}}, orders=[{"quantity": 10**9}])
    monkeypatch.setattr("plantc.engine.shop.FORECAST_RUNS", 1000)
    with pytest.warns(plantc.PlantcWarning, match="the forecast stops at its limit"):
        schedule = plantc.solve(data)
    assert (schedule.objective, schedule.best_rule) == (3, None)
    monkeypatch.setattr("plantc.engine.shop.MOST_RUNS", 1000)
    with pytest.raises(plantc.InputError, match="more than 1,000 runs"):
        dispatched(data)


def test_a_solve_reports_the_best_rule_and_its_own_model(cli):
    # On the grid there are runs at 0, 30 and 60. The rule has one every 20 minutes.
    data = plant({"oven": {"capacity": 1, "time": 20}}, orders=[{"quantity": 9}])
    lines = [line.split() for line in cli("solve", save(data), "-o", ".").out.splitlines()]
    assert ["Throughput", "3", "4"] in lines
    assert ["holds", "for", "grid", "UD30"] in lines
    stored = json.loads(Path("schedule.json").read_text())
    assert (stored["model"], stored["best_rule"]["objectives"]) == ("grid UD30", {"throughput": 4})


def test_the_start_is_the_best_rule_on_the_grid():
    # Oldest first spends all three points on single items. The other order fills its runs.
    modes = {"a": {"time": 30, "capacity": 1}, "b": 30}
    orders = [{"quantity": 20, "age": 1}, {"recipe": "b", "quantity": 15}]
    data = plant(
        {"oven": {"capacity": 5, "modes": modes}}, {"a": ["oven:a"], "b": ["oven:b"]}, orders
    )
    start = Path(plantc.compile(data).folder, "start.mst").read_text()
    assert start.split()[:2] == ["=obj=", "-15"]


TWO_STEPS = plant(
    {"mill": {"capacity": 5, "time": 7}, "oven": {"capacity": 5, "time": 11}},
    {"r": ["mill", "oven"]},
    [{"quantity": 10}],
)


def test_tightening_takes_out_the_grids_waits(cli):
    # The mill runs at 0 and 7. The oven runs at 7, and again when it is free, at 18.
    assert cli("solve", save(TWO_STEPS), "--tighten", "-o", ".").code == 0
    stored = json.loads(Path("schedule.json").read_text())
    assert [run["start"] for run in stored["runs"]] == [0, 7, 7, 18]
    assert (stored["status"], stored["model"]) == ("optimal", "grid UD30, before tightening")


def test_a_tightened_schedule_that_passes_the_bound_of_its_grid_is_its_own_bound():
    data = TWO_STEPS | {"objective": {"makespan": "flow_time"}}
    data["horizon"] = data["horizon"] | {"tighten": True}
    schedule = plantc.solve(data)
    assert (schedule.objective, schedule.bound, schedule.gap) == (29, 29, 0)


def test_tightening_keeps_to_shifts_and_downtime():
    units = {"oven": {"capacity": 5, "time": 10, "down": [{"from": 15, "to": 22}]}}
    data = plant(units, orders=[{"quantity": 10}], start="2027-01-04 06:00")
    data["facility"]["shifts"] = [{"from": "06:03", "to": "12:00"}]
    bundle = plantc.compile(data)
    schedule = plantc.read(bundle, highs_solution(bundle), tighten=True)
    assert [run.start for run in schedule.runs] == [3, 22]
