import re
import unicodedata
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from helpers import plant, save

import plantc
from plantc.loading.tables.orders import ORDERS
from plantc.loading.tables.recipes import RECIPES
from plantc.loading.tables.units import UNITS
from plantc.plant.facility import Mode, Unit
from plantc.plant.recipes import Step
from plantc.plant.schema import Order

BASE = plant(recipes={"bake": ["oven"] * 2}, start="2027-01-04 06:00", quantities="continuous")
CLEAN = """\
id,recipe,quantity,due,priority
007,bake,1200,2027-01-05 12:00,2.5
b,bake,30,2027-01-14,
"""
EXPECTED = [("007", 1200, 30 * 60, 2.5), ("b", 30, 10 * 1440 + 18 * 60, 1)]
HEAD = "id,recipe,quantity"


def orders(content, base=BASE, **settings):
    """From text, bytes or a file."""
    file = content if isinstance(content, Path) else Path("o.csv")
    if file is not content:
        file.write_bytes(content.encode() if isinstance(content, str) else content)
    return plantc.load(base | {"orders": {"file": file, **settings}}).orders


def essentials(found):
    return [(order.id, order.quantity, order.due, order.priority) for order in found]


def refusal(content, **settings):
    with pytest.raises(plantc.PlantError) as caught:
        orders(content, **settings)
    return str(caught.value)


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": CLEAN.replace(",", ";").replace("2.5", "2,5").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "narrow spaces": CLEAN.replace("1200", "1\u202f200"),
    "headings": CLEAN.replace(CLEAN.split()[0], "Order No.,RECIPE ,Qty (kg),Due date,Priority"),
    "spaces": CLEAN.replace(",", "\xa0, "),
    "quotes": each_line(lambda line: ", ".join(f'"{cell}"' for cell in line.split(","))),
    "title": f'sep=,\nOrders; week 1\n"printed, today",id\n\n{CLEAN}',
    "empty rows": CLEAN.replace("\n", "\n,,,,\n \n"),
    "totals": CLEAN + "Total,,1230,,\n",
    "units": CLEAN.replace("priority\n", "priority\n,,kg,,\n"),
    "dashes for units": CLEAN.replace("priority\n", "priority\n,,-,,-\n"),
    "copied from a web page": f"```csv\n{CLEAN}```\n",
    "joined exports": CLEAN.replace("\nb,", f"\n{CLEAN.split()[0]}\nb,"),
    "reversed": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "day first": re.sub(r"2027-01-(\d\d)", r"\1/01/2027", CLEAN),
    "month first": re.sub(r"2027-01-0?(\d+)", r"1/\1/27", CLEAN),
    "compact date": CLEAN.replace("2027-01-14", "20270114"),
    "protected zeros": CLEAN.replace("007", '="007"'),
    "database": CLEAN.replace("14,", "14,NULL"),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(way):
    assert essentials(orders(SAVED[way])) == EXPECTED


def test_a_code_page_in_another_column_does_not_matter():
    text = each_line(lambda line: f"{line},печь").encode("cp1251")
    with pytest.warns(plantc.PlantcWarning, match="ignored column 'column F'"):
        assert essentials(orders(text)) == EXPECTED
    assert orders(text, columns={"column F": "ignore"})[0].notes is None


def test_every_key_has_a_column():
    no_columns = {"notes", "ready", "start_by", "ordered"}  # `advance` writes all but the first
    assert set(ORDERS.kinds) - {"status", "made"} == set(Order.file_keys()) - no_columns
    assert set(UNITS.kinds) == {*Unit.file_keys(), *Mode.file_keys(), "unit", "mode"} - {"modes"}
    assert set(RECIPES.kinds) == {*Step.file_keys(), "recipe", "step", "since"}


@pytest.mark.parametrize(
    ("cell", "key", "setting", "value"),
    [
        ("1,200", "priority", {"decimal": "point"}, 1200),
        ("1,200", "priority", {"decimal": "comma"}, 1.2),
        ("1.200", "priority", {"decimal": ","}, 1200),
        ("1,500 h", "release", {"decimal": "comma"}, 90),
        ("02/01/2027 06:00", "due", {"dates": "dmy"}, -2 * 1440),
        ("02/01/2027 06:00", "due", {"dates": "mdy"}, 28 * 1440),
        ("46391,5", "due", {"dates": "serial"}, 6 * 60),  # 4 January 2027, at noon
        ("46391", "due", {"dates": "minutes"}, 46391),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(cell, key, setting, value):
    text = f"id;recipe;quantity;{key}\na;bake;1;{cell}\n"
    assert re.match(
        rf"o.csv, row 2, column D .* ambiguous.*'{next(iter(setting))}: ", refusal(text)
    )
    assert getattr(orders(text, **setting)[0], key) == pytest.approx(value)


def test_a_column_is_better_evidence_than_its_neighbours():
    text = "id;recipe;quantity;priority\na;bake;1,200;1.200\nb;bake;0,5;0.5\n"
    assert [(order.quantity, order.priority) for order in orders(text)] == [(1.2, 1.2), (0.5, 0.5)]


def test_three_decimals_in_a_plain_file():
    assert orders(f"{HEAD}\na,bake,2.125\nb,bake,3")[0].quantity == 2.125
    assert "ambiguous" in refusal(f"{HEAD}\na,bake,1.000\nb,bake,3")


def test_small_numbers_show_that_a_large_one_is_minutes_too():
    found = orders(f"{HEAD},due\na,bake,1,46391\nb,bake,1,90")
    assert [order.due for order in found] == [46391, 90]


def test_units_in_headings_and_nested_values():
    [order] = orders(f'{HEAD},Release [h],due (days),waiting\na,bake,9,1.5,2h,"2: 4"')
    assert (order.release, order.due, order.waiting) == (90, 120, {2: 4})


def test_headings_of_ones_own():
    columns = {"Nr": "id", "Menge (kg)": "quantity", "Priority class": "ignore"}
    found = orders("NR,recipe,Menge (kg),Priority class\na,bake,3,gold", columns=columns)
    assert essentials(found) == [("a", 3, None, 1)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD},priorty", "row 1, column D (priorty): unknown column. Did you mean 'priority'?"),
        (f"{HEAD},Prio", "Did you mean 'priority'?"),
        (f"{HEAD},DueBy", "Did you mean 'due'?"),
        (f"{HEAD},deu", "Did you mean 'due'?"),
        (f"{HEAD},Min load", "cannot set 'min_load'"),
        (f"{HEAD},Quantity", "an earlier column holds 'quantity'"),
        (f"{HEAD},due (months)", "'months' is not a unit"),
        ("id,recipe,quantty", "Did you mean 'quantity'?"),
        ("id,recipe", "row 1: there is no column 'quantity'"),
        ("", "is empty, or has no header"),
        (
            f"Title\n\n{HEAD}\na,bake,",
            "row 4, column C (quantity): orders[0].quantity: this is empty",
        ),
        (f"{HEAD}\na,Bake,1", "row 2, column B (recipe): orders[0].recipe: there is no recipe"),
        (f"{HEAD}\na,bake,1\na,bake,1", "row 3, column A (id)"),
        (f"{HEAD}\na,bake,1,200", "row 2: this row has 4 cells"),
        (f"{HEAD},step\na,bake,1,2,\nb,bake,1,", "row 2: this row has 5 cells"),
        (f'{HEAD},note\na,bake,1,"5 inch\nb,bake,1,', "row 2: a cell here does not end"),
        ("id;recipe;quantity;made\na;bake;1,200;200", "column C (quantity): '1,200' is ambig"),
        (f"{HEAD}\n#N/A,bake,1", "holds the error #N/A"),
        (f"{HEAD}\n1.23457E+11,bake,1", "cut short"),
        (f"{HEAD},waiting\na,bake,1,[", "column D (waiting): not valid YAML"),
        (b"\xd0\xcf\x11\xe0", "Save it as plain XLSX"),
        (b"PK\x03\x04cut short", "damaged"),
    ],
)
def test_a_mistake_is_one_error_with_its_place(text, words):
    [line] = refusal(text).splitlines()
    assert words in line


def test_dates_that_contradict_each_other_settle_nothing():
    rows = "a,bake,1,13/01/2027\nb,bake,1,01/13/2027\nc,bake,1,02/01/2027"
    assert refusal(f"{HEAD},due\n{rows}").startswith("o.csv, row 4, column D (due): the date")


def test_a_number_that_contradicts_the_setting():
    assert "does not go with" in refusal(f"{HEAD}\na,bake,2.5", decimal="comma")


def test_a_slip_in_every_row_does_not_fill_the_screen():
    lines = refusal(HEAD + "".join(f"\n{i},bake,many" for i in range(100))).splitlines()
    assert lines[20:] == ["o.csv: and 80 more in column quantity."]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD},priority,priorty\na,bake,1,1,2", "ignored, as 'priority' has a column"),
        (f"{HEAD},due\na,bake,1,17:00", "17:00 is read as a duration"),
        (f"{HEAD}\nÖl,bake,1".encode("cp1252"), "read as Windows-1252: 'Öl'"),
    ],
)
def test_doubts_are_not_silent(text, words):
    with pytest.warns(plantc.PlantcWarning, match=words):
        orders(text)


@pytest.mark.parametrize(
    ("name", "encoding"), [("печь", "cp1251"), ("Łódź", "cp1250"), ("乾燥表", "cp932")]
)
def test_a_code_page_is_stated_or_shown_by_the_plants_names(name, encoding):
    text = f"{HEAD}\n{name},bake,1"
    assert "Set 'encoding'" in refusal(text.encode(encoding))
    assert orders(text.encode(encoding), encoding=encoding)[0].id == name
    assert orders(text.encode(), encoding=encoding)[0].id == name
    base = BASE | {"recipes": {name: ["oven"]}}
    assert orders(text.replace("bake", name).encode(encoding), base)[0].id == name


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_accents_match_however_they_are_stored(form):
    name = unicodedata.normalize(form, "Öl")
    found = orders(f"{HEAD}\na,Öl,1\nb,O\u0308l,1", BASE | {"recipes": {name: ["oven"]}})
    assert [order.recipe for order in found] == [name, name]


def workbook(*rows, formats=None, merged=None, before=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    if merged:
        book.active.merge_cells(merged)
    if before:
        book.create_sheet("Other", 0).append(before)
    book.save("o.xlsx")
    return Path("o.xlsx")


def test_the_cells_of_a_workbook():
    file = workbook(
        ["Open orders"],
        [None, "ID", "Recipe", "Quantity", "Due", "Priority"],
        [None, 7, "bake", 1200, datetime(2027, 1, 5, 11, 59, 59, 999000), 2.5],
        [None, "b", None, "30", date(2027, 1, 14)],
        formats={"B3": "000"},
        merged="C3:C4",
        before=["Notes on each id"],
    )
    assert essentials(orders(file)) == EXPECTED


@pytest.mark.parametrize(
    ("value", "number_format", "minutes"),
    [
        (1.125, "General", 1.125),
        (timedelta(hours=30), "[h]:mm", 1800),
        (1.25, "h:mm", 1800),
        (time(1, 30), "h:mm", 90),
        (datetime(2027, 1, 5), "DD.MM.YYYY HH:MM", 1440),
        (datetime(2027, 1, 5), "DD.MM.YYYY", 2880),
        (datetime(2027, 1, 5, 12), "DD.MM.YYYY", 2160),
    ],
)
def test_a_time_in_a_workbook_goes_by_its_format(value, number_format, minutes):
    file = workbook([*HEAD.split(","), "due"], [1, "bake", 1, value], formats={"D2": number_format})
    assert orders(file, BASE | {"start": "2027-01-04"})[0].due == minutes


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["a", "bake", 1, "#DIV/0!"], "column D (priority): the cell holds the error #DIV/0!"),
        (["a", "bake", 1, "=1+1"], "column D (priority): this formula has no stored result"),
        (["a", "bake", True], "'TRUE' is not a number"),
        ([date(2027, 1, 2), "bake", 1], "column A (id): the spreadsheet has made a date"),
    ],
)
def test_a_cell_that_must_not_pass_for_empty_or_for_a_name(row, words):
    found = refusal(workbook([*HEAD.split(","), "priority"], row))
    assert found.startswith("o.xlsx, sheet 'Sheet', row 2, ")
    assert words in found


def test_a_formula_is_its_stored_result():
    def with_result(*result):
        with xlsxwriter.Workbook("o.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, [*HEAD.split(","), "priority"])
            sheet.write_row(1, 0, ["a", "bake", 1])
            sheet.write_formula(1, 3, "=1+2", None, *result)
        return Path("o.xlsx")

    assert orders(with_result(3))[0].priority == 3
    assert "no stored result" in refusal(with_result())  # xlsxwriter stores a 0


def test_two_sheets_of_orders():
    file = workbook(HEAD.split(","), ["a", "bake", 1], before=HEAD.split(","))
    assert "several sheets: 'Other', 'Sheet'. Set 'sheet'" in refusal(file)
    assert len(orders(file, sheet="Sheet")) == 1
    with pytest.warns(plantc.PlantcWarning, match="'Other': it has a header, but no rows"):
        assert orders(file, sheet="other") == ()


TWO_UNITS = """\
unit,mode,machines,capacity,time (h),down
dryer,,2,60,1.5,"from: 8h, to: 12h"
furnace,fuse,1,48,1,
furnace,cupel,,36,45min,
"""
STEPS = "recipe,step,unit,mode\nbake,2,furnace,fuse\nbake,1,dryer,\n,3,furnace:cupel,\n"


def site(units=TWO_UNITS, steps=STEPS):
    parts = {"facility": {"units": save(units, "u.csv")}, "recipes": save(steps, "r.csv")}
    return plantc.load(plant() | parts)


@pytest.mark.parametrize(
    "steps",
    [
        STEPS,
        re.sub(r"(\d),", r"\g<1>0,", STEPS),
        "recipe,unit\nbake,dryer\n,furnace:fuse\n,furnace:cupel",
    ],
)
def test_units_and_recipes(steps):
    modes = {"fuse": {"time": 60, "capacity": 48}, "cupel": {"time": 45, "capacity": 36}}
    units = {
        "dryer": {"machines": 2, "capacity": 60, "time": 90, "down": [{"from": 480, "to": 720}]},
        "furnace": {"modes": modes},
    }
    recipes = {"bake": ["dryer", "furnace:fuse", "furnace:cupel"]}
    assert site(steps=steps) == plantc.load(plant(units, recipes))


def test_one_capacity_is_the_units_and_one_minimum_load_is_the_modes():
    units = "unit,mode,time,capacity,min_load\ndryer,,1,1,\nfurnace,fuse,1,8,2\n,cupel,1,,"
    assert site(units).units["furnace"].mode_limits == {"fuse": (2, 8), "cupel": (0, 8)}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("cupel,,36", "cupel,2,36", "u.csv, row 4, column C (machines): row 3 differs"),
        ("furnace,cupel", "furnace,fuse", "u.csv, row 4, column B (mode): this unit has several"),
        ("45min", "soon", "u.csv, row 4, column E (time (h))"),
        ("to: 12h", "to: 1h", "u.csv, row 2, column F (down)"),
        ("bake,1", "bake,2", "r.csv, row 3, column B (step): row 2 has this step too"),
        (",3,", ",4,", "r.csv, row 4, column B (step): the recipe has no step 3"),
        ("2,furnace,fuse", "2,furnace,fus", "r.csv, row 2, column D (mode)"),
        ("2,furnace,fuse", "2,furnce,fuse", "r.csv, row 2, column C (unit)"),
        ("bake,2", ",2", "r.csv, row 2, column A (recipe): this is empty"),
        ("unit,mode\n", "unit,mode,time\n", "a table of recipes cannot set 'time'"),
    ],
)
def test_mistakes_in_units_and_recipes(old, new, words):
    with pytest.raises(plantc.PlantError, match=re.escape(words)):
        site(TWO_UNITS.replace(old, new), STEPS.replace(old, new))


def test_a_plant_file_that_was_copied_with_its_fence():
    with pytest.raises(plantc.PlantError, match="Remove the lines with ```"):
        plantc.load(save("```yaml\nname: a\n```"))


def test_a_slip_in_a_recipes_name_does_not_quietly_shorten_it():
    with pytest.warns(plantc.PlantcWarning, match="'Bake' and 'bake' are two recipes"):
        site(steps="recipe,unit\nbake,dryer\nBake,dryer")
