"""`promise`, and `diff` for two schedules."""

import json
from itertools import count
from unittest.mock import Mock

import pytest
from helpers import ROOT, ignoring_warnings, plant, save
from hypothesis import given
from random_plants import plants_with_all_rules
from report_plants import scheduled

import plantc
from plantc.verifier.replay import violations

pytestmark = [pytest.mark.usefixtures("compiled_kernel"), ignoring_warnings]

OVEN = {"oven": {"capacity": 1, "time": 60}}


def finishes(runs):
    found = {}
    for run in runs:
        for load in run.loads:
            found[load.order] = max(found.get(load.order, 0), run.end)
    return found


def promised(dues, **more):
    orders = [{"quantity": 1, "due": due} for due in dues]
    data = plant(OVEN, orders=orders, objective="tardiness", **more)
    return plantc.promise(data, "bake", 1, time_limit=0.5, threads=1)


@pytest.mark.parametrize(
    ("dues", "finish", "made_late", "made_later"),
    [
        ([], 60, (), ()),
        ([300, 400], 60, (), ()),
        ([60, 180], 120, ("o1",), ()),
        ([60, 120], 180, ("o1",), ()),  # beside the rush, o2 goes before o1
        ([30], 120, (), ("o1",)),
    ],
)
def test_one_oven(dues, finish, made_late, made_later):
    found = promised(dues)
    assert (found.finish, found.rush_finish) == (finish, 60)
    assert (found.made_late, found.made_later) == (made_late, made_later)
    assert (finishes(found.runs)["new"], finishes(found.rush_runs)["new"]) == (finish, 60)


def test_a_rush_breaks_no_deadline_and_moves_no_fixed_run():
    load = {"order": "o1", "step": 1, "quantity": 1}
    fixed = [{"unit": "oven", "start": 0, "end": 60, "loads": [load]}]
    assert promised([500], fixed=fixed).rush_finish == 120
    data = plant(OVEN, orders=[{"quantity": 1, "deadline": 60}])
    assert plantc.promise(data, "bake", 1, time_limit=0.5).rush_finish == 120


def assert_is_met(found):
    for runs, finish in [(found.runs, found.finish), (found.rush_runs, found.rush_finish)]:
        assert violations(found.plant, runs, endless=True) == []
        assert finishes(runs)["new"] == pytest.approx(finish)
    assert found.rush_finish <= found.finish


def test_the_laboratory_keeps_its_due_times():
    # With a week more for each order, every rule has them all on time.
    loaded = plantc.load(ROOT / "models/testing-laboratory.yaml")
    later = {f"orders[{i}].due": int(o.due) + 10080 for i, o in enumerate(loaded.orders)}
    loaded = plantc.load(ROOT / "models/testing-laboratory.yaml", overrides=later)
    found = plantc.promise(loaded, "soil-organics", 30, release="2027-05-05 09:00", time_limit=0.5)
    assert_is_met(found)
    assert all(finishes(found.runs)[order.id] <= order.due for order in loaded.orders)
    assert min(run.start for run in found.runs if "new" in {x.order for x in run.loads}) >= 26 * 60


@given(plants_with_all_rules())
def test_a_promise_is_met_under_every_rule(data):
    try:
        found = plantc.promise(data, next(iter(data["recipes"])), 2, time_limit=0.05, threads=1)
    except plantc.NoScheduleError as error:
        assert "cannot be finished" in str(error)  # noqa: PT017
        return
    if found.finish is not None:
        assert_is_met(found)


def test_a_small_plant_gets_one_answer_whatever_the_clock_does(monkeypatch):
    def answer(step):
        monkeypatch.setattr("plantc.engine.compiling.time", Mock(monotonic=count(0, step).__next__))
        found = plantc.promise(ROOT / "models/furnace-area.yaml", "gate", 6, time_limit=0.5)
        return found.runs, found.rush_runs

    assert answer(1e-6) == answer(2e-5)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_rush_is_no_later_for_being_searched_by_a_count(seed, monkeypatch):
    """The docs' example. A plan that ends it at 15:00 is known to pass the verifier."""
    monkeypatch.setattr("plantc.engine.compiling.time", Mock(monotonic=count(0, 1e-6).__next__))
    found = plantc.promise(ROOT / "models/furnace-area.yaml", "gate", 6, time_limit=2, seed=seed)
    assert found.rush_finish <= 540


def test_the_promise_command(cli):
    path = save(plant(OVEN, orders=[{"quantity": 1, "due": 60}], start="2027-01-04 08:00"))
    ask = ["promise", path, "--time-limit", "0.3", "--quantity"]
    found = json.loads(cli(*ask, 1, "--recipe", "bake", "--json").out)
    assert (found["finish"], found["rush_finish"], found["made_late"]) == (120, 60, ["o1"])
    assert cli(*ask, 1, "--recipe", "bake").out.splitlines() == [
        "Promise    Mon 4 Jan 10:00, with no other order made late",
        "As a rush  Mon 4 Jan 09:00",
        "  It would make late: o1",
    ]
    assert "'bake'" in cli(*ask, 1, "--recipe", "bak").err
    assert cli(*ask, 1.5, "--recipe", "bake").code == 2
    assert cli(*ask, 1, "--recipe", "bake", "--release", "soon").code == 2


def test_too_few_for_a_minimum_load_get_no_date():
    data = plant({"oven": {"capacity": 5, "min_load": 3, "time": 30}}, orders=[])
    with pytest.raises(plantc.NoScheduleError, match="minimum load of 3"):
        plantc.promise(data, "bake", 2, time_limit=0.2)


def test_diff_counts_loads():
    data = plant(OVEN, orders=[{"quantity": 1}] * 4, length=300)
    _, a = scheduled(data, [(0, 0, 1, 1), (60, 1, 1, 1), (120, 2, 1, 1)], {3: 400})
    _, b = scheduled(data, [(0, 0, 1, 1), (90, 1, 1, 1), (180, 3, 1, 1)], {2: 400})
    found = plantc.diff(a, b)
    assert (found.kept, found.moved, found.added, found.dropped) == (1, 1, 1, 1)
    assert [(o.order, o.change) for o in found.orders] == [("o3", 220), ("o2", 30), ("o4", -160)]
    assert plantc.diff(a, a).to_dict()["orders"] == []


def test_diff_goes_by_the_clock(cli):
    # Clocks go from 02:00 to 03:00, so the second plant starts two hours after the first.
    def solve(folder, start, ids):
        orders = [{"id": name, "quantity": 1} for name in ids]
        data = plant(OVEN, orders=orders, length=300, start=start, timezone="Europe/Berlin")
        plantc.solve(data, folder, rule="oldest")
        return f"{folder}/schedule.json"

    a, b = solve("a", "2027-03-28 00:00", "pqrs"), solve("b", "2027-03-28 03:00", "rxs")
    found = json.loads(cli("diff", a, b, "--json").out)
    assert [found[key] for key in ("kept", "moved", "added", "dropped", "past")] == [1, 1, 1, 0, 2]
    assert [(o["order"], o["a"], o["b"]) for o in found["orders"]] == [
        ("s", 120, 180),
        ("x", None, 120),
    ]
    assert "Sun 28 Mar 05:00  Sun 28 Mar 06:00  1 h later" in cli("diff", a, b).out
    assert "Only one of the two" in cli("diff", a, save(plant())).err
