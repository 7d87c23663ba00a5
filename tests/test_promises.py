"""Plants on which a promise was once broken, or a false one made. Each file says what is right."""

import pytest
import yaml
from helpers import CASES, ROOT, loads_of, plant

import plantc

FAULTS = CASES / "faults"
HOUR = 60
SOLVERS = pytest.mark.parametrize("solver", ["highs", "search", "dispatch"])


def fault(name, *overrides):
    return plantc.load(FAULTS / f"{name}.yaml", overrides=overrides)


def solved(name, solver, *overrides):
    return plantc.solve(fault(name, *overrides), solver=solver, time_limit=0.5)


@SOLVERS
def test_a_rush_order_is_not_starved(solver):
    schedule = solved("rush-starved", solver)
    assert loads_of(schedule)[0] == (0, "RUSH", 1, 5)
    assert (schedule.orders[0].finish_clock, schedule.kpis.late_orders) == ("2027-03-23 08:00", 0)


@SOLVERS
@pytest.mark.parametrize("objective", ["balanced", "tardiness"])
def test_a_promise_for_a_later_window_is_kept(objective, solver):
    kpis = solved("promised-in-three-days", solver, f"objective={objective}").kpis
    assert (kpis.tardiness, kpis.completed_orders) == (0, 5)


@SOLVERS
def test_orders_without_a_due_time_wait_for_one_that_has_one(solver):
    schedule = solved("promised-long-job", solver)
    assert (loads_of(schedule)[0], schedule.kpis.late_orders) == ((0, "promised", 1, 1), 0)


@SOLVERS
def test_an_overload_shows_as_late_orders(solver):
    schedule = solved("overload", solver)
    assert sorted(o.finish / HOUR for o in schedule.orders) == [20, 40, 60, 80, 100]
    assert sum(order.complete for order in schedule.orders) == 1
    assert (schedule.kpis.late_orders, schedule.kpis.tardiness) == (3, 5760)


@SOLVERS
def test_loads_leave_enough_for_a_run_beyond_the_horizon(solver):
    schedule = solved("stranded", solver)
    assert len(schedule.runs) == 3
    assert 20 <= 100 - schedule.kpis.throughput <= 30
    assert schedule.orders[0].finish == 40 * HOUR


@SOLVERS
def test_an_order_that_can_never_finish_is_late_and_named(solver):
    with pytest.warns(plantc.PlantcWarning, match="'a' can never finish.*minimum load of 20"):
        schedule = solved("stranded", solver, "orders.a.quantity=35")
    assert (schedule.orders[0].finish, schedule.kpis.late_orders) == (None, 1)
    assert schedule.status == "feasible"


@pytest.mark.parametrize("solver", ["highs", "search"])
def test_tight_deadlines_are_met(solver):
    schedule = plantc.solve(fault("tight-deadlines"), solver=solver)
    finishes = zip(schedule.orders, [95, 90, 150, 90], strict=True)
    assert all(order.complete and order.finish <= deadline for order, deadline in finishes)


@SOLVERS
def test_orders_of_day_3_do_not_change_day_1(solver):
    data = yaml.safe_load((FAULTS / "hindsight.yaml").read_text())
    days = [
        [load for load in loads_of(plantc.solve(data | more, solver=solver)) if load[0] < 24 * HOUR]
        for more in ({}, {"orders": data["orders"][:1]})
    ]
    assert days[0] == days[1]
    assert days[0][-1][1:] == ("day1", 2, 2)  # to share the oven's run is worth a wait


def test_fill_does_not_wait_for_items_that_never_come():
    with pytest.warns(plantc.PlantcWarning, match="'stuck' can never finish"):
        schedule = plantc.solve(fault("fill-stalls"), rule="fill")
    assert loads_of(schedule) == [(0, "ready", 1, 3)]


def test_the_front_misses_no_point():
    assert [s.objectives["throughput"] for s in plantc.pareto(fault("front-gap"))] == [1, 4, 5]


def test_a_start_that_covers_one_window_does_not_empty_the_others():
    one = plantc.solve(fault("short-start", "rolling.periods=1"), solver="dispatch")
    assert plantc.solve(fault("short-start"), time_limit=0.001, start=one).kpis.throughput == 15


def test_figures_that_are_shown_together_agree():
    schedule = plantc.solve(ROOT / "models/first.yaml")
    assert schedule.bound <= schedule.objective
    assert schedule.gap == pytest.approx(1 - schedule.bound / schedule.objective, abs=1e-6)
    assert (schedule.status == "optimal") == (schedule.gap <= 0.0001)


@pytest.mark.usefixtures("plain_kernel")
def test_a_throughput_objective_has_no_say_beyond_the_horizon():
    data = plant(orders=[{"quantity": 20}], objective={"in_order": ["early", "flow_time"]})
    assert plantc.solve(data, solver="dispatch").orders[0].finish == 120


def test_an_order_that_follows_one_beyond_the_horizon_does_not_count():
    orders = [{"quantity": 1}, {"quantity": 1, "release": 90}, {"quantity": 1, "after": ["o2"]}]
    schedule = plantc.solve(plant(orders=orders, objective="flow_time"))
    assert (schedule.objective, schedule.status) == (30, "optimal")
    assert [order.finish for order in schedule.orders] == [30, 120, 150]


def test_a_forecast_that_stops_shows_no_order_as_on_time(monkeypatch):
    monkeypatch.setattr("plantc.engine.shop.FORECAST_RUNS", 1000)
    orders = [{"quantity": 10**6, "due": "9999d"}]
    with pytest.warns(plantc.PlantcWarning, match="stops at its limit of 1,000 runs"):
        schedule = plantc.solve(plant(orders=orders, objective="balanced"), solver="dispatch")
    assert (schedule.orders[0].finish, schedule.kpis.late_orders) == (None, 1)
