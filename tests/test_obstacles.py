"""Why there is no schedule, deadlines across windows, and what `check` warns of."""

from pathlib import Path

import pytest
from helpers import highs_solution, loads_of, plant, program, save

import plantc

SINGLE = {"oven": {"capacity": 1, "time": 30}}


def why(data, **settings):
    with pytest.raises(plantc.NoScheduleError) as caught:
        plantc.solve(data, **settings)
    return str(caught.value)


@pytest.mark.parametrize("solver", ["highs", "dispatch"])
@pytest.mark.parametrize(
    ("oven", "order", "words"),
    [
        ({}, {"release": 25}, "earliest finish is minute 55 (2027-01-04 06:55)"),
        ({}, {"quantity": 3}, "it needs 3 runs in a row on 'oven'"),
        ({"down": [{"from": 20, "to": 40}]}, {}, "must wait for 'oven' until minute 40"),
        ({"shifts": [{"from": "06:45", "to": "12:00"}]}, {}, "earliest finish is minute 75"),
        ({"capacity": 2, "min_load": 2}, {}, "too few items for the minimum load of 'oven'"),
        ({}, {"release": 70}, "cannot before minute 100"),
    ],
)
def test_an_order_that_is_late_even_alone(oven, order, words, solver):
    units, orders = {"oven": SINGLE["oven"] | oven}, [{"quantity": 1, "deadline": 50} | order]
    message = why(plant(units, orders=orders, start="2027-01-04 06:00"), solver=solver)
    assert "Order 'o1' must finish by its deadline, minute 50" in message
    assert words in message


def test_the_unit_in_the_way(cli):
    orders = [{"quantity": 1, "deadline": 50}] * 2
    ran = cli("compile", save(plant(SINGLE, orders=orders)))
    assert ran.code == 3
    assert "Unit 'oven' is in the way. For orders 'o1', 'o2'" in ran.err
    assert "60 machine-minutes between minute 0 and minute 50; it has 50" in ran.err


def test_the_grid_in_the_way():
    message = why(plant(orders=[{"quantity": 1, "release": 5, "deadline": 40}]))
    assert "earliest finish is minute 60" in message
    assert "The grid is in the way" in message


def clash():
    """The oven has time for both, but the second must have it from 10 to 40, mid-way."""
    orders = [{"quantity": 1, "deadline": 60}, {"quantity": 1, "release": 10, "deadline": 40}]
    return plant(SINGLE, orders=orders, grid="UD10")


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_a_clash_that_only_a_solver_proves(solver):
    if solver == "cbc":
        program("cbc")
    message = why(clash(), solver=solver)
    assert "infeasible on this grid" in message
    assert "waits longest for unit 'oven', which order" in message


def test_reading_an_infeasible_solution_explains_it_and_keeps_the_earlier_schedule(cli):
    plantc.solve(plant(), "out")
    before = Path("out/schedule.json").read_bytes()
    bundle = plantc.compile(clash(), "out")
    assert not Path("out/start.mst").exists()
    ran = cli("read", "out", highs_solution(bundle))
    assert (ran.code, "must finish by its deadline" in ran.err) == (3, True)
    assert Path("out/schedule.json").read_bytes() == before


def test_the_solver_finds_what_no_rule_does():
    # Every rule starts the first order at 0. The oven must stand idle for the second.
    data = clash()
    data["orders"][0]["deadline"] = 70
    assert "One may exist" in why(data, solver="dispatch")
    schedule = plantc.solve(data)
    assert [load[:2] for load in loads_of(schedule)] == [(10, "o2"), (40, "o1")]
    assert schedule.best_rule.meets_deadlines is False


def test_a_window_keeps_a_later_deadline_in_reach():
    # The second order needs four of the five runs to 150, though each window would rather not.
    units = {"oven": {"capacity": 5, "modes": {"a": 30, "b": {"time": 30, "capacity": 1}}}}
    orders = [{"quantity": 99}, {"recipe": "b", "quantity": 4, "deadline": 150}]
    data = plant(units, {"a": ["oven:a"], "b": ["oven:b"]}, orders, rolling={"periods": 3})
    with pytest.warns(plantc.PlantcWarning, match="keep a later deadline in reach"):
        schedule = plantc.solve(data)
    assert max(time for time, order, *_ in loads_of(schedule) if order == "o2") <= 120


@pytest.mark.parametrize("solver", ["highs", "dispatch"])
def test_all_periods_end_when_too_few_items_are_left(solver):
    units = {"oven": {"capacity": 5, "min_load": 4, "time": 30}}
    data = plant(units, orders=[{"quantity": 7}], rolling={"periods": "all"})
    with pytest.warns(plantc.PlantcWarning, match="of order 'o1' cannot begin step 1 on 'oven'"):
        assert plantc.solve(data, solver=solver).kpis.throughput in (4, 5)


def test_all_periods_go_on_through_a_weekend():
    data = plant(length="1d", grid="UD60", rolling={"periods": "all"}, start="2027-01-09 00:00")
    data["facility"]["shifts"] = [{"days": "mon", "from": "06:00", "to": "07:00"}]
    assert [run.start_clock for run in plantc.solve(data).runs] == ["2027-01-11 06:00"]


def test_the_weekend_beyond_the_horizon_counts():
    # From Friday 06:00 the first two steps take until 16:00. The third waits for Monday 06:00.
    units = {"oven": {"capacity": 5, "modes": {"long": "5h", "short": "1h"}}}
    recipes = {"r": ["oven:long", "oven:long", "oven:short"]}

    def friday(**date):
        data = plant(
            units, recipes, [{"quantity": 1} | date], "24h", "UD60", start="2027-01-08 06:00"
        )
        data["facility"]["shifts"] = [{"days": "mon-fri", "from": "06:00", "to": "14:00"}]
        return data

    assert "(2027-01-11 07:00)" in why(friday(deadline="2027-01-09 12:00"))
    [late] = plantc.solve(friday(due="2027-01-09 12:00")).lateness
    assert (late.lateness, late.finish_clock) == (43 * 60, "2027-01-11 07:00")


def test_all_periods_leave_enough_for_a_last_run():
    # Each window would start two runs of 40, and the last 5 would never have their minimum.
    units = {"oven": {"capacity": 40, "min_load": 10, "time": 60}}
    data = plant(units, orders=[{"quantity": 85}], rolling={"periods": "all"})
    assert plantc.solve(data).kpis.throughput == 85


def rush_and_deadline(deadline, **more):
    """Nine runs start by 8h, and the richer order could take them all."""
    orders = [{"quantity": 9, "priority": 2}, {"quantity": 1, "deadline": deadline}]
    return plant({"oven": {"capacity": 1, "time": 60}}, None, orders, "8h", "UD60", **more)


def test_a_deadline_between_two_periods_is_met_in_the_first():
    schedule = plantc.solve(rush_and_deadline("10h", rolling={"periods": 2, "every": "24h"}))
    assert [time <= 480 for time, order, *_ in loads_of(schedule) if order == "o2"] == [True]


def test_a_deadline_beyond_the_horizon_that_a_queue_will_break_is_warned_of():
    with pytest.warns(plantc.PlantcWarning, match="order 'o2' lies beyond the horizon"):
        plantc.solve(rush_and_deadline("9h"))
    plantc.solve(rush_and_deadline("10h"))


@pytest.mark.parametrize("solver", ["highs", "dispatch"])
def test_a_machine_goes_down_when_its_run_under_way_ends(solver):
    down = [{"from": 0, "to": 200, "machines": 1}]
    running = [{"unit": "oven", "machine": machine, "until": 30} for machine in (1, 2)]
    units = {"oven": {"machines": 2, "capacity": 5, "time": 30, "down": down}}
    data = plant(units, orders=[{"quantity": 99}], running=running)
    assert plantc.solve(data, solver=solver).objective == 10


def test_balanced_lets_a_later_order_make_up_a_minimum_load():
    orders = [{"quantity": 1, "deadline": "12h"}, {"quantity": 1, "release": "8h"}]
    units = {"oven": {"capacity": 2, "min_load": 2, "time": 60}}
    data = plant(units, None, orders, "8h", objective="balanced", rolling={"periods": 2})
    assert plantc.solve(data).kpis.completed_orders == 2


def test_check_warns_of_a_shift_between_two_points(cli):
    data = plant(grid="UD60", length="9h", start="2027-01-04 06:00")
    for end, is_warned in [("07:00", True), ("07:01", False)]:
        data["facility"]["shifts"] = [{"from": "06:10", "to": end}]
        assert ("no point of its grid" in cli("check", save(data)).err) == is_warned


def test_advance_keeps_dates_as_dates():
    data = plant(orders=[{"quantity": 99, "due": "2027-01-05 10:00"}], start="2027-01-04 06:00")
    plantc.advance(data, plantc.solve(data), 20, "next.yaml")
    assert "due: '2027-01-05 10:00'" in Path("next.yaml").read_text()


def test_advance_moves_dates_and_downtime():
    down = [{"from": 0, "to": 10}, {"from": 15, "to": 50, "machines": 1}, {"from": 90, "to": 95}]
    orders = [{"quantity": 99, "due": 5, "deadline": "9h"}]
    data = plant({"oven": {"machines": 2, "capacity": 5, "time": 30, "down": down}}, orders=orders)
    after = plantc.advance(data, plantc.solve(data), 20)
    assert (after.orders[0].due, after.orders[0].deadline) == (-15, 520)
    assert [(d.begin, d.end, d.machines) for d in after.units["oven"].down] == [
        (0, 30, 1),
        (70, 75, None),
    ]


@pytest.mark.parametrize(
    ("oven", "words"),
    [
        ({"min_load": 6}, "more than the capacity"),
        ({"min_load": 1.5}, "not whole"),
        ({"down": [{"from": 9, "to": 9}]}, "not after 'from'"),
        ({"down": [{"from": 0, "to": 9, "machines": 2}]}, "how many are down, not which"),
        ({"down": [{"form": 0, "to": 9}]}, "Did you mean 'from'?"),
        ({"shifts": [{"days": "mon"}]}, "Add 'start'"),
        ({"shifts": [{"days": "m-f"}]}, "not a set of days"),
        ({"shifts": [{"from": 6}]}, "not a time of day"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(oven, words):
    with pytest.raises(plantc.PlantError) as caught:
        plantc.load(plant({"oven": {"capacity": 5, "time": 30} | oven}))
    assert words in str(caught.value)


def test_check_warns_of_likely_mistakes(cli):
    units = {
        "oven": {"capacity": 9, "min_load": 8, "modes": {"a": 60, "b": 61}},
        "spare": {"capacity": 1, "time": 30},
    }
    orders = [{"quantity": 5, "due": 59}, {"quantity": 1, "release": 60}]
    ran = cli("check", save(plant(units, {"r": ["oven:a"]}, orders, grid="NUD60")))
    assert ran.code == 0
    for words in [
        "facility.units.spare: no recipe uses this unit",
        "all the orders together bring 6",
        "force a grid step of 1 min",
        "orders[1].release: order 'o2' is released at minute 60",
        "order 'o1' cannot finish before minute 60",
    ]:
        assert words in ran.err
    assert cli("check", save(plant())).err == ""
