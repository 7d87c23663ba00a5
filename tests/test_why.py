"""`why`: the times add up, and each cause is told from the others."""

import json
from itertools import pairwise
from pathlib import Path

import pytest
from helpers import ROOT, ignoring_warnings, plant
from hypothesis import given
from random_plants import plants_with_all_rules

import plantc
from plantc.api.solved import forecast_runs
from plantc.core.plan import Plan
from plantc.jobs.results import by_dispatch
from plantc.questions.why import Paths
from plantc.schedule.forecast_file import read_forecast

pytestmark = ignoring_warnings

START = "2027-01-04 08:00"
OVEN = {"capacity": 1, "time": 60}
DAY = [{"from": "08:00", "to": "10:00"}]


def assert_adds_up(loaded, schedule, forecast):
    paths = Paths(loaded, Plan.of_runs(loaded, schedule.runs) + forecast)
    for number, stated in enumerate(schedule.orders):
        found = paths.why(number)
        assert found.finish == stated.finish
        if found.finish is None:
            continue
        waited = sum(wait.minutes for wait in found.waits)
        assert found.running + waited == pytest.approx(found.finish - found.release, abs=1e-6)
        edges = [found.release, *(t for w in found.waits for t in (w.begin, w.end)), found.finish]
        assert all(a <= b for a, b in pairwise(edges))


@pytest.mark.parametrize("path", sorted((ROOT / "models").glob("*.yaml")), ids=lambda p: p.stem)
def test_the_times_add_up_in_every_example(path):
    loaded = plantc.load(path)
    schedule = plantc.solve(loaded, "out", rule="oldest")
    forecast = forecast_runs(loaded, schedule.runs, Path("out"))
    assert_adds_up(loaded, schedule, forecast)
    assert plantc.why("out", loaded.orders[-1].id).finish == schedule.orders[-1].finish


@given(plants_with_all_rules())
def test_the_times_add_up_under_every_rule(data):
    loaded = plantc.load(data)
    finished = by_dispatch(loaded)
    assert_adds_up(loaded, finished.schedule, finished.forecast)


def waits_of(data, order="o2"):
    plantc.solve(data, "out", rule="oldest")
    found = plantc.why("out", order)
    return found.running, [(w.begin, w.end, w.cause, *w.behind) for w in found.waits]


def two_orders(oven, second=None, **more):
    orders = [{"quantity": 1}, {"quantity": 1, **(second or {})}]
    return plant({"oven": OVEN | oven}, orders=orders, length="3d", start=START, **more)


@pytest.mark.parametrize(
    ("oven", "second", "waits"),
    [
        ({}, {}, [(0, 60, "busy", "o1")]),
        ({"machines": 2}, {"after": "o1"}, [(0, 60, "after", "o1")]),
        ({"down": [{"from": 70, "to": 100}]}, {}, [(0, 60, "busy", "o1"), (60, 100, "downtime")]),
        ({"shifts": DAY}, {"release": 150}, [(150, 1440, "shift")]),
        ({"shifts": DAY, "at_shift_end": "finish"}, {"release": 70}, [(70, 1440, "shift")]),
        ({"shifts": DAY, "at_shift_end": "pause"}, {"release": 70}, [(120, 1440, "shift")]),
    ],
)
def test_causes(oven, second, waits):
    assert waits_of(two_orders(oven, second)) == (60, waits)


def test_a_minimum_load_names_the_order_that_is_waited_for():
    data = two_orders({"capacity": 2, "min_load": 2}, {"release": 45})
    assert waits_of(data, "o1") == (60, [(0, 45, "min_load", "o2")])


def test_a_crew_names_whom_it_works_for():
    data = two_orders({"machines": 2, "needs": {"loader": {"time": 10}}})
    data["facility"]["crews"] = {
        "loader": {"size": 1, "shifts": [{"from": "08:30", "to": "12:00"}]}
    }
    assert waits_of(data) == (60, [(0, 30, "crew"), (30, 40, "crew", "o1")])


def test_a_changeover():
    oven = {"capacity": 1, "modes": {"a": 60, "b": 20}, "changeovers": [{"time": 15}]}
    recipes = {"a": ["oven:a"], "b": ["oven:b"]}
    data = plant({"oven": oven}, recipes, [{"quantity": 1}, {"quantity": 1, "recipe": "b"}], 200)
    assert waits_of(data) == (20, [(0, 60, "busy", "o1"), (60, 75, "changeover")])


def test_its_own_changeover_is_not_put_down_to_another_machines():
    # Both machines change over from minute 0 to 15: one for o1, and the other for o2.
    oven = {"machines": 2, "capacity": 1, "modes": {"a": 60, "b": 20}}
    running = [{"unit": "oven", "machine": n, "until": 0, "mode": "a"} for n in (1, 2)]
    units, orders = {"oven": oven | {"changeovers": [{"time": 15}]}}, [{"quantity": 1}] * 2
    data = plant(units, {"b": ["oven:b"]}, orders, 200, running=running)
    assert waits_of(data) == (20, [(0, 15, "changeover")])


def test_the_grid():
    plantc.solve(plant(orders=[{"quantity": 1, "release": 10}]), "out")
    [wait] = plantc.why("out", "o1").waits
    assert (wait.begin, wait.end, wait.cause) == (10, 30, "grid")


def test_work_in_progress_and_a_least_wait():
    units, recipes = {"oven": OVEN, "rack": OVEN}, {"r": ["oven", {"unit": "rack", "min_wait": 5}]}
    running = [{"unit": "oven", "until": 25, "loads": [{"order": "o1", "step": 1, "quantity": 1}]}]
    data = plant(units, recipes, [{"quantity": 1, "age": 90}, {"quantity": 1}], running=running)
    assert waits_of(data, "o1") == (85, [(25, 30, "min_wait")])
    assert waits_of(data) == (120, [(0, 25, "busy", "o1"), (85, 90, "min_wait")])


def test_the_command_follows_an_open_order_into_the_forecast(cli):
    data = plant(orders=[{"quantity": 15}, {"quantity": 5, "due": 100}], start=START)
    plantc.solve(data, "out", rule="oldest")
    found = json.loads(cli("why", "out", "o2", "--json").out)
    wait = {"step": 1, "unit": "oven", "from": 0, "to": 90, "cause": "busy", "behind": ["o1"]}
    assert [found[key] for key in ("release", "finish", "running", "waits")] == [0, 120, 30, [wait]]
    said = cli("why", "out", "o2").out
    assert "o2 finishes at Mon 4 Jan 10:00, 20 min late." in said
    assert "The largest wait is 1 h 30 min for oven at step 1: machines busy, with o1." in said
    assert "Did you mean 'o2'?" in cli("why", "out", "O2").err
    assert "no folder" in cli("why", "nowhere", "o2").err


def test_an_order_that_never_finishes(cli):
    plantc.solve(two_orders({"capacity": 5, "min_load": 3}), "out", rule="oldest")
    assert "minimum load of 3" in cli("why", "out", "o1").out
    assert json.loads(cli("why", "out", "o1", "--json").out)["finish"] is None


def test_a_forecast_is_believed_only_beside_its_own_schedule():
    loaded = plantc.load(plant(orders=[{"quantity": 20}]))
    plantc.solve(loaded, "out", rule="oldest")
    path, stored = Path("out/schedule.json"), Path("out/forecast.parquet")
    assert [run.loads for run in read_forecast(loaded, path)] == [[(0, 1, 5)]]
    assert read_forecast(plantc.load(plant(orders=[{"id": "x", "quantity": 20}])), path) is None

    whole = stored.read_bytes()
    stored.write_bytes(whole[:100])
    assert read_forecast(loaded, path) is None
    assert plantc.why("out", "o1").finish == 120

    stored.write_bytes(whole)
    path.write_text(path.read_text().replace('"finish": 120', '"finish": 150'))
    with pytest.warns(plantc.PlantcWarning, match="made again.*minute 150"):
        assert plantc.why("out", "o1").finish == 120

    plantc.solve(plant(), "out", rule="oldest")
    assert not stored.exists()
