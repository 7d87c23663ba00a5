import copy
import csv
import json
from pathlib import Path

import pytest
from helpers import plant, save
from hypothesis import assume, given
from hypothesis import strategies as st
from random_plants import plants
from test_verify_rules import EDGES

import plantc
from plantc.verifier.replay import RULES

PLANT = plant(
    {
        "oven": {"machines": 2, "capacity": 5, "modes": {"bake": 30, "dry": 30}},
        "press": {"capacity": 9, "time": 10},
    },
    {"r": ["oven:bake", "press"]},
    [{"quantity": 7}, {"quantity": 2, "step": 2, "release": 20}],
)


def run(unit, machine, mode, start, end, *loads):
    loads = [dict(zip(["order", "step", "quantity"], load, strict=True)) for load in loads]
    return {
        "unit": unit,
        "machine": machine,
        "mode": mode,
        "start": start,
        "end": end,
        "loads": loads,
    }


# Written by hand, and off the grid, which is no rule of the plant.
RUNS = [
    run("oven", 1, "bake", 0, 30, ("o1", 1, 5)),
    run("oven", 2, "bake", 7, 37, ("o1", 1, 1)),
    run("press", 1, "default", 20, 30, ("o2", 2, 2)),
    run("press", 1, "default", 30, 40, ("o1", 2, 4)),
]


def broken_rules(data, runs):
    file = save(json.dumps({"runs": runs}), "schedule.json")
    return {violation.rule for violation in plantc.verify(data, file)}


def test_a_valid_schedule():
    assert broken_rules(PLANT, RUNS) == set()


def loads(*load):
    return {"loads": run(*range(5), *load)["loads"]}


BREACHES = [
    ("unit", 1, {"unit": "kiln"}, {"route"}),
    ("machine", 1, {"machine": 3}, set()),
    ("machine", 1, {"machine": 0}, set()),
    ("mode", 1, {"mode": "grill"}, {"route"}),
    ("duration", 1, {"end": 36}, set()),
    ("horizon", 1, {"start": 61, "end": 91}, set()),
    ("overlap", 1, {"machine": 1}, set()),
    ("capacity", 0, loads(("o1", 1, 3), ("o1", 1, 3)), set()),
    ("empty", 1, loads(), set()),
    ("empty", 1, loads(("o1", 1, -1)), set()),
    ("whole", 1, loads(("o1", 1, 1.5)), set()),
    ("order", 1, loads(("o9", 1, 1)), set()),
    ("step", 1, loads(("o1", 3, 1)), set()),
    ("step", 1, loads(("o1", 0, 1)), set()),
    ("step", 2, loads(("o2", 1, 1)), set()),
    ("route", 1, {"mode": "dry"}, set()),
    ("release", 2, {"start": 19, "end": 29}, set()),
    ("quantity", 1, loads(("o1", 1, 3)), set()),
    ("sequence", 3, loads(("o1", 2, 6)), set()),
]


@pytest.mark.parametrize(("rule", "at", "change", "also"), BREACHES)
def test_each_breach_is_caught_by_its_own_rule(rule, at, change, also):
    runs = [run | change if i == at else run for i, run in enumerate(RUNS)]
    assert broken_rules(PLANT, runs) == {rule} | also


def oven_with(**keys):
    units = PLANT["facility"]["units"]
    return {"facility": {"units": units | {"oven": units["oven"] | keys}}}


def second_order_with(**keys):
    return {"orders": [PLANT["orders"][0], PLANT["orders"][1] | keys]}


MONDAY = {"start": "2027-01-04 06:00"}
# The rule, a plant that the runs only just keep to, and one that they only just break.
OPERATING_RULES = [
    ("shift", *(MONDAY | oven_with(shifts=[{"to": to}]) for to in ["06:08", "06:07"])),
    ("shift", *(MONDAY | oven_with(shifts=[{"days": days}]) for days in ["sat-mon", "tue-sun"])),
    ("down", *(oven_with(down=[{"from": t, "to": 50}]) for t in [37, 36])),
    ("down", *(oven_with(down=[{"from": t, "to": 50, "machines": 1}]) for t in [30, 29])),
    ("down", *(oven_with(down=[{"from": t, "to": 50, "machines": 1}] * 2) for t in [37, 36])),
    ("min_load", oven_with(min_load=1), oven_with(min_load=2)),
    ("capacity", *(oven_with(modes={"bake": {"time": 30, "capacity": c}}) for c in [5, 4])),
    ("deadline", second_order_with(deadline=30), second_order_with(deadline=29)),
    # One of the seven has not been baked when the horizon ends at 60, and needs 40 more.
    (
        "deadline",
        *(
            {"orders": [PLANT["orders"][0] | {"deadline": t}, PLANT["orders"][1]]}
            for t in [100, 99]
        ),
    ),
]


@pytest.mark.parametrize(("rule", "kept", "broken"), OPERATING_RULES)
def test_each_operating_rule_is_held_to_the_minute(rule, kept, broken):
    assert broken_rules(PLANT | kept, RUNS) == set()
    assert broken_rules(PLANT | broken, RUNS) == {rule}


def test_one_machine_is_down_for_the_whole_of_a_downtime():
    # Never more than one run at a time, but neither machine is idle from 0 to 60.
    runs = [RUNS[0], run("oven", 2, "bake", 30, 60, ("o1", 1, 1))]
    data = PLANT | oven_with(down=[{"from": 0, "to": 60, "machines": 1}])
    assert broken_rules(data, runs) == {"down"}
    assert broken_rules(data, [runs[0], runs[1] | {"machine": 1}]) == set()


def breach(rule, data, runs, at):
    """Break `rule` at run `at`, in the schedule or by tightening the plant."""
    run = runs[at]
    load, unit = run["loads"][0], data["facility"]["units"][run["unit"]]
    order = next(order for order in data["orders"] if order["id"] == load["order"])
    steps = data["recipes"][order["recipe"]]
    match rule:
        case "unit" | "mode":
            run[rule] = "other"
        case "machine":
            run["machine"] = unit["machines"] + 1
        case "duration":
            run["end"] -= 0.01
        case "horizon":
            late = data["horizon"]["length"] + 0.01 - run["start"]
            run.update(start=run["start"] + late, end=run["end"] + late)
        case "overlap":
            runs.append(run | {"start": run["end"] - 0.01, "end": 2 * run["end"] - run["start"]})
        case "capacity":
            load["quantity"] += unit["capacity"]
        case "empty":
            run["loads"] = []
        case "whole":
            assume(data["quantities"] == "integer")
            load["quantity"] -= 0.5
        case "order":
            load["order"] = "other"
        case "step":
            load["step"] = len(steps) + 1
        case "route":
            unit["modes"]["other"] = unit["modes"][run["mode"]]
            run["mode"] = "other"
        case "release":
            order["release"] = run["start"] + 0.01
        case "quantity":
            runs.append(run | loads((order["id"], order["step"], order["quantity"])))
        case "shift":
            data["start"], unit["shifts"] = "2027-01-04 06:00", [{"days": "tue"}]
        case "down":
            unit["down"] = [{"from": run["end"] - 0.01, "to": run["end"]}]
        case "min_load":
            unit["min_load"] = unit["capacity"] = unit["capacity"] + 1
        case "deadline":
            order["deadline"] = run["end"] - 0.01
        case "sequence":
            steps.insert(order["step"] - 1, steps[0])
            for other in (load for run in runs for load in run["loads"]):
                other["step"] += other["order"] == order["id"]


@given(plants(), st.integers(0, 99))
def test_any_schedule_with_one_rule_broken_is_rejected(data, choice):
    runs = plantc.solve(data).model_dump(mode="json")["runs"]
    assume(runs)
    for rule in dict.fromkeys(rule for rule, *_ in BREACHES + OPERATING_RULES):
        if rule == "whole" and data["quantities"] != "integer":
            continue
        changed_data, changed_runs = copy.deepcopy((data, runs))
        breach(rule, changed_data, changed_runs, choice % len(runs))
        assert rule in broken_rules(changed_data, changed_runs)


def test_every_rule_has_a_breach():
    tried = {rule for rule, *_ in BREACHES + OPERATING_RULES + EDGES}
    tried.add("fixed")  # in test_fixed_runs.py
    assert {rule.__name__ for rule in RULES} == tried


def test_the_command_lists_every_broken_rule(cli):
    runs = [RUNS[0] | {"end": 29}, RUNS[1] | {"machine": 3}]
    ran = cli("verify", save(PLANT), save(json.dumps({"runs": runs}), "s.json"))
    assert ran.code == 1
    assert "duration: the run on 'oven' machine 1 at 0 lasts 29 min, not 30." in ran.out
    assert "machine: the run on 'oven' machine 3 at 7: the unit has machines 1 to 2." in ran.out


def test_figures_that_the_runs_do_not_bear_out_get_a_warning(cli):
    stated = {"objective": 12, "kpis": {"throughput": 7, "completed_orders": 1}, "runs": RUNS}
    ran = cli("verify", save(PLANT), save(json.dumps(stated), "s.json"))
    assert ran.code == 0
    assert ran.err == "warning: s.json: it states throughput 7, but its runs give 6.\n"


@pytest.mark.parametrize("name", ["=1+1", "-a", "@b", "'=c", "'d", 'a,"b"', "010", " Öfen [2] "])
def test_names_stay_text_in_the_csv(name):
    data = plant(
        {name: {"capacity": 5, "modes": {name: 30}}}, {"r": [name]}, [{"id": name, "quantity": 1}]
    )
    assert plantc.solve(data, "out").runs[0].loads[0].order == name
    [row] = csv.DictReader(Path("out/schedule.csv").read_text(encoding="utf-8").splitlines())
    for cell in (row["order"], row["unit"], row["mode"]):
        assert cell in (name, f"'{name}")
        assert cell[0] not in "=+-@"
    assert plantc.verify(data, "out/schedule.csv") == []


def test_a_csv_saved_by_a_spreadsheet():
    text = "Order;Step;Quantity;Unit;Machine;Mode;Start;End;Note\r\n;;;\r\n"
    text += "o1;1;3;oven;1;bake;0;30;\r\no1;1;3;oven;1;bake;0.0;30;too many\r\n"
    Path("s.csv").write_bytes(text.encode("utf-8-sig"))
    assert [violation.rule for violation in plantc.verify(PLANT, "s.csv")] == ["capacity"]


def test_a_csv_typed_with_spaces():
    text = "sep=,\n" + f"{HEADER}\noven,1,bake,0,30,o1,1,3".replace(",", ", ")
    assert plantc.verify(PLANT, save(text, "s.csv")) == []


HEADER = "unit,machine,mode,start,end,order,step,quantity"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.json", '{"runs": [', "s.json:1:11: not valid JSON"),
        ("s.json", "[]", "no 'runs'"),
        ("s.json", "[" * 100_000, "no 'runs'"),
        ("s.json", '{"format": 2, "runs": []}', "Upgrade plantc"),
        ("s.json", '{"runs": [{"unit": "oven"}]}', "runs[0].machine: Field required"),
        ("s.json", json.dumps({"runs": [RUNS[0] | {"start": float("nan")}]}), "not a number"),
        ("s.csv", "", "its header lacks unit"),
        (
            "s.csv",
            f"{HEADER}\noven,1,bake,soon,30,o1,1,1",
            "s.csv:2: start: 'soon' is not a number",
        ),
        ("s.csv", f"{HEADER}\noven,1,bake,0,30", "s.csv:2: order: Field required"),
        ("s.csv", f"{HEADER},format\noven,1,bake,0,30,o1,1,1,2", "Upgrade plantc"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_schedule(cli, name, text, message):
    ran = cli("verify", save(PLANT), save(text, name))
    assert ran.code == 2
    assert message in ran.err
