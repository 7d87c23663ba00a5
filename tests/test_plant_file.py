import pickle
from datetime import datetime
from pathlib import Path

import pytest
from helpers import save

import plantc
from plantc.loading.loader import dump

GOOD = """\
facility:
  units:
    dryer: {machines: 2, capacity: 60, time: 1h 30min}
    furnace:
      capacity: 4
      modes: {anneal: 700, oxidise: 14h}
recipes:
  gold: [dryer, "furnace:anneal", dryer]
orders:
  - {id: a17, recipe: gold, quantity: 120}
  - {id: a18, recipe: gold, quantity: 9, step: 2, release: 4h, priority: 3}
horizon:
  length: 24h
"""


def load(text=GOOD, **options):
    return plantc.load(save(text), **options)


def problems(text, **options):
    with pytest.raises(plantc.PlantError) as caught:
        load(text, **options)
    return str(caught.value).splitlines()


def test_defaults():
    plant = load()
    assert (plant.name, plant.quantities, plant.format) == ("plant", "integer", 1)
    assert plant.units["furnace"].machines == 1
    assert plant.units["dryer"].mode_times == {"default": 90}
    assert (plant.orders[0].step, plant.orders[0].release, plant.orders[0].priority) == (1, 0, 1)
    assert (str(plant.horizon.grid), plant.objective.throughput) == ("NUD60", "position")


@pytest.mark.parametrize(
    "step",
    [
        '"furnace:oxidise"',
        "{unit: furnace, mode: oxidise}",
        "{furnace: oxidise}",
        "furnace: oxidise",
    ],
)
def test_forms_of_a_step(step):
    [_, found, _] = load(GOOD.replace('"furnace:anneal"', step)).recipes["gold"]
    assert (found.unit, found.mode) == ("furnace", "oxidise")


@pytest.mark.parametrize(
    "name", ["NO", "off", "010", "1e3", "8:30", "null", "1.10", "2027-01-04", "GC/MS", "炉", "unit"]
)
def test_names_are_read_as_typed(name):
    plant = load(
        f"facility:\n units:\n  {name}:\n   capacity: 1\n   modes:\n    {name}: 8:30\n    x: 1\n"
        f"recipes:\n {name}:\n  - {name}: {name}\n  - {name}:{name}\n"
        f"orders:\n - id: {name}\n   recipe: {name}\n   quantity: 010\nhorizon: {{length: 1}}"
    )
    assert plant.units[name].mode_times[name] == 510
    assert [(step.unit, step.mode) for step in plant.recipes[name]] == [(name, name)] * 2
    assert (plant.orders[0].id, plant.orders[0].quantity) == (name, 10)
    assert plantc.load(dump(plant)) == plant


def test_mode_1_and_quoted_1_are_one_mode():
    text = GOOD.replace("anneal: 700", "1: 700").replace('"furnace:anneal"', '{furnace: "1"}')
    assert load(text).recipes["gold"][1].mode == "1"
    assert "'1' is given twice" in problems(text.replace("oxidise", '"1"'))[0]


def test_anchors_merges_and_x_keys():
    text = "x-a: &a {capacity: 7, time: 5}\nx-b: &b {capacity: 8, machines: 3}\n" + GOOD.replace(
        "{machines: 2, capacity: 60, time: 1h 30min}", "{time: 6, <<: [*a, *b]}"
    )
    dryer = load(text).units["dryer"]
    assert (dryer.capacity, dryer.time, dryer.machines) == (7, 6, 3)


def test_a_bare_time_limit_is_in_seconds():
    assert load(GOOD + "solver: {time_limit: 90}").solver.time_limit == 90
    assert load(GOOD + "solver: {time_limit: 2min, gap: 1%}").solver.time_limit == 120


@pytest.mark.parametrize("typed", ["2027-01-04 06:00", "2027-01-04 6:00", "2027-01-04T06:00:00"])
def test_start(typed):
    assert load(f"start: {typed}\n{GOOD}").start == datetime(2027, 1, 4, 6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_byte_order_marks_and_windows_line_ends(encoding):
    text = GOOD.replace("dryer", "Öfen")
    expected = load(text)
    Path("plant.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert plantc.load("plant.yaml") == expected


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_mark(encoding):
    Path("plant.yaml").write_bytes(GOOD.replace("dryer", "炉一").encode(encoding))
    assert list(plantc.load("plant.yaml").units) == ["炉一", "furnace"]


def test_the_western_code_page_is_read_with_a_warning():
    Path("plant.yaml").write_bytes(GOOD.replace("dryer", "Größe").encode("cp1252"))
    with pytest.warns(plantc.PlantcWarning, match="plant.yaml:3: .* Windows-1252: 'Größe'"):
        assert "Größe" in plantc.load("plant.yaml").units


@pytest.mark.parametrize(
    ("name", "encoding"), [("печь", "cp1251"), ("干燥机", "gbk"), ("Łódź", "cp1250")]
)
def test_another_code_page_is_not_guessed_but_does_no_harm_in_a_comment(name, encoding):
    Path("plant.yaml").write_bytes(GOOD.replace("dryer", name).encode(encoding))
    with pytest.raises(plantc.InputError, match=r"plant.yaml:3: .* Save the file as UTF-8"):
        plantc.load("plant.yaml")
    Path("plant.yaml").write_bytes(f"# {name}\n{GOOD}".encode(encoding))
    assert plantc.load("plant.yaml") == load()


def test_no_break_spaces_in_the_layout():
    assert load(GOOD.replace("  length: ", "\xa0\xa0length:\xa0")) == load()


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("capacity: 60", "capacty: 60", "3:26", "Did you mean 'capacity'?"),
        ("capacity: 60, ", "", "3:5", "'capacity' is missing"),
        ("capacity: 60", "capacity: 60, capacity: 6", "3:40", "given twice, first on line 3"),
        ("capacity: 60", "capacity: 0.5", "3:36", "quantities: continuous"),
        ("machines: 2", "machines: 0", "3:23", "1 or more"),
        ("machines: 2", "machines: true", "3:23", "not a number"),
        (", time: 1h 30min", "", "3:5", "no run time"),
        ("time: 1h 30min", "time: 0", "3:46", "above 0"),
        ("time: 1h 30min", "time: 5, modes: {a: 1}", "3:5", "both 'time' and 'modes'"),
        ('"furnace:anneal"', "furnace", "8:17", "several modes (anneal, oxidise)"),
        ('"furnace:anneal"', '"furnace:aneal"', "8:17", "Did you mean 'anneal'?"),
        ('"furnace:anneal"', '"furnce:anneal"', "8:17", "Did you mean 'furnace'?"),
        ('"furnace:anneal"', "{unit: furnace, mod: a}", "8:17", "Did you mean 'mode'?"),
        ('"furnace:anneal"', "[furnace]", "8:17", "not a step"),
        ('[dryer, "furnace:anneal", dryer]', "[]", "8:3", "empty"),
        ('[dryer, "furnace:anneal", dryer]', "dryer", "8:9", "Give a list"),
        ("gold, quantity: 120", "Gold, quantity: 120", "10:23", "Did you mean 'gold'?"),
        ("quantity: 120", "quantity: -1", "10:39", "negative"),
        ("quantity: 120", "quantity: .nan", "10:39", "not a number"),
        ("quantity: 120", "quantity: 1e30", "10:39", "too large"),
        ("quantity: 120", "quantity: [1]", "10:29", "found a list"),
        ("id: a18", "id: a17", "11:10", "already the id of orders[0]"),
        ("id: a18", 'id: "a\\nb"', "11:10", "line break"),
        ("step: 2", "step: 4", "11:48", "Give 1 to 3"),
        ("release: 4h", "release: soon", "11:60", "not a duration"),
        ("  length: 24h", "  length: 24h\ngrid: UD10", "14:1", "It belongs"),
        ("  length: 24h", "  length: 24h\n  grid: 10", "14:9", "UD<minutes>"),
        ("\n  length: 24h", " 24h", "12:10", "Give a mapping with the keys length"),
        ("24h\n", "24h\nobjective: {throughput: postion}", "14:25", "Did you mean 'position'?"),
        ("24h\n", "24h\nformat: 2\nnovel: key", "14:9", "Upgrade plantc"),
        ("24h\n", "24h\n---\nname: b", "15:1", "second YAML document"),
        ("  length", "\tlength", "13:1", "not tabs"),
        ("quantity: 120}", "quantity: 120", "11:5", "unclosed bracket"),
        ("24h", "*day", "13:11", "no anchor"),
        ("24h", "!include day", "13:11", "tag !include"),
        ("24h", "24\x00h", "13:13", "control character"),
    ],
)
def test_an_error_has_its_place_and_a_mend(old, new, place, words):
    assert old in GOOD
    found = problems(GOOD.replace(old, new))
    assert found[0].startswith(f"plant.yaml:{place}: ")
    assert words in found[0]
    assert len(found) == 1 or "tag" in words


def test_one_run_reports_every_kind_of_problem_in_order():
    text = (
        GOOD.replace("machines: 2", "machines: 2, machines: 3")
        .replace("capacity: 4", "capacity: many")
        .replace("[dryer,", "[drier,")
        .replace("gold, quantity: 120", "silver, quantity: -1")
        .replace("length", "lenght")
    )
    assert [int(line.split(":")[1]) for line in problems(text)] == [3, 5, 8, 10, 10, 13]


@pytest.mark.parametrize("text", ["", "- a", "just words"])
def test_a_file_that_is_no_plant(text):
    assert "not a plant file" in problems(text)[0]


def test_runaway_yaml_is_refused():
    assert "nested more than" in problems("a: " + "[" * 10_000 + "]" * 10_000)[0]
    bomb = "x-0: &a0 [a, a]\n" + "".join(
        f"x-{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)
    )
    assert "aliases expand" in problems(bomb)[0]
    assert "no anchor" in problems("a: &a [*a]")[0]


def test_errors_cross_process_boundaries():
    with pytest.raises(plantc.PlantError) as caught:
        load("a: 1")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_overrides():
    plant = load(
        overrides=[
            "horizon.grid=UD10",
            "facility.units.dryer.machines=5",
            "orders.a17.quantity=7",
            "orders[1].release=null",
            "recipes.gold[2]=furnace:oxidise",
            "solver={gap: 0.5}",
        ]
    )
    assert (str(plant.horizon.grid), plant.units["dryer"].machines) == ("UD10", 5)
    assert (plant.orders[0].quantity, plant.orders[1].release, plant.solver.gap) == (7, 0, 0.5)
    assert plant.recipes["gold"][2].mode == "oxidise"
    assert load(overrides={"horizon.length": 5}).horizon.length == 5


def test_an_override_leaves_other_users_of_an_anchor_alone():
    text = GOOD.replace(
        "    dryer: {", "    v1.5: &d {capacity: 1, time: 1}\n    twin: *d\n    dryer: {"
    )
    plant = load(text, overrides=["facility.units.v1.5.capacity=9"])
    assert (plant.units["v1.5"].capacity, plant.units["twin"].capacity) == (9, 1)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("horizon.gird=UD10", "Did you mean 'grid'?"),
        ("horizn.grid=UD10", "Did you mean 'horizon'?"),
        ("horizon.grid=fine", "not a grid"),
        ("horizon.grid", "KEY=VALUE"),
        ("horizon.length.x=1", "single value"),
        ("orders.a1.quantity=1", "no item 'a1'"),
        ("orders[2].quantity=1", "has 2 items"),
        ("name=[", "not valid YAML"),
    ],
)
def test_a_bad_override_is_blamed(setting, words):
    [found] = problems(GOOD, overrides=[setting])
    assert found.startswith(f"--set {setting}: ")
    assert words in found
