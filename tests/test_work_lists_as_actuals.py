"""The workbook's work lists, filled in and read by `advance --actuals`."""

from datetime import datetime, time
from pathlib import Path

import openpyxl
import pytest
import yaml
from helpers import ROOT, output_of, program
from test_actuals import PLANT, places

import plantc

# The plan: dry has a from 08:00 and b from 10:00; fire has a from 10:00 and b from 13:00.
BOOK = "plan/schedule.xlsx"

# test_doubtful_actuals.py has the warnings of what is made of empty rows.
pytestmark = pytest.mark.filterwarnings("ignore:.*(could not begin at|came to step)")


def fill_in(*entries, plant=PLANT):
    """Each entry is a sheet, an order, and what is typed under some headings of its first row."""
    plantc.solve(plant, "plan", solver="dispatch")
    book = openpyxl.load_workbook(BOOK)
    for sheet, order, typed in entries:
        rows = list(book[sheet].iter_rows())
        headings = next(names for row in rows if "order" in (names := [c.value for c in row]))
        row = next(row for row in rows if row[headings.index("order")].value == order)
        for heading, value in typed.items():
            row[headings.index(heading)].value = value
    book.save(BOOK)


def after(to="2027-01-04 12:00", book=BOOK, plant=PLANT, **more):
    plantc.advance(plant, book, to, "next.yaml", actuals=True, **more)
    return places(yaml.safe_load(Path("next.yaml").read_text()))


def at(hour, minute=0):
    return datetime(2027, 1, 4, hour, minute)


@pytest.mark.parametrize("to", ["10min", "3h", "26h", "3d"])
def test_rows_left_empty_went_as_planned(to):
    lab = ROOT / "models/testing-laboratory.yaml"
    schedule = plantc.solve(lab, "plan", solver="dispatch")
    told = plantc.advance(lab, BOOK, to, actuals=True, freeze="2h")
    planned = plantc.advance(lab, schedule, to, freeze="2h")
    assert (told.orders, set(told.running)) == (planned.orders, set(planned.running))
    assert (told.fixed, told.earlier) == (planned.fixed, planned.earlier)


@pytest.mark.parametrize("end", [at(10, 20), time(10, 20), "10:20", "4.1.2027 10:20"])
def test_an_overrun_puts_off_what_follows(end):
    fill_in(("dry", "a", {"actual end": end}))
    assert after() == {"a": {"in fire for 80": 10}, "b": {"in dry for 20": 10}}


def test_later_loads_lack_what_was_scrapped_or_sent_back():
    fill_in(("dry", "a", {"redo": 2, "scrap": 3}))
    assert after() == {"a": {1: 2, "in fire for 60": 5}, "b": {2: 10}}


def test_a_run_that_has_not_ended_holds_up_the_others():
    fill_in(("dry", "a", {"actual start": at(8, 5)}))
    assert after() == {"a": {"in dry for 0": 10}, "b": {1: 10}}


def test_runs_that_changed_places():
    fill_in(("dry", "b", {"actual start": at(8), "actual end": at(10)}))
    assert after("3h") == {"a": {"in dry for 60": 10}, "b": {2: 10}}


def test_a_run_under_way_is_filled_in_the_next_day():
    fill_in()
    after("3h")
    today = plantc.load("next.yaml")
    with pytest.warns(plantc.PlantcWarning, match="kept in"):
        fill_in(("fire", "a", {"actual end": at(13, 30), "scrap": 10}), plant=today)
    with pytest.warns(plantc.PlantcWarning, match="scrapped"):
        assert after("2027-01-04 14:00", plant=today) == {"b": {"in fire for 150": 10}}


def test_saved_by_libreoffice(tmp_path):
    fill_in(("dry", "a", {"actual start": at(8), "actual end": at(10, 20), "scrap": 1}))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "saved", BOOK]
    output_of(program("soffice"), profile, *convert)
    found = after(book="saved/schedule.xlsx")
    assert found == {"a": {"in fire for 80": 9}, "b": {"in dry for 20": 10}}


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([("dry", "a", {"priority": 9})], "'dry' was changed outside the columns to fill in"),
        ([("dry", "a", {"scrap": 1}), ("Loads", "b", {"quantity": 9})], "'Loads' was changed"),
        ([("fire", "b", {"scrap": 1})], "starts after --to"),
        ([("fire", "b", {"actual end": at(16, 10)})], "starts after --to"),
    ],
)
def test_no_edit_is_passed_over_silently(entries, words):
    fill_in(*entries)
    with pytest.warns(plantc.PlantcWarning, match=words):
        after()


@pytest.mark.filterwarnings("ignore:.*after --to")
def test_loads_is_the_log_if_only_it_was_changed():
    fill_in(("Loads", "a", {"end": 100, "end_clock": at(9, 40)}))
    assert after(110)["a"] == {2: 10}


def test_without_the_flag_a_filled_in_list_is_named():
    fill_in(("dry", "a", {"scrap": 1}))
    with pytest.warns(plantc.PlantcWarning, match="'dry' changed.*--actuals"):
        plantc.advance(PLANT, BOOK, "4h")


def test_a_refusal_names_sheet_and_row():
    fill_in(("dry", "a", {"scrap": 11}))
    with pytest.raises(plantc.InputError, match=r"sheet 'dry', row 4: scrap: "):
        after()


def test_solving_again_keeps_a_workbook_that_was_filled_in():
    fill_in(("dry", "a", {"scrap": 1}))
    filled = Path(BOOK).read_bytes()
    with pytest.warns(plantc.PlantcWarning, match="somebody has saved"):
        plantc.solve(PLANT, "plan", solver="dispatch")
    assert Path("plan/earlier/2027-01-04_0800/schedule.xlsx").read_bytes() == filled


def test_deleting_the_only_row_of_a_list_counts():
    plant = plantc.load(PLANT, overrides=["orders=[{id: a, recipe: r, quantity: 10}]"])
    fill_in(plant=plant)
    book = openpyxl.load_workbook(BOOK)
    book["fire"].delete_rows(4)
    book.save(BOOK)
    with pytest.warns(plantc.PlantcWarning, match="'fire' was changed"):
        assert after("6h", plant=plant) == {"a": {2: 10}}


def test_a_short_load_does_not_wait_for_the_next():
    plant = plantc.load(PLANT, overrides=["orders=[{id: a, recipe: r, quantity: 30}]"])
    fill_in(("dry", "a", {"scrap": 2}), plant=plant)
    at_once = after("2027-01-04 13:30", plant=plant)
    # Eight were fired from 10:00 to 13:00, and the other loads went as planned.
    assert at_once == {"a": {"in dry for 30": 10, "in fire for 150": 10}}


@pytest.mark.filterwarnings("ignore:.*start_clock is not the time")
def test_a_workbook_that_is_used_again_counts_nothing_twice():
    plant = plantc.load(PLANT, overrides=["orders=[{id: a, recipe: r, quantity: 30}]"])
    fill_in(plant=plant)
    after("2027-01-04 10:30", plant=plant)
    with pytest.warns(plantc.PlantcWarning, match="ended before the plant's start"):
        found = after("2027-01-04 13:30", plant=plantc.load("next.yaml"))
    assert found == {"a": {"in dry for 30": 10, "in fire for 150": 10}}


@pytest.mark.parametrize(
    ("heading", "slip"),
    [("actual end", datetime(2026, 1, 4, 10)), ("actual start", datetime(2026, 1, 4, 8))],
)
def test_a_time_long_before_the_plan_is_refused(heading, slip):
    fill_in(("dry", "a", {heading: slip}))
    with pytest.raises(plantc.InputError, match=f"row 4: {heading}: .*before the plant's start"):
        after()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("minutes", [20, 60])
@pytest.mark.parametrize("to", [70, 130, 190])
def test_a_list_for_the_night_in_which_an_hour_occurs_twice(minutes, to):
    night = ["start=2027-10-31 01:00", "orders=[{id: a, recipe: r, quantity: 150}]"]
    night += [f"facility.units.{unit}.time={minutes}" for unit in ("dry", "fire")]
    plant = plantc.load(PLANT, overrides=night)
    schedule = plantc.solve(plant, "plan", solver="dispatch")
    assert plantc.advance(plant, BOOK, to, actuals=True).earlier == (
        plantc.advance(plant, schedule, to).earlier
    )
    left = minutes - to % minutes
    assert after(to, plant=plant)["a"] == {
        1: 140 - 10 * (to // minutes),
        f"in dry for {left}": 10,
        f"in fire for {left}": 10,
    }
