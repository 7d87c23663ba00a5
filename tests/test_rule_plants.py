"""`solve` on plants with changeovers, crews, waits and the like, whose right results are known."""

import json

import pytest
from helpers import CASES, loads_of, plant

import plantc

LISTED = json.loads((CASES / "rules/expected.json").read_text())
SOLVERS = pytest.mark.parametrize("solver", ["highs", "search"])


@pytest.mark.parametrize("name", LISTED)
def test_solve_finds_the_listed_optimum(name):
    schedule = plantc.solve(CASES / f"rules/{name}.yaml", gap=0)
    assert (schedule.status, schedule.objective) == ("optimal", LISTED[name]["objective"])


def test_diff_names_a_recipe_whose_wait_has_changed():
    a, b = (plant(recipes={"r": ["oven", {"any": ["oven"], "min_wait": t}]}) for t in (10, 20))
    assert [changed.key for changed in plantc.diff(a, b).inputs] == ["recipes.r"]


def clock_times(solver, start, quantity, oven, **facility):
    units, orders = {"oven": {"capacity": 1} | oven}, [{"quantity": quantity}]
    data = plant(units, None, orders, "4d", start=start, objective="flow_time")
    data["facility"] |= facility
    runs = plantc.solve(data, solver=solver, time_limit=1).runs
    return [(run.start_clock[8:], run.end_clock[8:]) for run in runs]


@pytest.mark.parametrize("solver", ["highs", "search", "dispatch"])
class TestShifts:
    def test_a_holiday_stops_no_run_but_lets_none_start(self, solver):
        shifts = [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]
        assert clock_times(
            solver, "2027-05-05 08:00", 2, {"time": "20h"}, shifts=shifts, holidays=["2027-05-06"]
        ) == [("05 08:00", "06 04:00"), ("07 08:00", "08 04:00")]

    def test_a_run_finishes_within_its_shift(self, solver):
        shifts = [{"from": "09:00", "to": "13:00"}, {"from": "14:00", "to": "18:00"}]
        oven = {"time": 90, "at_shift_end": "finish"}
        runs = clock_times(solver, "2027-05-03 09:00", 6, oven, shifts=shifts)
        starts = ["03 09:00", "03 10:30", "03 14:00", "03 15:30", "04 09:00", "04 10:30"]
        assert [start for start, _ in runs] == starts

    def test_a_run_pauses_over_night(self, solver):
        oven, shifts = {"time": "14h", "at_shift_end": "pause"}, [{"from": "08:00", "to": "17:00"}]
        runs = clock_times(solver, "2027-05-03 08:00", 1, oven, shifts=shifts)
        assert runs == [("03 08:00", "04 13:00")]


def two_colours(objective):
    """Red is due at 10 and 70, and blue at 40. Only red, blue, red is on time."""
    oven = {"capacity": 1, "modes": {"red": 10, "blue": 10}, "changeovers": [{"time": 20}]}
    recipes = {name: [f"oven:{name}"] for name in oven["modes"]}
    orders = [
        {"recipe": "red", "quantity": 1, "due": 10},
        {"recipe": "blue", "quantity": 1, "due": 40},
        {"recipe": "red", "quantity": 1, "due": 70},
    ]
    return plant({"oven": oven}, recipes, orders, 100, "UD10", objective=objective)


@SOLVERS
@pytest.mark.parametrize(
    ("values", "sequence"),
    [
        ({"tardiness": 0, "changeover_time": 40}, ["o1", "o2", "o3"]),
        ({"changeover_time": 20, "tardiness": 10, "flow_time": 80}, ["o1", "o3", "o2"]),
    ],
)
def test_objectives_in_order(values, sequence, solver):
    schedule = plantc.solve(two_colours({"in_order": list(values)}), solver=solver)
    assert schedule.objectives == values
    assert [order for _, order, *_ in loads_of(schedule)] == sequence


@SOLVERS
def test_least_changeover_time_still_does_all_the_work(solver):
    schedule = plantc.solve(two_colours("changeover_time"), solver=solver)
    assert (schedule.objective, schedule.kpis.completed_orders) == (20, 3)


@SOLVERS
@pytest.mark.parametrize(("priority", "late", "objective"), [(1, ["o1"], 1), (3, ["o2", "o3"], 2)])
def test_late_orders_counts_priorities(priority, late, objective, solver):
    # Either the large order is on time, or both of the small ones are.
    orders = [{"quantity": 2, "due": 60, "priority": priority}, *[{"quantity": 1, "due": 60}] * 2]
    data = plant({"oven": {"capacity": 1, "time": 30}}, None, orders, 120, objective="late_orders")
    schedule = plantc.solve(data, solver=solver)
    assert schedule.objective == objective
    assert [order.order for order in schedule.lateness if order.lateness > 0] == late


@SOLVERS
def test_fewest_runs_wait_for_a_full_load(solver):
    orders = [{"quantity": 3}, {"quantity": 2, "release": 90}]
    schedule = plantc.solve(plant(orders=orders, length=120, objective="runs"), solver=solver)
    assert (schedule.objective, schedule.status) == (1, "optimal")
    assert sorted(loads_of(schedule)) == [(90, "o1", 1, 3), (90, "o2", 1, 2)]


def hindered(units=None, step=None, first=None, order=None, **facility):
    """Without the rule that is given, both orders are through mill and oven by minute 60."""
    both = {"capacity": 2, "machines": 2, "time": 30}
    units = {name: both | (units or {}).get(name, {}) for name in ("mill", "oven")}
    recipes = {"r": ["mill", {"unit": "oven"} | (step or {})]}
    orders = [{"quantity": 2, "deadline": 60} | (keys or {}) for keys in (first, order)]
    data = plant(units, recipes, orders, 120, "UD10", start="2027-01-04 06:00")
    data["facility"] |= facility
    return data


SHORT_SHIFT = [{"from": "06:00", "to": "06:45"}, {"from": "07:00", "to": "09:00"}]
HINDRANCES = {
    "min_wait": (hindered(step={"min_wait": 20}), "minute 80"),
    "time_per_item": (hindered({"oven": {"time_per_item": 10}}), "minute 70"),
    "finish": (
        hindered({"oven": {"at_shift_end": "finish", "shifts": SHORT_SHIFT}}),
        "wait for 'oven' until minute 60",
    ),
    "pause": (hindered({"oven": {"at_shift_end": "pause", "shifts": SHORT_SHIFT}}), "minute 75"),
    "holiday": (hindered(shifts=[{}], holidays=["2027-01-04"]), "(2027-01-05 00:00)"),
    "after": (hindered(order={"after": ["o1"]}), "follows order 'o1'"),
    "crew": (hindered({"mill": {"needs": {"hands": 1}}}, crews={"hands": {"size": 1}}), "'hands'"),
    "changeover": (
        hindered(
            {
                "mill": {
                    "machines": 1,
                    "capacity": 2,
                    "changeovers": [{"from": "default", "to": "default", "time": 40}],
                }
            },
            order={"deadline": 100},
        ),
        "Changeovers take time on 'mill'",
    ),
}


@pytest.mark.parametrize("rule", HINDRANCES)
def test_the_rule_that_leaves_no_schedule_is_explained(rule):
    data, words = HINDRANCES[rule]
    with pytest.raises(plantc.NoScheduleError, match="must finish by its deadline") as caught:
        plantc.solve(data)
    assert words in str(caught.value)


def test_without_such_a_rule_there_is_a_schedule():
    assert plantc.solve(hindered()).kpis.completed_orders == 2
