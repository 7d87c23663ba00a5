"""The plant file's keys for working hours: shifts, holidays and crews."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from plantc.plant.section import Section
from plantc.plant.values import Count, Duration, ShortFor, one_of, read_clock_time
from plantc.plant.week import MINUTES_A_DAY, Days, TimeOfDay

ShiftEnd = Literal["continue", "finish", "pause"]
AtShiftEnd = Annotated[ShiftEnd, one_of(ShiftEnd)]


class Shift(Section):
    """A time of the week in which runs may start."""

    days: Days = Field(
        tuple(range(7)), description="The days on which it begins, like `mon-fri` or `[sat, sun]`."
    )
    begin: TimeOfDay = Field(0, alias="from", description="The first time of day for a start.")
    end: TimeOfDay = Field(
        MINUTES_A_DAY,
        alias="to",
        description="Runs start before this time. If it is not after `from`, it is the next day's.",
    )


def _day(value: Any) -> date:
    try:
        moment = read_clock_time(value)
    except ValueError:
        raise ValueError("this is not a day. Write it like 2027-05-06.") from None
    if moment.hour or moment.minute or moment.second:
        raise ValueError("a holiday is a whole day. Leave the time out, or use 'down' for hours.")
    return moment.date()


Day = Annotated[date, BeforeValidator(_day), WithJsonSchema({"type": "string"})]


class Holiday(Section):
    """Days on which no shift begins."""

    first: Day = Field(alias="from", description="The first day off.")
    last: Day = Field(alias="to", description="The last day off.")

    @model_validator(mode="before")
    @classmethod
    def _one_day(cls, given: Any) -> Any:
        if isinstance(given, dict | Holiday):
            return given
        return dict.fromkeys(("from", "to"), _day(given).isoformat())


class CrewShift(Shift):
    """A time of the week in which some of a crew are there."""

    begin: TimeOfDay = Field(0, alias="from", description="When they come.")
    end: TimeOfDay = Field(
        MINUTES_A_DAY,
        alias="to",
        description="When they go. If it is not after `from`, it is the next day's.",
    )
    size: Count | None = Field(None, description="How many they are. Without it, the crew's size.")


class Crew(Section):
    """People or tools that runs take besides their machines."""

    size: Count | None = Field(
        None, description="How many there are: at all times, or in each shift that does not say."
    )
    shifts: tuple[CrewShift, ...] | None = Field(
        None, description="With these, the crew is there only within them. Overlaps add up."
    )


class Need(Section):
    """What a run takes of one crew."""

    count: Count = Field(1, description="How many of the crew.")
    time: Duration | None = Field(
        None, description="For how long from the run's start. Without it, for the whole run."
    )


CountOrNeed = Annotated[Need, ShortFor("count", {"type": "integer", "minimum": 1})]
SizeOrCrew = Annotated[Crew, ShortFor("size", {"type": "integer", "minimum": 1})]
DayOrHoliday = Annotated[Holiday, ShortFor(None, {"type": "string"})]
