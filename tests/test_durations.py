from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plantc.plant.durations import TICKS_PER_MINUTE, format_duration, parse_duration


@pytest.mark.parametrize(
    "text",
    ["90", "90 min", "1.5h", "1h30m", "1h 30min", "1:30", "01:30:00", "PT1H30M", "5400s", "9e1"],
)
def test_spellings_of_ninety_minutes(text):
    assert parse_duration(text) == 90


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("45s", Fraction(3, 4)), ("2d", 2880), ("P1DT1M", 1441), ("1 Week", 10080), ("010", 10)],
)
def test_other_units(text, minutes):
    assert parse_duration(text) == minutes


def test_arithmetic_is_exact():
    assert parse_duration("0.1") + parse_duration("0.2") == parse_duration("0.3")
    assert parse_duration("0.3333333333333333") == parse_duration("20s")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-5", "negative"),
        ("1e30", "200 years"),
        ("2027-01-05 12:00", "is a date"),
        *(
            (text, "not a duration")
            for text in ["P1M", "1:75", "nan", "1h30", "1h 1h", "1,5h", "P"]
        ),
    ],
)
def test_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse_duration(text)


@given(st.integers(0, 10**15))
def test_what_is_stored_reads_back_exactly(ticks):
    minutes = Fraction(ticks, TICKS_PER_MINUTE)
    assert parse_duration(str(format_duration(minutes))) == minutes
