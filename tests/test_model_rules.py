"""Each operating rule in the discrete model on its own, with optima that are listed or reasoned."""

import json
from dataclasses import replace

import pytest
from helpers import CASES, plant
from modelled import Modelled, runs_of

import plantc
from plantc.core.goal import BROKEN, Goal, best_in
from plantc.core.plan import UNSEATED, Plan, Run
from plantc.core.window import Busy, make_window
from plantc.model.estimates import by_finish
from plantc.model.grids import exact_spacing
from plantc.model.limits import about_so_many_columns
from plantc.model.packing import packed
from plantc.plant.durations import TICKS_PER_MINUTE as MINUTE
from plantc.plant.work import Portion
from plantc.schedule.schema import Run as ListedRun
from plantc.verifier.replay import violations

LISTED = json.loads((CASES / "rules/expected.json").read_text())


def optimum(data, **how):
    """As users see it, once the decoded plan has proved valid and a solution of the same cost."""
    loaded = plantc.load(data)
    model = Modelled(loaded, **how)
    cost, plan = model.solve()
    assert model.cost_of(plan) == pytest.approx(cost)
    if "window" not in how:
        assert violations(loaded, runs_of(loaded, plan), partial=True) == []
    return pytest.approx(abs(cost))


def oven(**keys):
    return {"oven": {"capacity": 5, "time": 30} | keys}


@pytest.mark.parametrize("name", LISTED)
def test_highs_finds_the_listed_optimum_from_the_file_alone(name):
    loaded = plantc.load(CASES / f"rules/{name}.yaml")
    model = Modelled(loaded)
    cost, plan = model.solve()
    assert cost == pytest.approx(LISTED[name]["objective"])
    assert violations(loaded, runs_of(loaded, plan)) == []
    listed = Plan.of_runs(loaded, [ListedRun(**run) for run in LISTED[name]["runs"]])
    assert model.cost_of(listed) == pytest.approx(cost)
    guess = about_so_many_columns(loaded, model.codec.window, model.codec.goal)
    assert 0.5 < guess / len(model.matrix.cost) < 2


def test_whole_orders_must_fit_machines_and_not_just_their_sum():
    # Two machines of 3 hold 6 in all, but only two orders of 2. A loose item fills each.
    units, whole = oven(capacity=3, machines=2, time=100), [{"quantity": 2, "together": True}] * 3
    assert optimum(plant(units, orders=whole)) == 4
    assert optimum(plant(units, orders=[*whole, {"quantity": 9}])) == 6


def test_a_whole_order_lends_nothing_to_another_runs_minimum():
    # Five and one are enough for two runs of 3, but the five cannot be split.
    units = oven(machines=2, min_load=3, time=100)
    assert optimum(plant(units, orders=[{"quantity": 5, "together": True}, {"quantity": 1}])) == 5


def changing(entries, **keys):
    units = {"oven": {"capacity": 1, "modes": dict.fromkeys("abc", 10), "changeovers": entries}}
    units["oven"] |= keys
    return units, {name: [f"oven:{name}"] for name in "abc"}


def test_only_a_real_run_is_a_short_cut_between_families():
    # From a to c takes 100, or nothing by way of b. That has one item, which comes at 30.
    units, recipes = changing([{"from": "a", "to": "c", "time": 100}])
    orders = [{"recipe": "c", "quantity": 1}, {"recipe": "b", "quantity": 1, "release": 30}]
    running = [{"unit": "oven", "mode": "a", "until": 0}]
    data = plant(units, recipes, orders, 120, "UD10", running=running, objective="last_finish")
    assert optimum(data) == 50


def test_a_changeover_counts_from_a_run_that_ended_before_minute_0():
    units, recipes = changing([{"time": 35}])
    running = [{"unit": "oven", "mode": "b", "until": 0, "since": -15}]
    data = plant(units, recipes, [{"quantity": 1}], 60, "UD10", running=running)
    assert optimum(data | {"objective": "last_finish"}) == 30
    assert "set_up(oven,b,_15)" in Modelled(plantc.load(data)).names("set_up")


def test_a_light_run_frees_its_machine_with_the_rest_of_its_band():
    # From 0, loads of 1 and 2 end at 35 and 60, and share a band. From 10, one item ends at 45.
    units = oven(capacity=2, time=10, time_per_item=25)
    units["oven"]["changeovers"] = [{"from": "default", "to": "default", "time": 60}]
    loaded = plantc.load(plant(units, length=60, grid="adaptive"))
    light = [Run(0, 1, 0, t * MINUTE, (t + 35) * MINUTE, [(0, 1, 1)]) for t in (0, 10)]
    model = Modelled(loaded, around=Plan.of(light), exact=60 * MINUTE)
    assert {"set_up(oven,default,60)"} <= {*model.names("set_up")}
    assert [model.cost_of(Plan.of([run])) for run in light] == [-1, -1]


def test_the_same_machine_is_down_throughout():
    # Each of two machines is set up for one order. Only one may work, and it must change over.
    down = [{"from": 0, "to": 100, "machines": 1}]
    units, recipes = changing([{"time": 30}], machines=2, down=down)
    running = [{"unit": "oven", "machine": n, "mode": m, "until": 0} for n, m in enumerate("ab", 1)]
    orders = [{"recipe": name, "quantity": 1} for name in "ab"]
    data = plant(units, recipes, orders, 100, "UD10", running=running, objective="last_finish")
    assert optimum(data) == 50


def with_crew(data, crew):
    data["facility"]["crews"] = {"hands": crew}
    return data


def test_a_paused_run_needs_nobody():
    # The bench works from 0 to 20 and from 40 to 60. The saw, whose item comes at 10, runs between.
    shifts = [{"from": "06:00", "to": "06:20"}, {"from": "06:40", "to": "09:00"}]
    bench = {"capacity": 1, "time": 40, "shifts": shifts, "at_shift_end": "pause"}
    units = {"bench": bench, "saw": {"capacity": 1, "time": 20}}
    units = {name: unit | {"needs": {"hands": 1}} for name, unit in units.items()}
    orders = [{"quantity": 1}, {"recipe": "b", "quantity": 1, "release": 10}]
    data = plant(units, {"a": ["bench"], "b": ["saw"]}, orders, 120, "UD10")
    assert (
        optimum(with_crew(data, 1) | {"start": "2027-01-04 06:00", "objective": "last_finish"})
        == 60
    )


def test_a_frozen_run_keeps_its_machine_and_takes_its_crew_when_it_starts():
    # One oven is not free before 70, and has the hand from 40. The other runs at 0 and at 70.
    data = plant(oven(machines=2, needs={"hands": 1}), None, [{"quantity": 99}], 70, "UD10")
    window = make_window(plantc.load(with_crew(data, 1)))
    frozen = replace(window, busy=(Busy(0, 1, 0, 40 * MINUTE, 70 * MINUTE),))
    assert optimum(data, window=frozen) == 10


@pytest.mark.parametrize(("by", "planned", "starts"), [(20, 0, 20), (-5, 30, 30), (10, 40, 40)])
def test_a_running_limit_is_kept_or_else_no_worse_than_in_the_plan(by, planned, starts):
    # The bound item is worth less than the other order's, so it goes as late as it may.
    units = {"oven": {"capacity": 1, "time": 10}}
    recipes = {"a": ["oven", {"unit": "oven", "max_wait": 20}], "b": ["oven"]}
    orders = [{"quantity": 1, "step": 2, "start_by": [{"step": 2, "quantity": 1, "by": by}]}]
    orders.append({"recipe": "b", "quantity": 99, "priority": 5})
    loaded = plantc.load(plant(units, recipes, orders, grid="UD10", objective="early"))
    around = Plan.of([Run(0, 1, 0, planned * MINUTE, (planned + 10) * MINUTE, [(0, 2, 1)])])
    model = Modelled(loaded, around=around)
    model.cost_of(around)
    assert [p.tick for p in model.solve()[1].portions() if p.order == 0] == [starts * MINUTE]


def test_an_overdue_item_goes_before_one_with_a_new_limit():
    # The press has runs at 30 and 60. The overdue item takes the first. So the other is baked at
    # 30, since the limit of one baked at 0 would run out at 40.
    units = {"oven": {"capacity": 1, "time": 30}}
    units["press"] = {"capacity": 1, "time": 30, "down": [{"from": 0, "to": 30}]}
    recipes = {"r": ["oven", {"unit": "press", "max_wait": 10}]}
    orders = [
        {"quantity": 2, "waiting": {2: 1}, "start_by": [{"step": 2, "quantity": 1, "by": -5}]}
    ]
    data = plant(units, recipes, orders, objective="early")
    around = Plan.of([Run(1, 1, 1, 60 * MINUTE, 90 * MINUTE, [(0, 2, 1)])])
    assert optimum(data, around=around) == 0.75 + 0.5 * 0.75 + 0.5


def test_like_orders_still_pool():
    recipes = {"r": [{"any": ["oven", "press"]}, {"unit": "oven", "min_wait": 5, "max_wait": 30}]}
    units = oven(time_per_item=1) | {"press": {"capacity": 4, "time": 20}}
    orders = [{"quantity": 3}] * 2 + [{"quantity": 2, "together": True}] * 2
    orders += [{"quantity": 1}, {"quantity": 1, "after": ["o5"]}]
    model = Modelled(plantc.load(plant(units, recipes, orders)))
    assert sorted(model.pools) == [(0, 1), (2, 3), (4,), (5,)]


def test_names_are_distinct_and_short_enough_for_every_solver():
    long = [letter * 32 for letter in "uvwxyz"]
    modes = dict.fromkeys([long[1], "1", "x" * 14], 10)
    unit = {"capacity": 3, "machines": 2, "modes": modes, "time_per_item": 5}
    unit |= {"changeovers": [{"time": 5}], "down": [{"from": 10, "to": 30, "machines": 1}]}
    places = [f"{long[0]}:{mode}" for mode in modes]
    orders = [{"id": long[2], "quantity": 2, "together": True}]
    orders.append({"id": long[3], "quantity": 2, "after": [long[2]]})
    data = plant({long[0]: unit}, {long[4]: [{"any": places}]}, orders, grid="UD7.5")
    matrix = Modelled(plantc.load(data)).matrix
    for names in (matrix.columns["name"], matrix.rows["name"]):
        assert names.is_unique().all()
        assert names.str.contains(r"^[a-z_]+\([A-Za-z0-9_.,]+\)$").all()
        assert names.str.len_chars().max() <= 100


def test_an_open_order_counts_its_own_rounds():
    # 15 of 40 items start by 60. The other 25 need five rounds, counted from the window's end.
    data = plant(orders=[{"quantity": 40}], objective="flow_time")
    assert optimum(data) == 60 + 5 * 30
    loaded = plantc.load(data)
    assert by_finish(loaded, make_window(loaded), Plan.of(), ["flow_time", "count"]) == {
        "flow_time": 60 + 8 * 30
    }


def test_rounds_at_a_later_step_count_from_when_items_can_get_there():
    # From 60 on, the oven takes 30, and two presses then need three rounds of 20.
    units = oven()
    units["press"] = {"capacity": 1, "machines": 2, "time": 20}
    data = plant(units, {"r": ["oven", "press"]}, objective="flow_time")
    loaded = plantc.load(data)
    assert by_finish(loaded, make_window(loaded), Plan.of(), ["flow_time"]) == {"flow_time": 150}


def test_with_very_many_loads_a_finish_counts_a_little_early():
    # 2,000 loads make 1,000 notches of two. So a run of 2,000 counts as one of 1,999.
    units = oven(capacity=2000, time=1, time_per_item=1)
    data = plant(units, orders=[{"quantity": 2000}], length=1, grid="UD1", objective="flow_time")
    loaded = plantc.load(data)
    plan = packed(loaded, [Portion(0, 0, 1, 2000)])
    assert plan.runs["end"].tolist() == [2001 * MINUTE]
    assert by_finish(loaded, make_window(loaded), plan, ["flow_time"]) == {"flow_time": 2000}
    assert Modelled(loaded).cost_of(plan) == pytest.approx(2000)


def test_a_deadline_keeps_the_no_queue_rule():
    # Items that are left at 60 could be done at 90, if there were no queue.
    for deadline, scores in [(90, {}), (80, {BROKEN: 10 * MINUTE})]:
        loaded = plantc.load(plant(orders=[{"quantity": 40, "deadline": deadline}]))
        assert by_finish(loaded, make_window(loaded), Plan.of(), []) == scores


def test_fewest_runs_do_as_much_as_the_plan():
    loaded = plantc.load(plant(objective="runs"))
    around = packed(loaded, [Portion(tick * MINUTE, 0, 1, 1) for tick in (0, 30, 60)])
    cost, plan = Modelled(loaded, around=around).solve()
    assert (cost, len(plan)) == (1, 1)
    assert plan.amount >= 3


def test_a_goal_may_limit_several_objectives():
    # One run at a time. The urgent order goes first unless the other may not be late.
    units = {"oven": {"capacity": 5, "modes": {"a": 30, "b": 30}}}
    orders = [{"quantity": 1, "due": 30}, {"recipe": "b", "quantity": 1, "priority": 3}]
    data = plant(units, {"a": ["oven:a"], "b": ["oven:b"]}, orders)
    assert optimum(data, goal=best_in("flow_time")) == 3 * 30 + 60
    goal = best_in("flow_time", {"late_orders": 0, "last_finish": 60, "count": 2})
    assert optimum(data, goal=goal) == 30 + 3 * 60
    for limits, row in [(goal.limits, "most_late_orders"), ({"count": 2}, "least_throughput")]:
        assert Modelled(plantc.load(data), Goal("", {"flow_time": 1}, limits)).names(row)


@pytest.mark.parametrize(
    ("unit", "more", "minutes"),
    [
        ({}, {}, 30),
        ({}, {"objective": "open_steps"}, 15),
        ({"down": [{"from": 20, "to": 40}]}, {}, 10),
        ({"time_per_item": 4}, {}, 2),
        ({"time_per_item": 4}, {"quantities": "continuous"}, 0),
        ({"shifts": [{"from": "06:05", "to": "12:00"}]}, {"start": "2027-01-04 06:00"}, 5),
    ],
)
def test_the_exact_spacing(unit, more, minutes):
    loaded = plantc.load(plant(oven(**unit), **more))
    assert exact_spacing(loaded, make_window(loaded)) == minutes * MINUTE


def test_packing_leaves_each_run_its_minimum():
    loaded = plantc.load(
        plant(oven(machines=2, min_load=3), orders=[{"quantity": 6}, {"quantity": 1}])
    )
    plan = packed(loaded, [Portion(0, 0, 1, 6), Portion(0, 1, 1, 1)])
    loads = [[(0, 1, 4)], [(0, 1, 2), (1, 1, 1)]]
    assert list(plan) == [Run(0, UNSEATED, 0, 0, 30 * MINUTE, own) for own in loads]
