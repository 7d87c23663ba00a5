"""Slips and contradictions in a log or a work list, and what is made of empty rows."""

import re
import warnings
from datetime import datetime

import openpyxl
import pytest
import test_actuals as logs
from helpers import plant
from hypothesis import given
from hypothesis import strategies as st
from random_plants import plants_with_all_rules
from test_actuals import PLANT, places
from test_work_lists_as_actuals import BOOK, after, at, fill_in

import plantc

LIST = "order,step,quantity,machine,start,end,actual start,actual end"


def told(call, *arguments, **more):
    """What it returns, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(*arguments, **more), [str(each.message) for each in caught]


def assert_says(said, *patterns):
    assert len(said) == len(patterns), said
    for message, pattern in zip(said, patterns, strict=True):
        assert re.search(pattern, message), message


@pytest.mark.parametrize(
    ("times", "meant"),
    [
        ("08.00,10.00", "08:00"),
        ("8.30,10.45", "8:30"),
        ("0800,1000", "08:00"),
        ("08:00,1000", "10:00"),
        ("2027-01-04 08:00,10.30", "10:30"),
    ],
)
def test_a_time_of_day_without_its_colon_is_refused(times, meant):
    with pytest.raises(plantc.InputError, match=f"row 2: .*time of day. Write {meant} "):
        logs.after(f"a,1,10,{times}")


@pytest.mark.parametrize("times", ["10.25,130.25", "1000,1130", "10.25min,2h"])
def test_minutes_that_look_a_little_like_one_are_read(times):
    found, said = told(logs.after, f"a,1,10,{times}", to=1200)
    assert (places(found)["a"], said) == ({2: 10}, [])


@pytest.mark.parametrize("typed", [15.30, 10, 1020, "10.20", "1020"])
def test_a_number_in_a_work_list_is_refused(typed):
    fill_in(("dry", "a", {"actual end": typed}))
    with pytest.raises(plantc.InputError, match="row 4: actual end: "):
        after()


@pytest.mark.parametrize(
    ("times", "patterns"),
    [
        ("0,240", []),
        ("0,60", []),
        ("0,241", ["row 2: this run lasts 241 min, .* should take 120 min"]),
        ("0,59", ["lasts 59 min"]),
        ("0,", ["lasts 360 min, .* still going"]),
        ("300,420", ["row 2: this run ends at 2027-01-04 15:00.*after --to"]),
        ("10:00,09:00", ["ends at 2027-01-05 09:00.*after --to", "lasts 1380 min"]),
        ("2027-01-04 08:00,2027-02-04 10:00", ["ends at 2027-02-04", "lasts 44760 min"]),
        ("2027-02-04 08:00,2027-02-04 10:00", ["row 2: this run starts at 2027-02-04.*after --to"]),
        ("2026-12-04 08:00,2027-01-04 10:00", ["lasts 44760 min"]),
    ],
)
def test_times_that_may_be_slips(times, patterns):
    assert_says(told(logs.after, f"a,1,10,{times}", to=360)[1], *patterns)


def test_a_wrong_month_is_named_before_the_rest_of_a_schedule():
    rows = [f"a,1,1,{300 + 120 * n},{420 + 120 * n}" for n in range(7)] + ["b,1,1,45000,45120"]
    _, said = told(logs.after, *rows)
    assert_says(said, "row 9", "row 8", "row 7", "row 6", r"row 5.*So for 3 more\.")


def test_a_night_of_rest_does_not_make_a_run_long():
    hours = ['facility.shifts=[{from: "08:00", to: "16:00"}]', "facility.at_shift_end=pause"]
    paused = plantc.load(PLANT, overrides=[*hours, "orders.b.deadline=9d"])
    row = "a,1,10,2027-01-04 15:00,2027-01-05 09:10"
    assert told(logs.after, row, to="26h", plant=paused)[1] == []


@pytest.mark.parametrize(
    ("rows", "pattern"),
    [
        (["a,1,10,0,120", "b,1,10,100,220"], "row 3: 'dry' machine 1 .*row 2 until .* 10:00"),
        (["a,1,5,0,120", "b,1,5,0,130"], "row 3: this run ends at .* 10:10.* 10:00.*row 2"),
    ],
)
def test_rows_that_contradict_each_other(rows, pattern):
    assert_says(told(logs.after, *rows)[1], pattern)


def test_two_ends_for_a_run_under_way():
    logs.after("a,1,5,200,", "b,1,5,200,")
    rows, today = ["a,1,5,,90", "b,1,5,,70"], plantc.load("next.yaml")
    found, said = told(logs.after, *rows, "a,2,5,90,", to=100, plant=today)
    assert_says(said, "row 3: .*row 2 gives this run another end")
    assert places(found) == {"a": {1: 5, "in fire for 170": 5}, "b": {1: 5, 2: 5}}


def listed(*rows, **more):
    """A work list as a table: where it leaves the items, and the warnings."""
    found, said = told(logs.after, *rows, header=LIST, **more)
    return places(found), said


def test_two_ends_in_a_work_list():
    found, said = listed("a,1,5,1,0,120,,130", "b,1,5,1,0,120,,125")
    assert found == {"a": {1: 5, 2: 5}, "b": {1: 5, 2: 5}}
    assert_says(said, "row 2: this run ends at .* 10:10.* 10:05.*row 3")


def test_the_start_on_one_row_and_the_end_on_another_are_one_run():
    found = listed("a,1,5,1,0,120,5,", "b,1,5,1,0,120,,125")
    assert found == ({"a": {1: 5, 2: 5}, "b": {1: 5, 2: 5}}, [])


@pytest.mark.parametrize("row", ["a,2,10,1,120,300,90,", "b,1,10,1,120,240,90,210"])
def test_a_start_before_an_empty_row_could_have_ended(row):
    _, said = listed("a,1,10,1,0,120,,", row)
    assert_says(said, "row 3: this begins at .* 09:30.*row 2 could have ended")


def test_rows_that_are_put_off_are_named():
    fill_in(("dry", "a", {"actual end": at(10, 20)}))
    _, said = told(after, "2027-01-04 13:10")
    assert_says(
        said,
        "'dry', row 5: .*at 2027-01-04 10:00.* to have begun at 2027-01-04 10:20",
        "'fire', row 4: .* to have begun at 2027-01-04 10:20",
        "'fire', row 5: .*at 2027-01-04 13:00.* not to have begun",
    )


def test_loads_that_shrink_or_go_are_named():
    rows = ["a,1,4,1,0,120,,", "a,2,5,1,120,300,,", "a,2,5,1,300,480,,"]
    found, said = listed(*rows, to=400)
    assert found["a"] == {1: 6}
    assert_says(said, "row 3: only 4 of the 5 of order 'a'", "row 4: none of the 5 of order 'a'")


def ovens(crew=None, **oven):
    unit = {"capacity": 1, "modes": {"x": 60, "y": 60}} | oven
    orders = [{"id": "a", "quantity": 1}, {"id": "b", "recipe": "y", "quantity": 1}]
    recipes = {"x": ["oven:x"], "y": ["oven:y"]}
    data = plant({"oven": unit}, recipes, orders, 600, start="2027-01-04 08:00")
    data["facility"] |= {"crews": {"tech": crew}} if crew else {}
    return plantc.load(data)


LUNCH = [{"from": "08:00", "to": "10:10"}, {"from": "10:30", "to": "16:00"}]
LOADING = {"tech": {"time": 10}}


@pytest.mark.parametrize(
    ("settings", "rows", "start"),
    [
        ({"changeovers": [{"time": 30}]}, ["0,60,,80", "1,90,150"], 110),
        ({"changeovers": [{"time": 30}]}, ["0,60,20,80", "1,90,150"], 110),
        ({"crew": 1, "needs": {"tech": 1}, "machines": 2}, ["0,60,,100", "2,60,120"], 100),
        ({"crew": 2, "needs": {"tech": 1}, "machines": 2}, ["0,60,,100", "2,95,155"], 95),
        ({"crew": 1, "needs": LOADING, "machines": 2}, ["0,60,90,150", "2,95,155"], 100),
        # From 09:20 it would run into the crew's break, which ends at 10:30.
        (
            {"crew": {"size": 1, "shifts": LUNCH}, "needs": {"tech": 1}},
            ["0,60,,80", "1,60,120"],
            150,
        ),
        ({"down": [{"from": 60, "to": 130}]}, ["0,60,,", "1,60,120"], 130),
    ],
)
def test_an_empty_row_waits_as_the_rules_say(settings, rows, start):
    rows = f"a,1,1,1,{rows[0]}", f"b,1,1,{rows[1]},,"
    found, _ = listed(*rows, to=151, plant=ovens(**settings))
    assert found == {"b": {f"in oven for {start + 60 - 151}": 1}}


@given(plants_with_all_rules(), st.sampled_from([10, 35, 70]))
def test_empty_rows_go_as_planned_under_every_rule(data, now):
    with warnings.catch_warnings(action="ignore", category=plantc.PlantcWarning):
        loaded = plantc.load(data)
        schedule = plantc.solve(loaded, "plan", solver="dispatch")
    planned, expected = told(plantc.advance, loaded, schedule, now)
    found, said = told(plantc.advance, loaded, BOOK, now, actuals=True)
    assert (found.orders, set(found.running)) == (planned.orders, set(planned.running))
    assert [each for each in said if "no rows" not in each] == expected


def test_a_wrong_month_in_a_work_list():
    fill_in(("dry", "b", {"actual end": datetime(2027, 2, 4, 12)}))
    assert_says(told(after)[1], "row 5: this run ends at 2027-02-04", "row 5: this run lasts")


def test_a_deleted_row_is_said_to_count():
    fill_in()
    book = openpyxl.load_workbook(BOOK)
    book["dry"].delete_rows(5)
    book.save(BOOK)
    found, said = told(after)
    assert found["b"] == {1: 10}
    assert_says(said, "'dry' .* read as it now stands. A deleted row did not happen")
