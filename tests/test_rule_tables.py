"""The operating rules' keys in tables: each table gives the plant that its YAML twin gives."""

import csv
import re
from datetime import date, time, timedelta
from pathlib import Path

import openpyxl
import pytest
import yaml
from helpers import save

import plantc

WRITTEN_OUT = yaml.safe_load("""
start: 2027-05-03 06:00
facility:
  shifts: [{days: mon-fri, from: "06:00", to: "18:00"}]
  holidays: [2027-05-06, {from: 2027-12-24, to: 2027-12-31}]
  crews:
    prep: {size: 3}
    analysts:
      shifts:
        - {days: mon-fri, from: "06:00", to: "14:00", size: 2}
        - {days: mon-fri, from: "14:00", to: "24:00", size: 1}
  units:
    crusher: {capacity: 20, time: 30, needs: {prep: 1, analysts: 2}, at_shift_end: finish}
    old: {capacity: 24, time: 80, needs: {prep: 1}}
    furnace:
      capacity: 42
      modes: {fuse: 60, refuse: {time: 70, family: fuse, needs: {prep: 2}}, cupel: 45}
      changeovers: [{from: fuse, to: cupel, time: 5}, {from: cupel, to: fuse, time: 90}]
    icp: {capacity: 120, time_per_item: 0.5, needs: {analysts: {count: 1, time: 10}}}
recipes:
  gold:
    - crusher
    - {any: ["furnace:fuse", old]}
    - {unit: furnace, mode: cupel, min_wait: 30, max_wait: 4h}
    - {unit: icp, max_wait: {time: 12h, since: 2}}
orders:
  - {id: a, recipe: gold, quantity: 18, together: true}
  - {id: b, recipe: gold, quantity: 6, together: false, after: [a]}
  - {id: c, recipe: gold, quantity: 60, after: [a, b]}
horizon: {length: 24h}
""")
TABLES = {
    "holidays": "Date,To\n06.05.2027,\n2027-12-24,2027-12-31",
    "crews": "crew,size,days,from,to\nprep,3,,,\nanalysts,2,mon-fri,06:00,14:00\n"
    ",1,mon-fri,14:00,24:00",
    "units": """\
unit,mode,capacity,time,Time per item (s),family,needs,At shift end
crusher,,20,30,,,"prep, analysts: 2",Finish
old,,24,80,,,prep,
furnace,fuse,42,60,,,,
,refuse,,70,,fuse,prep: 2,
,cupel,,45,,,,
icp,,120,,30,,"analysts: {count: 1, time: 10}",""",
    "changeovers": "unit,from,to,time\nfurnace,fuse,cupel,5\n,cupel,fuse,1.5h",
    "recipes": """\
recipe,step,unit,mode,any,min_wait,max_wait (h),since
gold,10,crusher,,,,,
gold,20,,,"furnace:fuse, old",,,
gold,30,furnace,cupel,,30,4,
gold,40,icp,,,,12,20""",
    "orders": "id,recipe,quantity,after,together\na,gold,18,,Yes\nb,gold,6,a,no\nc,gold,60,a; b,",
}


def site(files):
    facility = {key: files[key] for key in ("holidays", "crews", "units", "changeovers")}
    parts = {key: files[key] for key in ("recipes", "orders")}
    shifts = {"shifts": WRITTEN_OUT["facility"]["shifts"]}
    return plantc.load(WRITTEN_OUT | parts | {"facility": shifts | facility})


def from_csv(**changed):
    return site({key: save(text, f"{key}.csv") for key, text in (TABLES | changed).items()})


def as_a_spreadsheet_holds(text):
    if text.isdecimal():
        return int(text)
    if re.fullmatch(r"\d\d:00", text):
        return timedelta(days=1) if text == "24:00" else time.fromisoformat(text)
    return date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text or None


def workbook(tables):
    book = openpyxl.Workbook()
    for name, text in tables.items():
        sheet = book.create_sheet(name.title())
        for cells in csv.reader(text.splitlines()):
            sheet.append([as_a_spreadsheet_holds(cell) for cell in cells])
    book.save("site.xlsx")
    return "site.xlsx"


def test_every_rule_in_csv_files():
    assert from_csv() == plantc.load(WRITTEN_OUT)


def test_every_rule_in_one_workbook():
    assert site(dict.fromkeys(TABLES, workbook(TABLES))) == plantc.load(WRITTEN_OUT)


@pytest.mark.parametrize(
    "recipes",
    [
        "recipe,any\ngold,crusher\n,furnace:fuse | old",
        "recipe,unit,mode,alternatives\ngold,crusher,,\n,furnace,fuse,old",
    ],
)
def test_other_ways_to_give_alternatives(recipes):
    steps = from_csv(recipes=recipes).recipes["gold"]
    assert steps[1].places == (("furnace", "fuse"), ("old", "default"))


def with_own_changeovers(given):
    units = WRITTEN_OUT["facility"]["units"]
    units = units | {"furnace": units["furnace"] | {"changeovers": given}}
    return plantc.load(WRITTEN_OUT | {"facility": WRITTEN_OUT["facility"] | {"units": units}})


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        "from,to,time\nfuse,cupel,5\ncupel,fuse,90",
        "From,To,Setup time (min)\n*,,90\nfuse,cupel,5",
        "to,time\ncupel,5\nfuse,90",
        ",fuse,cupel\nfuse,,5\ncupel,90,",
        "Changeovers of the furnace\n\n,From \\ To,cupel,fuse\n,fuse,5,0\n,cupel,-,90",
        "from (h),fuse,cupel\nfuse,,5min\ncupel,1.5,",
        "CUPEL,Fuse,from\n-,-,\n5,,fuse\n,90,cupel",
        "from,fuse,*\nfuse,,5\n*,90,",
        "unit,from,fuse,cupel,default\nold,default,,,7\nfurnace,fuse,,5,\n,cupel,90,,",
    ],
)
def test_a_units_changeovers_as_a_list_or_a_matrix(text, kind):
    file = save(text, "c.csv") if kind == "csv" else workbook({"any name": text})
    furnace = with_own_changeovers(file).units["furnace"]
    gaps = [furnace.changeover(a, b) for a in ("fuse", "cupel") for b in ("fuse", "cupel")]
    assert gaps == [0, 5, 90, 0]


def test_one_matrix_for_all_units():
    text = "unit,from,fuse,cupel,default\nold,default,,,7\nfurnace,fuse,,5,\n,cupel,90,,"
    units = from_csv(changeovers=text).units
    assert units["old"].changeover("default", "default") == 7
    assert units["furnace"] == plantc.load(WRITTEN_OUT).units["furnace"]


@pytest.mark.parametrize("cell", ["c.csv", "file: c.csv", '"from: a, to: b, time: 5"'])
def test_changeovers_in_a_cell_of_the_units(cell):
    Path("site").mkdir()
    save("from,b\na,5", "site/c.csv")
    save(f"unit,mode,capacity,time,changeovers\nold,a,1,1,{cell}\n,b,,1,", "site/u.csv")
    data = {"facility": {"units": "site/u.csv"}, "recipes": {"r": ["old:a"]}}
    assert plantc.load(data | {"horizon": {"length": 60}}).units["old"].changeover("a", "b") == 5


def test_a_sheet_of_units_does_not_pass_for_changeovers():
    sheets = {"units": "unit,time\nfurnace,60", "notes": "Ask first"}
    with pytest.raises(plantc.PlantError, match="no sheet 'changeovers'"):
        with_own_changeovers(workbook(sheets))
    file = workbook(sheets | {"gaps": TABLES["changeovers"]})
    assert with_own_changeovers(file) == plantc.load(WRITTEN_OUT)


def test_remarks_beside_a_matrix_are_named():
    file = save("from,fuse,cupel,Remarks\nfuse,,5,fast\ncupel,90,,", "c.csv")
    with pytest.warns(plantc.PlantcWarning, match="ignored column 'Remarks'"):
        assert with_own_changeovers(file) == plantc.load(WRITTEN_OUT)


def test_nobody_waits_for_an_order_that_is_over():
    text = "id,recipe,quantity,after,status\na,gold,1,,done\nb,gold,1,,open\nc,gold,1,a;b,open"
    with pytest.warns(plantc.PlantcWarning, match="left out as completed"):
        assert [order.after for order in from_csv(orders=text).orders] == [None, ("b",)]


def test_a_misspelt_rule_is_pointed_out():
    with pytest.warns(plantc.PlantcWarning, match="If it is 'min_wait', rename it"):
        from_csv(recipes=TABLES["recipes"].replace("min_wait", "min_wiat"))


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        ("changeovers", "furnace,", "furnac,", "row 2, column A (unit): there is no unit 'furnac'"),
        ("changeovers", "fuse,cupel", "fuse,cupl", "row 2, column C (to)"),
        ("changeovers", ",5", ",soon", "row 2, column D (time)"),
        ("changeovers", ",5", ",", "row 2, column D (time)"),
        ("changeovers", None, "from,to,time\nfuse,cupel,5", "has no column 'unit'"),
        ("changeovers", None, "unit,from,fuse,cupl\nfurnace,fuse,,5", "row 1, column D (cupl)"),
        ("changeovers", None, "unit,to/from,fuse\nfurnace,cupel,5", "each row must be a 'from'"),
        ("changeovers", None, "unit,from,fuse,fuse\nfurnace,cupel,5,6", "a family of its own"),
        (
            "changeovers",
            None,
            "unit,from,fuse\nfurnace,,5",
            "row 2, column B (from): this is empty",
        ),
        ("changeovers", None, "", "is empty"),
        ("units", "crusher,,20,", 'crusher,,"1,200",', "row 2, column C (capacity): '1,200' is"),
        ("changeovers", None, "a,b\n1,2", "neither a list"),
        ("recipes", "12,20", "12,2", "row 5, column H (since): the recipe has no step 2"),
        ("recipes", "12,20", ",20", "row 5, column H (since)"),
        ("recipes", ", old", ", oldd", "row 3, column E (any)"),
        ("units", "80,,,prep", "80,,,perp", "row 3, column G (needs)"),
        ("units", "Finish", "stop", "row 2, column H (At shift end)"),
        ("orders", "Yes", "maybe", "row 2, column E (together): 'maybe' is neither yes nor no"),
        ("orders", "a; b", "a; d", "row 4, column D (after)"),
        ("crews", "mon-fri,14:00,24:00", ",,", "row 4: this crew has several rows"),
        ("crews", "06:00", "6", "row 3, column D (from)"),
        ("holidays", "06.05.2027", "06/05/2027", "row 2, column A (Date): the date"),
    ],
)
def test_a_mistake_is_one_error_with_its_place(table, old, new, words):
    with pytest.raises(plantc.PlantError) as caught:
        from_csv(**{table: TABLES[table].replace(old, new) if old else new})
    [line] = str(caught.value).splitlines()
    assert words in line
