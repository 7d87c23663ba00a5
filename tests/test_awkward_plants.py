"""Small plants in which rules meet awkwardly. Each value is reasoned out beside its plant."""

import pytest
from helpers import by_hand, highs_solution, ignoring_warnings, plant, save

import plantc
from plantc.jobs import runner

pytestmark = ignoring_warnings
each_way = pytest.mark.parametrize("solver", ["dispatch", "search", "highs"])


def solved(data, solver=None):
    path = save(data)
    schedule = plantc.solve(path, solver=solver, time_limit=0.5, threads=1)
    assert plantc.verify(path, schedule) == []
    return schedule


def finishes(schedule):
    return {order.order: order.finish for order in schedule.orders}


def whole_orders(count, **keys):
    """No two of them fit into a machine for six."""
    return [{"quantity": 4, "together": True} | keys] * count


@pytest.mark.parametrize("solver", ["dispatch", "search"])
def test_an_order_under_way_with_a_waiting_limit_follows_another(solver):
    # The lead ends at 100. Only then may the other take its last 10 minutes.
    text = """
facility:
  units: {a: {capacity: 1, time: 60}, b: {capacity: 1, time: 10}, c: {capacity: 1, time: 100}}
recipes: {r: [a, {unit: b, max_wait: 500}], l: [c]}
orders: [{id: lead, recipe: l, quantity: 1}, {id: f, recipe: r, quantity: 1, after: [lead]}]
running: [{unit: a, machine: 1, until: 10, loads: [{order: f, step: 1, quantity: 1}]}]
horizon: {length: 600, grid: UD10}
objective: flow_time
"""
    assert solved(text, solver).objective == 100 + 110


@each_way
def test_orders_meet_for_a_minimum_load_whose_time_grows_with_it(solver):
    text = """
facility:
  units: {a: {capacity: 4, time: 10}, b: {capacity: 4, min_load: 3, time: 10, time_per_item: 10}}
recipes: {r: [a, {unit: b, max_wait: 60}], s: [b]}
orders: [{id: o, recipe: r, quantity: 1}, {id: p, recipe: s, quantity: 2}]
horizon: {length: 8h, grid: UD10}
objective: flow_time
"""
    # All three must share one run, of 40 minutes, which cannot begin before 10.
    found = finishes(solved(text, solver)).values()
    assert all(finish is None or finish >= 50 for finish in found)


def test_reading_a_solution_adds_no_changeover():
    # Each of the two machines can keep to one mode.
    text = """
facility:
  units: {a: {machines: 2, capacity: 1, modes: {x: 10, y: 10}, changeovers: [{time: 10}]}}
recipes: {x: ["a:x"], y: ["a:y"]}
orders:
  - {id: o, recipe: x, quantity: 1}
  - {id: p, recipe: y, quantity: 1}
  - {id: q, recipe: y, quantity: 3}
horizon: {length: 100, grid: UD10}
objective: changeover_time
"""
    schedule, _ = by_hand(plantc.compile(save(text), "job"), highs_solution)
    assert schedule.kpis.changeover_time == 0


def test_an_item_too_few_for_a_run_does_not_hold_whole_orders_up():
    # The single item fits beside neither of the others, which fill the oven.
    units = {"oven": {"capacity": 4, "min_load": 2, "time": 10}}
    orders = [{"quantity": 1}, *whole_orders(2)]
    data = plant(units, orders=orders, horizon={"length": "8h"}, objective="balanced")
    assert [order.complete for order in solved(data, "dispatch").orders] == [False, True, True]


@each_way
def test_a_load_is_cut_to_the_hours_of_its_crew(solver):
    # Crew and unit share two hours a day, which is enough for 11 items. There are two days.
    text = """
start: 2027-01-04 08:00
facility:
  crews: {k: {shifts: [{days: daily, from: "06:00", to: "10:00", size: 1}]}}
  units:
    u:
      capacity: 100
      time: 10
      time_per_item: 10
      needs: {k: 1}
      shifts: [{days: daily, from: "08:00", to: "16:00"}]
recipes: {r: [u]}
orders: [{id: o, recipe: r, quantity: 15}]
horizon: {length: 48h, grid: UD60}
objective: balanced
"""
    assert solved(text, solver).kpis.throughput == 15


@each_way
def test_a_load_is_cut_to_what_the_grid_leaves_of_a_shift(solver):
    # All 47 would take the whole shift, at whose start no window begins. Two runs do it.
    text = """
start: 2027-01-04 08:30
facility:
  units:
    u:
      capacity: 100
      time: 10
      time_per_item: 10
      at_shift_end: finish
      shifts: [{days: daily, from: "08:00", to: "16:00"}]
recipes: {r: [u]}
orders: [{id: o, recipe: r, quantity: 47}]
horizon: {length: 8h, grid: UD60}
rolling: {every: 24h, periods: all}
objective: flow_time
"""
    assert solved(text, solver).kpis.throughput == 47


@each_way
def test_the_slower_unit_is_taken_if_only_it_keeps_a_waiting_limit(solver):
    # After b:x the changeover would outlast the limit. So it is 20 minutes on c, and 10 on b.
    text = """
facility:
  units:
    a: {capacity: 1, time: 10}
    b: {capacity: 1, modes: {x: 10, y: 10}, changeovers: [{time: 60}]}
    c: {capacity: 1, time: 20}
recipes: {r: [{any: ["b:x", c]}, {unit: b, mode: y, max_wait: 10}]}
orders: [{id: o, recipe: r, quantity: 1}]
horizon: {length: 8h}
objective: balanced
"""
    assert finishes(solved(text, solver)) == {"o": 30}


def test_ctrl_c_while_the_model_is_built_keeps_the_plan_of_the_search(monkeypatch):
    text = """
facility: {units: {a: {capacity: 1, time: 60}, b: {capacity: 1, time: 30}}}
recipes: {r: [a, b], s: [b, a]}
orders: [{id: o, recipe: r, quantity: 2}, {id: p, recipe: s, quantity: 2}]
horizon: {length: 8h, grid: UD30}
objective: flow_time
"""
    pressed = []

    def press_ctrl_c(*_, **__):
        pressed.append(True)
        raise KeyboardInterrupt

    monkeypatch.setattr(runner, "build", press_ctrl_c)
    try:
        schedule = plantc.solve(save(text), "job", time_limit=2, threads=1)
    except KeyboardInterrupt:
        pytest.fail("Ctrl-C left no schedule")
    assert pressed
    assert schedule.kpis.completed_orders == 2
    assert plantc.verify("plant.yaml", "job/schedule.json") == []


@each_way
def test_whole_orders_that_cannot_share_a_run_take_turns(solver):
    units = {"oven": {"capacity": 6, "time": "1h"}}
    data = plant(units, orders=whole_orders(2), horizon={"length": "24h"}, objective="balanced")
    assert sorted(finishes(solved(data, solver)).values()) == [60, 120]


@each_way
def test_whole_orders_take_turns_in_the_forecast_too(solver):
    units = {"oven": {"capacity": 6, "time": "1h"}}
    data = plant(units, orders=whole_orders(6, due="12h"), horizon={"length": "2h"})
    del data["objective"]
    schedule = solved(data, solver)
    assert sorted(finishes(schedule).values()) == [60, 120, 180, 240, 300, 360]
    assert schedule.kpis.late_orders == 0


@each_way
def test_whole_orders_take_turns_until_all_periods_are_done(solver):
    data = plant(
        {"prep": {"capacity": 6, "time": 30}, "furnace": {"capacity": 6, "time": "2h"}},
        {"r": ["prep", "furnace"]},
        whole_orders(4, due="10h"),
        horizon={"length": "8h"},
        rolling={"periods": "all"},
        objective="balanced",
    )
    assert solved(data, solver).kpis.completed_orders == 4


def test_a_minimum_load_is_held_back_over_the_weekend():
    # The furnace needs two runs of three. Items washed on Friday cannot wait for the second.
    # So Monday begins at 4320 with two hours of washing, and seven in the furnace follow.
    text = """
start: 2027-01-08 08:00
facility:
  shifts: [{days: mon-fri, from: "08:00", to: "16:00"}]
  units: {wash: {capacity: 8, time: 2h}, fur: {capacity: 4, min_load: 3, time: 7h}}
recipes: {r: [wash, {unit: fur, max_wait: 20h}]}
orders: [{id: b, recipe: r, quantity: 6, due: 2027-01-11}]
horizon: {length: 24h}
objective: balanced
"""
    assert finishes(solved(text)) == {"b": 4320 + 120 + 420}


def test_a_plan_that_costs_a_later_order_its_deadline_is_not_optimal():
    # To start the slow order at once is to hold the oven until 17h.
    text = """
facility: {units: {oven: {capacity: 1, modes: {s: 10h, q: 1h}}}}
recipes: {s: ["oven:s"], q: ["oven:q"]}
orders:
  - {id: slow, recipe: s, quantity: 1, release: 7h, due: 48h}
  - {id: rush, recipe: q, quantity: 1, release: 9h, deadline: 11h}
horizon: {length: 8h}
objective: balanced
"""
    assert solved(text).status == "feasible"
