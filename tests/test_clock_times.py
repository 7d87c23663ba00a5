from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from helpers import plant, save

import plantc
from plantc.loading.loader import dump, restore

START = "2027-01-04 06:00"
DAY = 1440


def order(start=START, timezone=None, **keys):
    data = plant(orders=[{"quantity": 1, **keys}], start=start, timezone=timezone)
    return plantc.load(data).orders[0]


@pytest.mark.parametrize(
    "typed",
    [
        "2027-01-14 18:00",
        "2027-01-14T18:00:00",
        "20270114T1800",
        "2027/1/14  18:00",
        "14.01.2027 18:00 Uhr",
        "14/01/2027 18:00",
        "1/14/27 6:00 PM",
        "14-Jan-27 6pm",
        "14JAN2027 18:00",
        "Thu, 14 Jan 2027 18:00",
        "January 14th, 2027 at 6:00 p.m.",
        "14. Januar 2027, 18:00",
        datetime(2027, 1, 14, 18),
        timedelta(days=10, hours=12),
    ],
)
def test_spellings(typed):
    assert order(due=typed).due == 10 * DAY + 12 * 60


def test_a_month_with_an_umlaut():
    assert order("2027-03-01 00:00", release="2. MÄRZ 2027").release == DAY


def test_every_key_takes_a_clock_time_and_the_plant_keeps_minutes():
    down = [{"from": "2027-01-04 05:00", "to": "2027-01-04 08:00"}]
    times = {"release": "2027-01-04 07:00", "due": "2027-01-04 05:30"}
    data = plant(
        {"oven": {"capacity": 5, "time": 30, "down": down}},
        orders=[{"quantity": 1, "deadline": "2027-01-04 09:00:30", **times}],
        length="2027-01-05 06:00",
        running=[{"unit": "oven", "until": "2027-01-04 06:10"}],
        start=START,
    )
    found = plantc.load(save(data), overrides=["orders.o1.release=2027-01-04 07:15"])
    [first], [window] = found.orders, found.units["oven"].down
    assert (first.release, first.due, first.deadline) == (75, -30, 180.5)
    assert (window.begin, window.end) == (-60, 120)
    assert (found.horizon.length, found.running[0].until) == (DAY, 10)
    assert restore(dump(found), "a bundle") == found


def test_a_date_alone_begins_or_ends_its_day():
    found = order(release=date(2027, 1, 5), due="2027-01-05", deadline="2027-01-05 00:00")
    assert (found.release, found.due, found.deadline) == (18 * 60, 42 * 60, 18 * 60)


def test_one_anchor_serves_as_a_beginning_and_as_an_end():
    text = save(
        plant({"oven": {"capacity": 5, "time": 30, "down": "DOWN"}}, start=START)
    ).read_text()
    found = plantc.load(save(text.replace("DOWN", "[{from: &day 2027-01-05, to: *day}]")))
    assert [(down.begin, down.end) for down in found.units["oven"].down] == [(1080, 1080 + DAY)]


@pytest.mark.parametrize("key", ["release", "age"])
def test_an_order_that_came_before_the_start_has_an_age(key):
    found = order(**{key: "2027-01-03 04:00"})
    assert (found.release, found.age) == (0, 26 * 60)


@pytest.mark.parametrize(
    ("start", "timezone", "due", "hours"),
    [
        ("2027-03-27 12:00", None, "2027-03-28 12:00", 24),
        ("2027-03-27 12:00", "Europe/Berlin", "2027-03-28 12:00", 23),
        ("2027-03-27 12:00 Europe/Berlin", None, "2027-03-28 12:00", 23),
        ("27.03.2027 11:00 UTC", "Europe/Berlin", "2027-03-28 12:00", 23),
        (datetime(2027, 3, 27, 12, tzinfo=ZoneInfo("Europe/Berlin")), None, "2027-03-28 12:00", 23),
        ("2027-03-27 12:00+01:00", None, "2027-03-28 12:00", 24),
        ("2027-10-30 12:00", "Europe/Berlin", "2027-10-31 12:00", 25),
        ("2027-10-31 00:30", "Europe/Berlin", "2027-10-31 02:30+02:00", 2),
        ("2027-10-31 00:30", "Europe/Berlin", "2027-10-31 02:30 +0100", 3),
        (START, "Europe/Berlin", "2027-01-04T06:00Z", 1),
        (START, "Europe/Berlin", "2027-01-04 06:00 America/New_York", 6),
        # In Chile the clocks skip midnight itself, and the day before still ends.
        ("2027-09-04 12:00", "America/Santiago", "2027-09-04", 12),
    ],
)
def test_zones_and_daylight_saving(start, timezone, due, hours):
    assert order(start, timezone, due=due).due == hours * 60


def test_a_zone_named_in_the_start_is_stored():
    found = plantc.load(plant(start=f"{START} Europe/Berlin"))
    assert (found.start, found.timezone) == (datetime(2027, 1, 4, 6), "Europe/Berlin")
    assert restore(dump(found), "a bundle") == found


BERLIN = {"timezone": "Europe/Berlin"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": None, "due": "2027-01-05"}, "due: the plant has no 'start'"),
        ({"start": "soon", "due": "2027-01-05"}, "start: 'soon' is not a clock time"),
        ({"start": "03/04/2027"}, "Write 2027-04-03 or 2027-03-04"),
        ({"start": f"{START} Europe/Berln"}, "Did you mean 'Europe/Berlin'?"),
        ({"start": f"{START} Asia/Tokyo", **BERLIN}, "'timezone' differs"),
        ({"start": "2027-03-28 02:30", **BERLIN}, "does not exist"),
        ({"start": "0001-01-01 00:00", "due": "2027-01-05", **BERLIN}, "Check the year"),
        ({"due": "2027-03-28 02:30", **BERLIN}, "does not exist in Europe/Berlin"),
        ({"due": "2027-10-31 02:30", **BERLIN}, "02:30+02:00 or 2027-10-31 02:30+01:00"),
        ({"due": "2027-01-05 12:00Z"}, "Add 'timezone'"),
        ({"due": "2027-02-30"}, "no day 30 of month 2"),
        ({"due": "2027-01-05 25:00"}, "no such time of day"),
        ({"due": "2027-01-05 12.30"}, "not a clock time"),
        ({"due": "27-01-04"}, "four digits"),
        ({"due": "9999-12-31"}, "Check the year"),
        ({"due": "2300-01-01"}, "more than 200 years"),
        ({"due": "next week"}, "A clock time is written like"),
        ({"release": "2027-01-01", "age": 5}, "Remove 'age'"),
        ({"age": "2027-01-09"}, "Give it as 'release'"),
    ],
)
def test_a_time_that_makes_no_sense_is_one_error(keys, words):
    with pytest.raises(plantc.PlantError) as caught:
        order(**keys)
    [problem] = caught.value.problems
    assert words in str(problem)


def test_a_horizon_that_ends_before_it_starts():
    with pytest.raises(plantc.PlantError, match=r"horizon\.length: .* not after"):
        plantc.load(plant(length="2027-01-04 05:00", start=START))


def test_advance_to_a_clock_time_after_the_clocks_change():
    data = plant(orders=[{"quantity": 1, "release": "30h"}], start="2027-03-27 12:00", **BERLIN)
    after = plantc.advance(data, save('{"runs": []}', "s.json"), "28.03.2027 12:00")
    assert after.orders[0].release == (30 - 23) * 60
