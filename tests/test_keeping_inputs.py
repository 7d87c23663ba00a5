"""No input is replaced, and none is taken to mean something else without a word."""

from pathlib import Path

import pytest
from helpers import plant, save

import plantc

ORDERS = "id,recipe,quantity\na,bake,5\n"
MONDAY = {"start": "2027-01-04 06:00"}


def with_table(name, text=ORDERS):
    save(text, name)
    return save(plant(**MONDAY) | {"orders": name})


@pytest.mark.parametrize(
    ("table", "command"),
    [
        ("orders.csv", "generate plant.yaml --orders 3 -o orders.csv"),
        ("orders.csv", "advance plant.yaml out/schedule.json --to 10 -o orders.csv"),
        ("schedule.csv", "solve plant.yaml -o ."),
        ("schedule.csv", "compile plant.yaml -o ."),
        ("results.csv", "sweep plant.yaml --vary horizon.length=1,2 -o ."),
    ],
)
def test_an_included_table_is_not_replaced(cli, table, command):
    plantc.solve(with_table(table), "out", solver="dispatch")
    ran = cli(*command.split())
    assert (ran.code, "would be lost" in ran.err) == (2, True)
    assert Path(table).read_text() == ORDERS


def test_a_time_of_day_without_its_date_is_warned_of():
    units = {"oven": {"capacity": 5, "time": 30, "down": [{"from": "08:00", "to": "9h"}]}}
    with pytest.warns(plantc.PlantcWarning, match=r"down\[0\].from: 08:00 is read as a duration"):
        plantc.load(plant(units, **MONDAY))
    data = plant(**MONDAY)
    schedule = plantc.solve(data, solver="dispatch")
    with pytest.warns(plantc.PlantcWarning, match="to: 10:00 is read as a duration"):
        plantc.advance(data, schedule, "10:00")


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("Release date,Time", "2027-01-04,10:00", "these times are ignored"),
        ("Ship date", "2027-01-05", "these dates are ignored"),
        ("due", "14.30", "14.30 is read as minutes"),
    ],
)
def test_times_in_a_table_that_would_be_lost_are_warned_of(headings, cells, words):
    file = with_table("orders.csv", f"id,recipe,quantity,{headings}\na,bake,5,{cells}\n")
    with pytest.warns(plantc.PlantcWarning, match=words):
        plantc.load(file)


def test_an_edited_clock_time_in_a_schedule_is_warned_of():
    plantc.solve(data := plant(**MONDAY), "out", solver="dispatch")
    edited = Path("out/schedule.csv").read_text().replace("06:00", "03:00")
    with pytest.warns(plantc.PlantcWarning, match="Only the minutes count"):
        plantc.verify(data, save(edited, "edited.csv"))


def test_a_folders_report_is_of_the_plant_that_was_solved_last():
    twice = plant({"oven": {"machines": 2, "capacity": 3, "time": 30}}, name="twice")
    plantc.solve(plant(name="once"), "out")
    plantc.solve(twice, "out", solver="dispatch")
    assert "<h1>twice</h1>" in plantc.make_report("out").read_text()
    plantc.solve(plant(name="once"), "out")
    assert "<h1>once</h1>" in plantc.make_report("out").read_text()
