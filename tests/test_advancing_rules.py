"""What `advance` carries over for each operating rule."""

import json
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from random_plants import plants_with_all_rules
from test_verify_rules import CASES, LISTED, RUNS, load, run, saved

import plantc
from plantc.schedule.schema import Run
from plantc.verifier import figures
from plantc.verifier.replay import inherited_waits_not_kept, violations


def moved(runs, now):
    """Those that have not begun by then, on the clock of the advanced plant."""
    later = (run for run in runs if run.start >= now)
    return [r.model_copy(update={"start": r.start - now, "end": r.end - now}) for r in later]


def written(settings, now, runs=RUNS):
    plantc.advance(load(settings), saved(runs), now, "next.yaml")
    return yaml.safe_load(Path("next.yaml").read_text())


@pytest.mark.parametrize("name", LISTED)
def test_a_listed_schedule_holds_from_any_time_on(name):
    plant = plantc.load(CASES / f"rules/{name}.yaml")
    runs = [Run(**run) for run in LISTED[name]["runs"]]
    finishes = {order.order: order.finish for order in figures.order_finishes(plant, runs, {}, {})}
    now, counted = 0, 0
    while plant.orders:
        counted += figures.by_period(plant, [r for r in runs if r.start < 25])[-1].throughput
        plant = plantc.advance(plant, saved(runs), 25)
        runs, now = moved(runs, 25), now + 25
        assert violations(plant, runs) == inherited_waits_not_kept(plant, runs) == []
        found = figures.order_finishes(plant, runs, {}, {})
        assert {o.order: o.finish + now for o in found} == {
            id_: finish for id_, finish in finishes.items() if finish > now
        }
    assert counted == sum(o.quantity for o in plantc.load(CASES / f"rules/{name}.yaml").orders)


def test_set_ups_and_the_time_that_a_machine_has_stood_idle():
    found = written("facility.units.oven.changeovers=[{time: 30}]", 40)
    assert found["running"] == [
        {"unit": "oven", "machine": 1, "until": 0, "mode": "bake", "since": "2027-01-04 06:30"},
        {"unit": "oven", "machine": 2, "until": 0, "mode": "bake"},
    ]
    plant = plantc.load("next.yaml")
    for machine, start, rules in [(1, 20, []), (1, 19, ["changeover"]), (2, 29, ["changeover"])]:
        runs = [run("oven:dry", start, start + 30, ("b", 3, 2), machine=machine)]
        assert [violation.rule for violation in violations(plant, runs)] == rules


def test_waits_that_have_begun():
    # Five left the oven at 30. The sixth is in it until 40, and its run will start its waits.
    [a, _] = written("recipes.r[1]={unit: press, min_wait: 5, max_wait: 15}", 32)["orders"]
    assert a["ready"] == [{"step": 2, "quantity": 5, "at": "2027-01-04 06:35"}]
    assert a["start_by"] == [{"step": 2, "quantity": 5, "by": "2027-01-04 06:45"}]
    assert (a["quantity"], "waiting" in a) == (6, False)


def test_a_crew_that_is_still_loading():
    written("facility.units.oven.needs={hands: {time: 10}}", 15)
    plant = plantc.load("next.yaml", overrides=["facility.units.oven.machines=3"])
    for start, rules in [(5, []), (4, ["crew"])]:
        runs = [run("oven:dry", start, start + 30, ("b", 3, 2), machine=3)]
        assert [violation.rule for violation in violations(plant, runs)] == rules


def test_an_order_holds_its_followers_back_until_its_last_run_has_ended():
    assert written("orders.b.after=[a]", 119)["orders"][1]["after"] == ["a"]
    too_soon = [run("oven:dry", 0, 30, ("b", 3, 2), machine=2)]
    assert [v.rule for v in violations(plantc.load("next.yaml"), too_soon)] == ["after"]
    [b] = written("orders.b.after=[a]", 120)["orders"]
    assert "after" not in b


def test_holidays_stay_on_their_days():
    found = written("facility.shifts=[{}]; facility.holidays=[2027-01-06]", "1d")
    assert found["facility"]["holidays"] == ["2027-01-06"]


def test_an_order_in_its_last_run_is_still_late_but_not_counted_again():
    runs = [run("oven", 0, 960, ("A", 1, 42))]
    plant = plantc.advance(CASES / "faults/last-step.yaml", saved(runs), "2027-03-24 10:00")
    orders = figures.order_finishes(plant, [], {}, {})
    kpis = figures.kpis(plant, [], orders)
    assert (orders[0].finish_clock, kpis.tardiness, kpis.throughput) == ("2027-03-24 22:00", 600, 0)


def test_the_page_shows_an_order_without_a_finish():
    plant = load("orders.b.due=100; objective={in_order: [late_orders, runs]}")
    orders = [{"order": "b", "finish": None, "complete": False, "cause": "too few"}]
    page = plantc.make_report(plant, saved(RUNS[:-1], orders=orders), "out").read_text()
    assert json.dumps([None, 100.0, None, "too few"], separators=(",", ":"))[1:] in page


@pytest.mark.filterwarnings("ignore::plantc.errors.PlantcWarning")  # some orders never finish
@given(plants_with_all_rules(objectives=["count", "flow_time"]), st.sampled_from([10, 35, 55]))
def test_the_rest_of_any_schedule_keeps_the_rules_of_the_advanced_plant(data, now):
    schedule = plantc.solve(data, solver="dispatch")
    tomorrow = plantc.advance(data, schedule, now, "next.yaml")
    assert plantc.load("next.yaml") == tomorrow
    assert violations(tomorrow, moved(schedule.runs, now), partial=True) == []
    assert violations(tomorrow, plantc.solve(tomorrow, solver="dispatch").runs) == []
