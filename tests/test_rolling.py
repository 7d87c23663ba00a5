import json
import random
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import pytest
from helpers import CASES, PLANTC, by_hand, highs_solution, loads_of, plant, save
from hypothesis import given, settings
from hypothesis import strategies as st
from random_plants import MAKESPANS, plants

import plantc

SLOW = {"oven": {"capacity": 5, "time": 100}}
few = settings(max_examples=settings().max_examples // 2)


def starts(data):
    return [start for start, *_ in loads_of(plantc.solve(data))]


def test_a_machine_stays_busy_into_the_next_window():
    # Windows are 0-60, 60-120 and so on. Each run of 100 minutes blocks the next 100.
    found = starts(plant(SLOW, orders=[{"quantity": 15}], rolling={"periods": "all"}))
    assert found == [0, 120, 240]


def test_runs_go_on_through_the_gaps_between_windows():
    # One run a day can start, and its items are ready for their next step the day after.
    data = plant(SLOW, {"r": ["oven"] * 3}, rolling={"periods": 3, "every": "1d"})
    assert starts(data) == [0, 1440, 2880]


def test_a_run_at_the_very_end_of_a_window_is_final():
    data = plant(orders=[{"quantity": 99}], rolling={"periods": 2, "every": 100})
    assert starts(data) == [0, 30, 60, 100, 130, 160]


def test_look_ahead_keeps_only_what_starts_before_the_next_window():
    data = plant(orders=[{"quantity": 99}], length=180, rolling={"periods": 2, "every": 60})
    assert starts(data) == [0, 30, 60, 90]


def test_look_ahead_does_not_put_work_off():
    def latest(bundle):
        """An optimum that starts everything at the window's end, which is never kept."""
        text = "start(bake,1,180) 5\nruns(oven,default,180) 1\n"
        return save(text, "late.sol")

    data = plant(length=180, rolling={"periods": "all", "every": 60})
    assert loads_of(by_hand(plantc.compile(data), latest)[0]) == [(0, "o1", 1, 5)]


def test_all_ends_even_if_the_solver_never_starts_anything():
    def idle(bundle):
        return save("".join(f"wait(bake,p0,1,{t}) 5\n" for t in (0, 30, 60)), "idle.sol")

    data = plant(orders=[{"quantity": 5, "priority": 0}], rolling={"periods": "all"})
    assert by_hand(plantc.compile(data), idle)[0].kpis.completed_orders == 1


def test_empty_windows_pass():
    orders = [{"quantity": 5}, {"quantity": 2, "release": 6030}]
    data = plant(orders=orders, rolling={"periods": 200})
    schedule, solves = by_hand(plantc.compile(data), highs_solution)
    assert (solves, len(schedule.periods), schedule.kpis.throughput) == (2, 200, 7)


def test_figures_by_period(cli):
    # Runs start at 0, 120 and 240, in periods 1, 2 and 4, and end 100 later.
    data = plant(SLOW, orders=[{"quantity": 5}, {"quantity": 10}], rolling={"periods": "all"})
    ran = cli("solve", save(data), "-o", "out")
    periods = json.loads(Path("out/schedule.json").read_text())["periods"]
    assert [(p["start"], p["throughput"], *p["kpis"].values()) for p in periods] == [
        (0, 5, 5, 100, 1),
        (60, 5, 10, 100, 1),
        (120, 0, 10, 100, 1),
        (180, 5, 15, 220, 2),
    ]
    assert ["4", "5", "15", "2", "220.0"] in [line.split() for line in ran.out.splitlines()]
    assert "period 2/all" in ran.err


def test_older_orders_cost_more_to_leave():
    # Only one fits at 120. The older one, left waiting, would cost 60 + 100; the other 100 + 0.
    orders = [{"quantity": 5, "release": 61, "priority": 1.5}, {"quantity": 5}]
    held = [{"unit": "oven", "until": 120}]
    data = plant(SLOW, orders=orders, running=held, rolling={"periods": 2})
    schedule = plantc.solve(data | {"objective": {"makespan": "waiting_steps"}})
    assert (loads_of(schedule), schedule.objective) == ([(120, "o2", 1, 5)], 150)


@pytest.mark.parametrize(("start", "valid"), [(60, True), (61, False), (100, True), (200, False)])
def test_verify_knows_the_windows(start, valid):
    run = {"unit": "oven", "machine": 1, "mode": "default", "start": start, "end": start + 30}
    file = save(
        json.dumps({"runs": [run | {"loads": [{"order": "o1", "step": 1, "quantity": 1}]}]}),
        "s.json",
    )
    assert (plantc.verify(plant(rolling={"periods": 2, "every": 100}), file) == []) == valid


def assert_everything_is_done(data, schedules):
    """Each item of each order begins each of its steps exactly once."""
    begun = Counter()
    for _, order, step, quantity in (load for schedule in schedules for load in loads_of(schedule)):
        begun[order, step] += quantity
    assert begun == pytest.approx(
        {
            (order["id"], step): order["quantity"]
            for order in data["orders"]
            for step in range(order["step"], len(data["recipes"][order["recipe"]]) + 1)
        },
        abs=1e-6,
    )


def small(data):
    """So that everything is done in a few windows."""
    for unit in data["facility"]["units"].values():
        unit["capacity"] += 5
    return data


@few
@given(plants(objectives=["count", "work", *MAKESPANS]), st.sampled_from([0.6, 1, 2.5]))
def test_no_item_is_lost_or_made_across_windows(data, every):
    data = small(data) | {"rolling": {"periods": "all", "every": every * data["horizon"]["length"]}}
    schedule = plantc.solve(data)
    assert_everything_is_done(data, [schedule])
    assert schedule.kpis.completed_orders == len(data["orders"])


def test_continuous_time_rolls():
    data = plant(
        SLOW, {"r": ["oven"] * 2}, [{"quantity": 7, "step": 1}], 130, rolling={"periods": "all"}
    )
    data["horizon"] |= {"time": "continuous", "events": 2}
    assert_everything_is_done(data, [plantc.solve(data)])


@few
@given(plants(objectives=["count", "open_steps"]), st.sampled_from([0.6, 1, 2]), st.booleans())
def test_an_order_released_later_changes_no_earlier_window(data, every, literal):
    every *= data["horizon"]["length"]
    data["rolling"] = {"periods": 2, "every": every}
    late = {"id": "late", "recipe": "r0", "quantity": 3, "release": 2 * every}

    def models(data):
        seen = []

        def solve(bundle):
            if not bundle.goal.startswith("period 3"):
                seen.append(bundle.model_file.read_bytes())
            return highs_solution(bundle)

        by_hand(plantc.compile(data, literal=literal), solve)
        return seen

    longer = {"orders": [late, *data["orders"]], "rolling": {"periods": 3, "every": every}}
    assert models(data | longer) == models(data)


@few
@given(plants(), st.lists(st.sampled_from([0, 10, 22.5, 47, 60]), min_size=1, max_size=2))
def test_no_item_is_lost_or_made_by_advance(data, times):
    today, kept = plantc.load(small(data)), []
    for to in times:
        schedule = plantc.solve(today)
        cut = to + (to == data["horizon"]["length"]) / 1000
        kept.append(
            schedule.model_copy(update={"runs": [r for r in schedule.runs if r.start < cut]})
        )
        today = plantc.advance(today, schedule, to, "next.yaml")
        assert plantc.load("next.yaml") == today
    rest = plantc.solve(plantc.load("next.yaml", overrides=["rolling.periods=all"]))
    assert_everything_is_done(data, [*kept, rest])


TWO_BY_THREE = [CASES / "fronts/front-114.yaml", "--set", "rolling.periods=3", "-o", "out"]


def solves_recorded():
    try:
        return json.loads(Path("out/manifest.json").read_text())["job"]["count"]
    except FileNotFoundError:
        return 0


@pytest.mark.long
def test_a_run_killed_at_random_moments_goes_on():
    whole = plantc.solve(plantc.load(TWO_BY_THREE[0], overrides=[TWO_BY_THREE[2]]), "whole")
    dice = random.Random(1)
    for _ in range(3):
        before = solves_recorded()
        with subprocess.Popen(
            [*PLANTC, "solve", *TWO_BY_THREE], stderr=subprocess.DEVNULL
        ) as process:
            while solves_recorded() <= before and process.poll() is None:
                time.sleep(0.005)
            time.sleep(dice.uniform(0, 0.15))
            process.send_signal(signal.SIGKILL)
        assert solves_recorded() > before
    recorded = solves_recorded()
    done = subprocess.run(
        [*PLANTC, "solve", *TWO_BY_THREE], capture_output=True, text=True, check=True
    )
    assert f"Going on from solve {recorded + 1}" in done.stderr
    assert json.loads(Path("out/schedule.json").read_text()) == whole.model_dump(mode="json")
    assert not list(Path("out").glob(".*part"))


def unfinished():
    data = plant(SLOW, orders=[{"quantity": 15}], rolling={"periods": "all"})
    bundle = plantc.compile(data, "out")
    plantc.read(bundle, save("start(bake,1,60) 1\nruns(oven,default,60) 1\n", "poor.sol"))
    return data


def test_solve_goes_on_from_a_job_begun_by_hand():
    with pytest.warns(plantc.PlantcWarning, match="Going on from solve 2"):
        assert loads_of(plantc.solve(unfinished(), "out", time_limit=60))[0] == (60, "o1", 1, 1)
    # That job is finished now, so the same command begins again.
    assert (
        loads_of(
            plantc.solve(plant(SLOW, orders=[{"quantity": 15}], rolling={"periods": "all"}), "out")
        )[0][3]
        == 5
    )


def test_a_changed_plant_is_not_resumed():
    data = unfinished() | {"orders": [{"id": "o1", "recipe": "bake", "quantity": 10}]}
    with pytest.warns(plantc.PlantcWarning, match="Starting afresh"):
        assert [load[3] for load in loads_of(plantc.solve(data, "out"))] == [5, 5]


def test_restart():
    assert loads_of(plantc.solve(unfinished(), "out", restart=True))[0][3] == 5


def test_a_run_belongs_to_no_window_that_did_not_know_its_order():
    orders = [{"quantity": 1}, {"quantity": 2, "release": 60}]
    data = plant(
        orders=orders, rolling={"periods": "all"}, objective={"makespan": "waiting_quantity"}
    )
    schedule = plantc.solve(data)
    assert ([period.throughput for period in schedule.periods], schedule.objective) == ([1, 2], 0)


def test_a_run_beyond_any_period_is_rejected():
    run = {"unit": "oven", "machine": 1, "mode": "default", "start": 18e8, "end": 18e8 + 30}
    run["loads"] = [{"order": "o1", "step": 1, "quantity": 1}]
    broken = plantc.verify(
        plant(rolling={"periods": "all"}), save(json.dumps({"runs": [run]}), "s.json")
    )
    assert [violation.rule for violation in broken] == ["horizon"]


def test_a_job_is_not_resumed_with_a_tighter_gap():
    data = unfinished() | {"solver": {"gap": 0.5}}
    plantc.read(plantc.compile(data, "out"), "poor.sol")
    with pytest.warns(plantc.PlantcWarning, match="Starting afresh"):
        plantc.solve(data, "out", gap=0)
