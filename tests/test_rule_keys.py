"""The operating rules' keys: how they load, and the mistakes that they are refused for."""

from pathlib import Path

import pytest
import yaml

import plantc
from plantc.loading.loader import dump, restore
from plantc.loading.writing import write_plant
from plantc.plant.calendar import crew_sizes, shifts_by_unit
from plantc.plant.durations import TICKS_PER_MINUTE as MINUTE
from plantc.plant.work import clocks, running_mode, running_since, supplies

CASES = Path(__file__).parent / "cases"
EVERY_KEY = yaml.safe_load("""
start: "2027-05-03 06:00"  # a Monday
facility:
  shifts: [{days: mon-fri, from: "06:00", to: "18:00"}]
  holidays: [2027-05-06, {from: 2027-12-24, to: 2027-12-31}]
  crews:
    prep: {size: 3}
    analysts:
      shifts:
        - {days: mon-fri, from: "06:00", to: "14:00", size: 2}
        - {days: mon-fri, from: "12:00", to: "18:00", size: 1}
  units:
    crusher: {machines: 4, capacity: 20, time: 30, needs: {prep: 1}, at_shift_end: finish}
    bench: {capacity: 1, time: 14h, at_shift_end: pause}
    old: {capacity: 24, modes: {fuse: 80}}
    furnace:
      capacity: 42
      modes: {fuse: 1h, refuse: {time: 70, family: fuse}, cupel: 45, dry: 5}
      changeovers:
        [{time: 20}, {from: fuse, to: cupel, time: 5}, {to: dry, time: 7}, {from: cupel, time: 9}]
    icp: {capacity: 120, time: 15, time_per_item: 2, needs: {analysts: {count: 1, time: 10}}}
recipes:
  gold:
    - crusher
    - {any: ["furnace:fuse", old]}
    - {unit: furnace, mode: cupel, min_wait: 30, max_wait: 4h}
    - {unit: icp, max_wait: {time: 12h, since: 2}}
  slow: [bench]
orders:
  - {id: a, recipe: gold, quantity: 18, together: true}
  - {id: b, recipe: gold, quantity: 60, after: [a]}
  - {id: c, recipe: gold, quantity: 10}
horizon: {length: 24h}
objective: {in_order: [tardiness, changeover_time, flow_time]}
""")
IN_THE_OLD = "running=[{unit: old, until: 50, loads: [{order: c, step: 2, quantity: 4}]}]"


def load(*settings):
    return plantc.load(EVERY_KEY, overrides=settings)


def in_minutes(rows):
    return [(tick / MINUTE, *rest) for tick, *rest in rows]


@pytest.mark.parametrize("source", [EVERY_KEY, *sorted(CASES.glob("rules/*.yaml"))])
def test_a_plant_is_the_same_after_it_is_stored_or_written(source):
    plant = plantc.load(source)
    assert restore(dump(plant), "stored") == plant
    write_plant(dump(plant, defaults=False), Path("written.yaml"))
    assert plantc.load("written.yaml") == plant


def test_the_most_specific_changeover_holds():
    change = load().units["furnace"].changeover
    pairs = ["fuse cupel", "cupel dry", "cupel fuse", "dry fuse", "dry dry"]
    assert [change(*pair.split()) for pair in pairs] == [5, 7, 9, 20, 0]


def test_no_shift_begins_on_a_holiday():
    spans = shifts_by_unit(load())["icp"].spans(0, 7 * 1440 * MINUTE - 1)
    assert [begin / MINUTE / 1440 for begin, _ in spans] == [0, 1, 2, 4]


def test_shifts_round_the_clock_are_one_span():
    plant = load('facility.shifts=[{to: "12:00"}, {from: "12:00"}]', "facility.holidays=[]")
    [(begin, end)] = shifts_by_unit(plant)["icp"].spans(0, 5000 * MINUTE)
    assert begin <= 0 < 5000 * MINUTE < end


def test_a_shift_is_over_when_the_clocks_jump_over_its_end():
    shifts = shifts_by_unit(plantc.load(CASES / "faults/missing-hour.yaml"))["oven"]
    assert [end for _, end in shifts.spans(0, 0)] == [60 * MINUTE]


def test_a_crews_shifts_add_up():
    times, sizes = crew_sizes(load(), "analysts", 1000 * MINUTE)
    assert in_minutes(zip(times, sizes, strict=True)) == [(0, 2), (360, 3), (480, 1), (720, 0)]


def test_a_run_under_way_starts_the_waits_after_it():
    plant = load(IN_THE_OLD, "orders.c.ready=[{step: 3, quantity: 1, at: 2027-05-03 06:10}]")
    assert in_minutes(supplies(plant))[2:] == [(10, 2, 3, 1), (80, 2, 3, 4), (0, 2, 1, 5)]
    assert in_minutes(clocks(plant)) == [(290, 2, 3, 4), (770, 2, 4, 4)]
    [run] = plant.running
    assert (running_mode(plant, run), running_since(plant, run)) == ("fuse", -30 * MINUTE)


@pytest.mark.parametrize("since", ["", ", since: 2027-04-30 15:00"])
def test_a_paused_run_has_worked_only_within_shifts(since):
    # Three hours on Friday, and eleven to come.
    plant = load(f"running=[{{unit: bench, until: 11h{since}}}]")
    assert running_since(plant, plant.running[0]) == -180 * MINUTE


@pytest.mark.parametrize(
    ("objective", "names", "keys"),
    [
        ("runs", ("runs",), ["makespan"]),
        ("{in_order: [runs, count]}", ("runs", "count"), ["runs", "count"]),
        (
            "{throughput: work, makespan: late_orders, favour: makespan}",
            ("late_orders", "work"),
            ["makespan", "throughput"],
        ),
    ],
)
def test_objectives_in_order_of_preference(objective, names, keys):
    found = load(f"objective={objective}").objective
    assert (found.names, [found.key_of(name) for name in names]) == (names, keys)


UNITS = "facility.units."
MISTAKES = [
    (UNITS + "crusher.needs={perp: 1}", "crusher.needs.perp", "Did you mean 'prep'?"),
    (UNITS + "crusher.needs.prep=4", "crusher.needs.prep", "never has that many"),
    (UNITS + "icp.needs.analysts=4", "icp.needs.analysts", "never has that many"),
    (UNITS + "old.needs={analysts: {cuont: 1}}", "analysts.cuont", "Did you mean 'count'?"),
    (UNITS + "icp={capacity: 1, time: 3h, needs: {analysts: 3}}", "analysts", "at most 120"),
    (UNITS + "icp.shifts=[{days: sat}]", "icp.needs.analysts", "never there"),
    (UNITS + "furnace.changeovers=[{to: fuze, time: 1}]", "changeovers[0].to", "no family"),
    (UNITS + "furnace.changeovers=[{from: refuse, time: 1}]", "[0].from", "family 'fuse'"),
    (UNITS + "crusher.time=721", "crusher.time", "the longest has 720"),
    (UNITS + "furnace.modes.dry={family: x}", "modes.dry", "'time' is missing"),
    (UNITS + "crusher.at_shift_end=stop", "at_shift_end", "is not known"),
    ("facility.crews.prep={}", "crews.prep", "no size"),
    ("facility.holidays=[soon]", "holidays[0]", "not a day"),
    ("facility.holidays=[2027-05-06 12:00]", "holidays[0]", "whole day"),
    ("facility.holidays=[{from: 2027-05-06, to: 2027-05-05}]", "holidays[0].to", "before 'from'"),
    ("start=", "facility.holidays", "Add 'start'"),
    ("start=", "analysts.shifts", "Add 'start'"),
    ("orders.a.after=[b]", "after", "cycle"),
    ("orders.a.after=a", "orders[0].after", "'a' after 'a'"),
    ("orders.a.after=[z]", "orders[0].after[0]", "no order 'z'"),
    ("orders.a.quantity=21", "orders[0].together", "at step 1 a run holds at most 20"),
    ("orders.a.waiting={2: 3}", "orders[0].together", "several places"),
    ("orders.c.ready=[{step: 3, quantity: 11, at: 5}]", "orders[2].quantity", "11 are waiting"),
    ("orders.c.start_by=[{step: 2, quantity: 1, by: 5}]", "start_by[0].step", "no 'max_wait'"),
    ("orders.c.start_by=[{step: 3, quantity: 1, by: 5}]", "start_by[0].quantity", "only 0"),
    ("recipes.gold[2].max_wait=29", "gold[2].max_wait", "take 30 min"),
    ("recipes.gold[3].max_wait.time=74", "gold[3].max_wait", "take 75 min"),
    ("recipes.gold[3].max_wait.since=4", "max_wait.since", "from 1 to 3"),
    ("recipes.gold[0]={unit: crusher, max_wait: 5}", "gold[0].max_wait", "first step"),
    ("recipes.gold[0]={unit: crusher, min_wiat: 5}", "gold[0]", "Did you mean 'min_wait'?"),
    ("recipes.gold[0]={min_wait: 1, max_wait: 5}", "gold[0]", "not a step"),
    ("recipes.gold[1].any=[old, olde]", "gold[1].any[1]", "Did you mean 'old'?"),
    ("recipes.gold[1].any=[old, old]", "gold[1].any[1]", "in the list already"),
    ("recipes.gold[1].any=[]", "gold[1].any", "give a list"),
    ("recipes.gold[1].unit=old", "gold[1].unit", "has 'any' already"),
    ("running=[{unit: old, until: 0, mode: x}]", "running[0].mode", "no mode 'x'"),
    ("running=[{unit: old, until: 5, since: 1}]", "running[0].since", "0 or earlier"),
    (IN_THE_OLD.replace("old", "furnace, mode: dry"), "running[0].mode", "need 'fuse'"),
    ("objective.in_order=[runs, runs]", "in_order[1]", "in the list already"),
    ("objective.makespan=runs", "objective.makespan", "takes no other key"),
    ("solver.seed=1.5", "solver.seed", "not whole"),
    *(
        ("horizon.time=continuous", key, f"does not support {what}")
        for key, what in [
            ("holidays", "holidays"),
            ("changeovers", "changeovers"),
            ("needs", "crews"),
            ("any", "alternative units"),
            ("min_wait", "least waits"),
            ("max_wait", "waiting limits"),
            ("after", "orders that follow others"),
            ("together", "orders that stay together"),
            ("time_per_item", "a time for each item"),
            ("in_order", "objectives in order"),
        ]
    ),
]


@pytest.mark.parametrize(("setting", "key", "words"), MISTAKES)
def test_a_mistake_is_refused_with_its_place(setting, key, words):
    with pytest.raises(plantc.PlantError) as caught:
        load(setting)
    problems = caught.value.problems
    assert any(p.key.endswith(key) and words in p.message for p in problems), str(caught.value)


AT_STEP_3 = "orders.c={id: c, recipe: gold, quantity: 1, step: 3, start_by: [%s]}"


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (AT_STEP_3 % "{step: 3, quantity: 1, by: -5}", "'c': its 'max_wait' for step 3 ran out"),
        (AT_STEP_3 % "{step: 4, quantity: 1, by: 44}", "'c': its 'max_wait' for step 4 cannot be"),
        # 30 + 60 + 30 + 45 + 17 minutes for one item of a, and as much for b.
        ("orders.b.due=363", "'b' cannot finish before 2027-05-03 12:04"),
        (UNITS + "old.changeovers=[{time: 5}]", "one family"),
        (UNITS + "bench.shifts=[]", "has no shifts"),
        ("facility.crews.spare=2", "no unit needs this crew"),
        ("running=[{unit: furnace, until: 5}]", "needs no changeover"),
    ],
)
def test_check_warns(setting, words):
    with pytest.warns(plantc.PlantcWarning, match=words):
        plantc.check(EVERY_KEY, overrides=[setting])


def test_check_is_silent_where_all_is_well(recwarn):
    plantc.check(EVERY_KEY, overrides=[AT_STEP_3 % "{step: 4, quantity: 1, by: 45}"])
    assert not recwarn.list


def test_check_names_an_order_in_a_machine_that_is_down():
    with pytest.warns(plantc.PlantcWarning, match="order 'A' .* is down .* send its items back"):
        plantc.check(CASES / "faults/broken-furnace.yaml")
