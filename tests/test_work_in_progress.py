import json
from pathlib import Path

import pytest
import yaml
from helpers import loads_of, plant, save

import plantc

UNITS = {"oven": {"machines": 2, "capacity": 5, "time": 50}, "press": {"capacity": 9, "time": 100}}
RECIPES = {"r": ["oven", "press"]}
IN_OVEN = {
    "unit": "oven",
    "machine": 1,
    "until": 40,
    "loads": [{"order": "o1", "step": 1, "quantity": 4}],
}


def under_way(run=None, **order):
    """Four items are in the oven until 40, two wait for the press, and three for the oven."""
    order = {"quantity": 9, "waiting": {2: 2}, "age": "2h"} | order
    return plant(UNITS, RECIPES, [order], running=[IN_OVEN | (run or {})])


@pytest.mark.parametrize("literal", [False, True])
def test_work_under_way_is_scheduled(literal):
    # The press can run only once, and does best to wait for all nine.
    schedule = plantc.solve(under_way(), literal=literal)
    assert loads_of(schedule) == [(0, "o1", 1, 3), (60, "o1", 2, 9)]
    assert schedule.runs[0].machine == 2
    assert schedule.kpis.average_makespan == 120 + 160


@pytest.mark.parametrize(
    ("run", "rule"),
    [
        (("oven", 1, 0, 50, 1, 3), "overlap"),
        (("oven", 2, 0, 50, 1, 4), "quantity"),
        (("press", 1, 39, 139, 2, 3), "sequence"),
        (("press", 1, 40, 140, 2, 6), None),
    ],
)
def test_verify_knows_the_work_under_way(run, rule):
    unit, machine, start, end, step, quantity = run
    run = {"unit": unit, "machine": machine, "mode": "default", "start": start, "end": end}
    run["loads"] = [{"order": "o1", "step": step, "quantity": quantity}]
    broken = plantc.verify(under_way(), save(json.dumps({"runs": [run]}), "s.json"))
    assert [violation.rule for violation in broken] == ([rule] if rule else [])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (under_way(quantity=5), "orders[0].quantity: 6 are waiting or in runs"),
        (under_way(waiting={3: 1}), "waiting.3: recipe 'r' has no step 3"),
        (under_way(waiting={2: 0.5}), "not whole"),
        (under_way(release=5), "released already"),
        (under_way({"unit": "ovn"}), "Did you mean 'oven'?"),
        (under_way({"unit": "press"}), "that step is on 'oven'"),
        (under_way({"machine": 3}), "Give 1 to 2"),
        (under_way({"untill": 3}), "Did you mean 'until'?"),
        (under_way({"loads": [{"order": "o2", "step": 1, "quantity": 1}]}), "no order 'o2'"),
        (under_way({"loads": IN_OVEN["loads"] * 2}, quantity=20), "at most the capacity"),
        (under_way() | {"running": [IN_OVEN, IN_OVEN | {"loads": []}]}, "on this machine already"),
    ],
)
def test_mistakes(data, words):
    with pytest.raises(plantc.PlantError) as caught:
        plantc.load(save(data))
    assert words in str(caught.value)
    assert all(problem.place.line > 1 for problem in caught.value.problems)


@pytest.mark.parametrize("to", ["30", "2027-01-04 06:30"])
def test_advance(cli, to):
    data = under_way() | {"start": "2027-01-04 06:00"}
    data["orders"].append({"id": "010", "recipe": "r", "quantity": 1, "release": 500})
    plantc.solve(save(data), "out")
    assert cli("advance", "plant.yaml", "out/schedule.csv", "--to", to, "-o", "next.yaml").code == 0
    found = yaml.safe_load(Path("next.yaml").read_text())
    assert (found["format"], found["start"], found["recipes"]) == (1, "2027-01-04 06:30", RECIPES)
    assert found["orders"] == [
        {"id": "o1", "recipe": "r", "quantity": 9, "step": 2, "age": 150},
        {"id": "010", "recipe": "r", "quantity": 1, "release": 470},
    ]
    assert found["running"] == [
        IN_OVEN | {"until": 10},
        {
            "unit": "oven",
            "machine": 2,
            "until": 20,
            "loads": [{"order": "o1", "step": 1, "quantity": 3}],
        },
    ]


def test_an_order_stays_until_its_last_run_has_ended():
    schedule = plantc.solve(under_way())
    after = plantc.advance(under_way(), schedule, 60)
    assert [(order.id, order.quantity) for order in after.orders] == [("o1", 9)]
    assert [(run.unit, run.until, len(run.loads)) for run in after.running] == [("press", 100, 1)]
    assert plantc.advance(under_way(), schedule, 160).orders == ()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--to", "1", "-o", "plant.yaml"], "would be lost"),
        (["--to", "1", "-o", "out/schedule.json"], "would be lost"),
        (["--to", "2027-01-04 06:30", "-o", "n.yaml"], "no 'start'"),
        (
            ["--to", "1d", "-o", "n.yaml", "--set", "facility.units.press.time=9"],
            "not a valid schedule",
        ),
    ],
)
def test_advance_refuses(cli, flags, words):
    plantc.solve(save(under_way()), "out")
    ran = cli("advance", "plant.yaml", "out/schedule.json", *flags)
    assert ran.code == 2
    assert words in ran.err
