import json
import shutil
from pathlib import Path

import jsonschema
import pytest
from helpers import ROOT, highs_solution, plant, save

import plantc

WHOLE = plant()
ORDERS = "id,recipe,quantity\no1,bake,5\n"


def split_up():
    Path("site/parts").mkdir(parents=True)
    save("x-note: kept for anchors\nunits: units.csv", "site/parts/facility.yaml")
    save("unit,capacity,time\noven,5,30\n", "site/parts/units.csv")
    save({"recipes": WHOLE["recipes"]}, "site/recipes.yml")
    save(ORDERS, "site/orders.csv")
    parts = {"facility": "parts\\facility.yaml", "recipes": "recipes.yml", "orders": "orders.csv"}
    return save(WHOLE | parts, "site/plant.yaml")


def test_paths_are_relative_to_the_file_that_names_them():
    assert plantc.load(split_up()) == plantc.load(WHOLE)


def test_parts_of_another_plant():
    save(WHOLE, "other.yaml")
    parts = {"facility": {"units": "other.yaml"}, "recipes": "other.yaml", "orders": "other.yaml"}
    assert plantc.load(WHOLE | parts) == plantc.load(WHOLE)


@pytest.mark.parametrize("name", ["file", "units", "recipes", "x-ray"])
def test_names_that_look_like_keys(name):
    data = plant({name: {"capacity": 5, "time": 30}}, {name: [name]})
    files = {
        "facility": {"units": save(data["facility"]["units"], "units.yaml")},
        "recipes": save(data["recipes"], "recipes.yaml"),
    }
    assert list(plantc.load(data).recipes) == [name]
    assert plantc.load(data | files) == plantc.load(data)


def test_a_rule_beside_the_part_is_not_lost():
    save({"facility": WHOLE["facility"], "shifts": []}, "f.yaml")
    with pytest.raises(plantc.PlantError, match=r"f\.yaml:1:1: facility\.facility: unknown key"):
        plantc.load(WHOLE | {"facility": "f.yaml"})


def test_overrides_reach_into_parts():
    changes = ["orders.o1.quantity=7", "facility.units.oven.time=9", "recipes.bake=[oven, oven]"]
    assert plantc.load(split_up(), overrides=changes) == plantc.load(save(WHOLE), overrides=changes)


@pytest.mark.parametrize("other", ["site/other.csv", "other.csv"])
def test_a_file_that_is_replaced_need_not_exist(other):
    file = split_up()
    Path("site/orders.csv").unlink()
    save(ORDERS.replace("5", '"1,200"'), other)
    changes = ["orders=other.csv", "orders.decimal=point", "orders.o1.priority=2"]
    [order] = plantc.load(file, overrides=changes).orders
    assert (order.quantity, order.priority) == (1200, 2)


def test_an_override_that_could_mean_two_files():
    file = split_up()
    save(ORDERS, "orders.csv")
    with pytest.raises(plantc.PlantError, match="this could be"):
        plantc.load(file, overrides=["orders=orders.csv"])


def test_one_run_reports_problems_in_every_file():
    file = split_up()
    save("bake: [ovn]", "site/recipes.yml")
    save(ORDERS.replace("5", "-5"), "site/orders.csv")
    with pytest.raises(plantc.PlantError) as caught:
        plantc.load(file)
    assert [str(problem.place) for problem in caught.value.problems] == [
        "site/orders.csv, row 2, column C (quantity)",
        "site/recipes.yml:1:8",
    ]


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"orders": "none.csv"}, r"plant.yaml:\d+:9: orders: there is no file none.csv"),
        ({"orders": "a\0b"}, "control character"),
        ({"orders": "a" * 5000}, "there is no file"),
        ({"orders": {"file": "o.csv", "shet": "a"}}, "orders.shet: .* Did you mean 'sheet'"),
        ({"orders": {"file": "o.csv", "sheet": "a"}}, "has no sheet 'a'"),
        ({"orders": {"file": "o.csv", "dates": "dym"}}, "orders.dates: 'dym' is not known"),
        ({"orders": {"file": "o.csv", "encoding": "zip"}}, "not an encoding"),
        ({"orders": {"file": "empty.yaml", "dates": "dmy"}}, "'dates' is for tables"),
        ({"orders": "empty.yaml"}, "empty.yaml is empty"),
        ({"facility": "o.csv"}, "Write units: o.csv"),
    ],
)
def test_a_part_that_cannot_be_included(part, words):
    save(ORDERS, "o.csv"), save("", "empty.yaml")
    with pytest.raises(plantc.PlantError, match=words):
        plantc.load(save(WHOLE | part))


def test_a_bundle_never_needs_the_files_again():
    bundle = plantc.compile(split_up(), "out")
    shutil.rmtree("site")
    assert plantc.read("out", highs_solution(bundle)).kpis.throughput == 5


def test_the_schema_accepts_files_and_their_settings():
    schema = json.loads((ROOT / "schemas/plant.schema.json").read_text())
    orders = {"file": "o.csv", "decimal": ",", "columns": {"Menge": "quantity"}}
    parts = {"facility": {"units": "u.csv"}, "recipes": "r.yaml", "orders": orders}
    jsonschema.validate(WHOLE | parts, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(WHOLE | {"orders": orders | {"dates": "any"}}, schema)


def test_the_laboratory_week():
    week = plantc.load(ROOT / "models/laboratory-week.yaml")
    orders = {order.id: order for order in week.orders}
    assert orders["0412"].age == 45 * 60  # from Monday 09:00 to Wednesday 06:00
    assert orders["0426"].release == 5 * 1440  # Monday 07:00, less the hour that Sunday lacks
    assert week.units["furnace"].mode_limits == {"fuse": (12, 48), "cupel": (0, 36)}
