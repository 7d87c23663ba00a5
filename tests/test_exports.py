"""Tables as planning systems export them, and as real spreadsheet programs save them."""

import csv
import warnings
import zipfile
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter
from helpers import CASES, output_of, plant, program, save

import plantc
from plantc.loading.loader import dump, load_with_closed

TABLES = CASES / "tables"
BASE = plant(start="2027-01-04 08:00", timezone="Europe/Berlin", quantities="continuous")
HEAD = "id,recipe,quantity"


@contextmanager
def warned():
    """The warnings' texts, once the block has ended."""
    texts = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield texts
    texts += [str(warning.message) for warning in caught]


def with_orders(content, **settings):
    file = content if isinstance(content, Path) else save(content, "o.csv")
    return BASE | {"orders": {"file": file, **settings}}


def orders(content, **settings):
    return plantc.load(with_orders(content, **settings)).orders


def oven_time(content):
    file = content if isinstance(content, Path) else save(content, "u.csv")
    return plantc.load(BASE | {"facility": {"units": file}}).units["oven"].time


def workbook(heading, value, number_format, row=("oven", 5), head="unit,capacity", **options):
    with xlsxwriter.Workbook("t.xlsx", options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*head.split(","), heading])
        sheet.write_row(1, 0, row)
        sheet.write(1, len(row), value, book.add_format({"num_format": number_format}))
    return Path("t.xlsx")


def due_in_a_workbook(value, number_format, heading="due", **options):
    return workbook(heading, value, number_format, ("a", "bake", 1), HEAD, **options)


@pytest.fixture(scope="module")
def libreoffice(tmp_path_factory):
    profile = f"-env:UserInstallation={tmp_path_factory.mktemp('office').as_uri()}"

    def saved_as(file, ending, *options):
        command = [program("soffice"), profile, "--headless", *options]
        output_of(*command, "--convert-to", ending, "--outdir", "saved", file, timeout=120)
        return Path("saved", Path(file).name).with_suffix(f".{ending}")

    return saved_as


def test_every_ignored_column_is_named_once_until_it_is_agreed():
    text = f"{HEAD},Client,Ship date,Empty,\na,bake,1,Acme,2027-01-09,,x\nb,bake,1,,,,"
    with warned() as said:
        orders(text)
    assert len(said) == 2
    names = ["Client", "Ship date", "Empty", "column G"]
    assert [sum(name in line for line in said) for name in names] == [1, 1, 1, 1]
    found = orders(text, columns=dict.fromkeys(names, "ignore"))
    assert found[0].notes == {"Client": "Acme", "Ship date": "2027-01-09", "column G": "x"}
    assert found[1].notes is None


def test_a_sweep_names_an_ignored_column_once(cli):
    file = save(with_csv(f"{HEAD},Client\na,gone,1,Acme"))
    ran = cli("sweep", file, "--vary", "horizon.length=60,120")
    assert ran.err.count("'Client'") == 1


def test_notes_are_one_line_and_outlive_the_table():
    data = with_orders(f'{HEAD},Notes\na,bake,1,"two\nlines"', columns={"Notes": "ignore"})
    assert plantc.load(dump(plantc.load(data))).orders[0].notes == {"Notes": "two lines"}


def test_a_row_of_units_goes_with_headings_of_ones_own():
    assert orders(f"{HEAD},Ab\n,,kg,h\na,bake,1,2", columns={"Ab": "release"})[0].release == 120


def test_a_lot_goes_on_from_its_current_step():
    assert plantc.load(TABLES / "current-step.yaml").orders[0].step == 3


def test_a_current_step_may_be_the_routings_own_number():
    steps = "".join(f"\nbake,{number},oven" for number in range(10, 130, 10))
    recipes = {"recipes": save(f"recipe,step,unit{steps}", "r.csv")}

    def entering(*steps):
        rows = "".join(f"\n{i},bake,1,{step}" for i, step in enumerate(steps))
        found = plantc.load(with_orders(f"{HEAD},Current step{rows}") | recipes)
        return [order.step for order in found.orders]

    assert entering(10, 30) == [1, 3]
    assert entering(10, 3) == [10, 3]
    with pytest.warns(plantc.PlantcWarning, match="the step that the recipe numbers 100"):
        assert entering(10) == [10]
    with pytest.raises(plantc.PlantError, match="3 is none of them"):
        entering(3, 30)


def test_no_column_has_two_keys():
    [order] = plantc.load(TABLES / "name-item.yaml").orders
    assert (order.id, order.recipe) == ("SO-1", "gold")
    with pytest.raises(plantc.PlantError, match="there is no column 'recipe'"):
        orders("Name,Quantity\nbake,1")


def test_work_that_is_over_is_left_out():
    with warned() as said:
        found, closed = load_with_closed(TABLES / "status.yaml")
    assert [(order.id, order.quantity) for order in found.orders] == [("WO-3", 10), ("WO-4", 10)]
    assert closed == {"WO-1": "cancelled", "WO-2": "completed"}
    assert [line.split("status.csv: ")[1] for line in said] == [
        "left out as cancelled: WO-1.",
        "left out as completed: WO-2.",
        "what is already made is taken off: 10 of WO-3.",
    ]


STATUSES = f"{HEAD},Status\na,bake,1,Open\nb,bake,1,On hold\nc,gone,#N/A,CANCELED\n"


def test_an_unknown_status_is_named_and_can_be_given_a_meaning():
    with warned() as said:
        assert [order.id for order in orders(STATUSES)] == ["a", "b"]
    assert "unknown status are scheduled: 'On hold' (1)" in said[0]
    with warned() as said:
        assert len(orders(STATUSES, values={"Status": {"on hold": "cancelled"}})) == 1
    assert said == ["o.csv: left out as cancelled: b, c."]


def test_where_chooses_rows_and_cancelled_ids_are_still_known():
    found, closed = load_with_closed(with_orders(STATUSES, where={"Status": ["on hold"]}))
    assert ([order.id for order in found.orders], closed) == (["b"], {"c": "cancelled"})
    found = plantc.load(with_orders(STATUSES), overrides=["orders.where.Status=[Open]"])
    assert [order.id for order in found.orders] == ["a"]


def test_where_does_not_give_a_step_to_another_recipe():
    steps = save("recipe,unit,Site\nbake,oven,A\ndry,oven,B\n,oven,A", "r.csv")
    recipes = plantc.load(BASE | {"recipes": {"file": steps, "where": {"Site": "A"}}}).recipes
    assert {name: len(steps) for name, steps in recipes.items()} == {"bake": 1, "dry": 1}


def test_slips_in_where():
    with pytest.warns(plantc.PlantcWarning, match="Is 'on hold' meant"):
        orders(STATUSES, where={"Status": ["Open", "On hol"]})
    with pytest.raises(plantc.PlantError, match=r"'where' names 'Stats'.*'Status'"):
        orders(STATUSES, where={"Stats": "Open"})


def test_what_is_made_is_taken_off_once():
    with warned():
        found = orders(f"{HEAD},Qty done\na,bake,0.3,0.1\nb,bake,2,3\nc,bake,2,")
    assert [(order.id, order.quantity) for order in found] == [("a", 0.2), ("c", 2)]
    found = orders("id,recipe,Remaining,Qty done\na,bake,4,6", columns={"Remaining": "quantity"})
    assert found[0].quantity == 4


@pytest.mark.parametrize("columns", [{}, {"Rush": "priority"}])
def test_values_map_words(columns):
    text = f"{HEAD},Rush\na,bake,1,Yes\nb,bake,1,no\nc,bake,1,TRUE\nd,bake,1,"
    found = orders(text, columns=columns, values={"Rush": {"yes": 10, "no": 0.5}})
    assert [order.priority for order in found] == [10, 0.5, 10, 1]


def test_words_without_values_and_values_without_a_key():
    with pytest.raises(plantc.PlantError, match=r"'yes' is not a number.*'values: "):
        orders(f"{HEAD},Rush\na,bake,1,yes", columns={"Rush": "priority"})
    with warned(), pytest.raises(plantc.PlantError, match="'Class', which holds no key"):
        orders(f"{HEAD},Class\na,bake,1,A", values={"Class": {"A": 3}})


def test_priority_one_as_the_most_urgent(cli):
    text = f"{HEAD},priority\na,bake,1,1\nb,bake,1,3"
    assert "More is more urgent: priority 3 goes before 1" in cli("check", save(with_csv(text))).out
    turned = {"priority": {1: 3, 3: 1}}
    assert [order.priority for order in orders(text, values=turned)] == [3, 1]
    with pytest.warns(plantc.PlantcWarning, match="'values' does not list 4"):
        orders(f"{text}\nc,bake,1,4", values=turned)


def with_csv(text):
    return BASE | {"orders": str(save(text, "o.csv"))}


def test_words_match_however_a_program_spells_them():
    text = f'{HEAD},priority,Site\na,bake,1,1.0,7.0\nb,bake,1,"3,00",7\u200b\nc,bake,1,2,70'
    found = orders(text, values={"priority": {1: 3, 2: 2, 3: 1}}, where={"Site": 7})
    assert [(order.id, order.priority) for order in found] == [("a", 3), ("b", 1)]
    with pytest.warns(plantc.PlantcWarning, match="does not list 4.0"):
        orders(f"{HEAD},priority\na,bake,1,4.0", values={"priority": {1: 3, 3: 1}})


def test_a_status_with_a_remark_is_not_taken_for_completed():
    with warned() as said:
        found = orders(f"{HEAD},status\na,bake,1,Shipped (partly)\nb,bake,1,Cancelled (twice)")
    assert [order.id for order in found] == ["a"]
    assert "unknown status are scheduled: 'Shipped (partly)'" in said[0]


def test_minutes_and_seconds():
    assert plantc.load(TABLES / "minutes-seconds.yaml").units["m"].time == 45


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("time (mm:ss)", "1:30", 1.5),
        ("time_min", "90:00", 90),
        ("Duration in hours", "1.5", 90),
        ("time (h)", "1:30", 90),
        ("time", "1:30", 90),
        ("time (min)", "0:45:00", 45),
        ("time", "1 06:00", 1800),
        ("time", "1 days 06:00:30", 1800.5),
    ],
)
def test_a_duration_goes_by_its_heading(heading, cell, minutes):
    assert oven_time(f"unit,capacity,{heading}\noven,5,{cell}") == minutes


def test_minutes_that_a_spreadsheet_took_for_hours(libreoffice):
    typed = save("unit,capacity,Duration (minutes)\noven,5,30:00\nkiln,5,45:00", "u.csv")
    book = libreoffice(typed, "xlsx", "--infilter=CSV:44,34,76,1,,1033,false,true")
    for file in (book, libreoffice(book, "csv")):
        with pytest.warns(plantc.PlantcWarning, match="45:00 is read as 45 min"):
            assert plantc.load(BASE | {"facility": {"units": file}}).units["kiln"].time == 45


def test_times_in_utc():
    [order] = plantc.load(TABLES / "utc.yaml").orders
    assert (order.release, order.due) == (120, 240)  # 10:00 and 12:00 in Berlin


@pytest.mark.parametrize(
    ("heading", "cell", "settings", "hours"),
    [
        ("due", "2027-01-04 09:00", {"timezone": "UTC"}, 2),
        ("due_utc", "2027-01-04 09:00", {}, 2),
        ('"due (date, UTC)"', "2027-01-04 09:00", {"timezone": "Asia/Tokyo"}, 2),
        ("due (America/New_York)", "2027-01-04 09:00 am", {}, 7),
        ("due (UTC+2)", "2027-01-04 12:00", {}, 3),
        ("due (UTC+2)", "2027-01-04", {}, 15),
        ("due (UTC)", "2027-01-04", {}, 17),
        ("due (UTC)", "2027-01-04 09:00+01:00", {}, 1),
        ("due (UTC)", "3h", {}, 3),
        # The plant starts at 07:00 UTC.
        ("due (UTC\u22125)", "2027-01-04 09:00", {}, 7),
        ("due (Etc/GMT+5)", "2027-01-04 09:00", {}, 7),
        ("due (UTC + 2)", "2027-01-04 12:00", {}, 3),
        ("due (dd.mm.yyyy) (UTC)", "04.01.2027 09:00", {}, 2),
        ("due (optional) UTC", "2027-01-04 09:00", {}, 2),
        ("DueDateUTC", "2027-01-04 09:00", {"columns": {"DueDateUTC": "due"}}, 2),
        ("GMT+2 end", "2027-01-04 12:00", {"columns": {"GMT+2 end": "due"}}, 3),
        ("End Asia/Tokyo", "2027-01-04 18:00", {"columns": {"End Asia/Tokyo": "due"}}, 2),
        ("due (DD/MM/YYYY)", "2027-01-04 09:00", {}, 1),
    ],
)
def test_a_zone_holds_for_its_column(heading, cell, settings, hours):
    assert orders(f"{HEAD},{heading}\na,bake,1,{cell}", **settings)[0].due == hours * 60


@pytest.mark.parametrize("note", ["UTC+5.5", "date in PST", "date in Asia/Tokio", "date) (Eastern"])
def test_a_zone_that_is_not_understood_is_refused(note):
    with pytest.raises(plantc.InputError, match=r"row 1, column D.*UTC"):
        orders(f"{HEAD},due ({note})\na,bake,1,2027-01-04 12:00")


@pytest.mark.parametrize(
    ("heading", "minutes"),
    [
        ("Hours", 120),
        ("RunHours", 120),
        ("Hours per batch", 120),
        ("Run (optional) (h)", 120),
        ("Run (optional; h)", 120),
        ("Run (h) (per batch)", 120),
        ("Run hours (min)", 2),
        ("Second run", 2),
    ],
)
def test_a_unit_counts_wherever_it_stands_in_a_heading(heading, minutes):
    file = save(f"unit,capacity,{heading}\noven,5,2", "u.csv")
    units = {"file": file, "columns": {heading: "time"}}
    assert plantc.load(BASE | {"facility": {"units": units}}).units["oven"].time == minutes


def test_east_asian_formats():
    assert oven_time(TABLES / "east-asian-time.xlsx") == 360
    # 46392 is 5 January 2027, which ends 40 hours after the start.
    for number in (27, 31, 34, 55, 58):
        assert orders(due_in_a_workbook(46392, number))[0].due == 40 * 60
    assert [oven_time(workbook("time", 0.25, number)) for number in (33, 34, 56)] == [360] * 3


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize("number_format", ["d hh:mm", 'd "days" h:mm', "[h]:mm", "[mm]:ss"])
def test_durations_of_more_than_a_day(number_format, date_1904):
    assert oven_time(workbook("time", 1.25, number_format, date_1904=date_1904)) == 1800


def test_a_small_number_formatted_as_a_date_is_no_due_time():
    with pytest.raises(plantc.PlantError, match="holds the date 1900"):
        orders(due_in_a_workbook(90, "yyyy-mm-dd"))


def test_dates_in_a_workbook_that_counts_from_1904(libreoffice):
    days = (datetime(2027, 1, 4) - datetime(1904, 1, 1)).days + 0.5
    assert orders(due_in_a_workbook(days, "yyyy-mm-dd hh:mm", date_1904=True))[0].due == 240
    bare = due_in_a_workbook(days, "General", date_1904=True)
    for file in (bare, libreoffice(bare, "xlsx")):
        assert orders(file, dates="serial")[0].due == 240
    with pytest.raises(plantc.PlantError, match="the date 2027-01-04 12:00"):
        orders(bare)


def test_an_opendocument_file_is_named(libreoffice):
    with pytest.raises(plantc.PlantError, match=r"OpenDocument file \(.ods\).*Save it as XLSX"):
        orders(libreoffice(save(f"{HEAD}\na,bake,1", "o.csv"), "ods"))


def test_a_web_page_that_passes_for_a_workbook_is_named():
    with pytest.raises(plantc.PlantError, match="this is HTML or XML"):
        orders(save("<html><table><tr><td>id</td></tr></table></html>", "o.xls"))


def test_strict_open_xml():
    changes = {
        "schemas.openxmlformats.org/spreadsheetml/2006": "purl.oclc.org/ooxml/spreadsheetml",
        "schemas.openxmlformats.org/officeDocument/2006": "purl.oclc.org/ooxml/officeDocument",
        "<workbook ": '<workbook conformance="strict" ',
        "><v>46391.5<": ' t="d"><v>2027-01-04T12:00:00<',
    }
    usual = due_in_a_workbook(46391.5, "yyyy-mm-dd hh:mm")
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile("strict.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in changes.items():
                text = text.replace(before, after)
            new.writestr(name, text)
    assert orders(Path("strict.xlsx"))[0].due == 240


def test_a_bad_table_does_not_hide_the_plants_other_mistakes(cli):
    units = {"facility": {"units": str(save("name,tme\noven,1", "u.csv"))}, "horizn": {}}
    ran = cli("check", save(with_csv("id,Client\na,Acme") | units))
    causes = ["'Client'", "no column 'recipe'", "no column 'quantity'", "horizn", "mean 'time'"]
    assert [sum(cause in line for line in ran.err.splitlines()) for cause in causes] == [1] * 5
    assert (ran.code, len(ran.err.splitlines())) == (2, 5)


def test_a_table_with_only_a_header():
    with pytest.warns(plantc.PlantcWarning, match="a header, but no rows of orders"):
        assert orders(HEAD) == ()


def test_the_schedules_csv_is_for_excel_and_for_programs():
    plantc.solve(plant(), "plain", solver="dispatch")
    assert Path("plain/schedule.csv").read_bytes().startswith(b"unit,machine,")

    data = plant({"Glühofen": {"capacity": 5, "time": 30}}, {"bake": ["Glühofen"]})
    plantc.solve(data, "out", solver="dispatch")
    file = Path("out/schedule.csv")
    assert file.read_bytes().startswith(b"\xef\xbb\xbfunit,machine,")
    for encoding in ("utf-8", "utf-8-sig"):
        [row] = csv.DictReader(file.read_text(encoding).splitlines())
        assert row["unit"] == "Glühofen"
    assert plantc.verify(data, file) == []

    file.write_text(file.read_text("utf-8").replace(",Glühofen", ",kiln"), "utf-8")
    with pytest.warns(plantc.PlantcWarning, match="the two columns 'unit' differ"):
        assert plantc.verify(data, file) == []
