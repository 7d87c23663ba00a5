"""The plant file's keys under `facility`."""

from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import Annotated, Any, NamedTuple

from pydantic import (
    ConfigDict,
    Field,
    WrapSerializer,
    WrapValidator,
    model_validator,
)

from plantc.plant.durations import format_duration, ticks
from plantc.plant.section import Null, Section
from plantc.plant.values import (
    Amount,
    Count,
    Duration,
    Grid,
    GridText,
    Moment,
    Name,
    Weight,
    read_duration,
    read_number,
)
from plantc.plant.week import MINUTES_A_DAY, Days, TimeOfDay

DEFAULT_MODE = "default"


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


class Downtime(Section):
    """A time that no run on some of a unit's machines may overlap."""

    begin: Moment = Field(alias="from", description="When it begins.")
    end: Moment = Field(alias="to", description="When the machines are back.")
    machines: Count | None = Field(
        None, description="How many machines are down. Without it, all of them."
    )


class Mode(Section):
    """A mode with limits of its own."""

    time: Duration = Field(description="How long a run takes.")
    capacity: Amount | None = Field(None, description="In place of the unit's.")
    min_load: Weight | None = Field(None, description="In place of the unit's.")


class _TimeOrMode:
    """A mode is its time alone, or a mapping."""

    @staticmethod
    def __get_pydantic_core_schema__(_: Any, handler: Any) -> Any:
        def read(value: Any, as_mode: Any) -> Any:
            return as_mode(value) if isinstance(value, dict) else read_duration(value)

        def write(value: Any, as_mode: Any) -> Any:
            return as_mode(value) if isinstance(value, Mode) else format_duration(value)

        return handler.generate_schema(Annotated[Mode, WrapValidator(read), WrapSerializer(write)])

    @staticmethod
    def __get_pydantic_json_schema__(schema: Any, handler: Any) -> Any:
        return {"anyOf": [{"type": ["number", "string"], "exclusiveMinimum": 0}, handler(schema)]}


class Limits(NamedTuple):
    """The least and the most that one run holds."""

    min_load: float
    capacity: float


class Unit(Section):
    """A group of identical machines."""

    model_config = ConfigDict(json_schema_extra={"required": []})

    machines: Count = Field(1, description="How many machines the unit has.")
    capacity: Amount = Field(
        description="The most that one machine holds in one run, unless every mode has its own."
    )
    min_load: Weight | None = Field(None, description="The least that a run may hold.")
    time: Duration | None = Field(
        None, description="How long a run takes, if the unit has one mode, named `default`."
    )
    modes: (
        Annotated[dict[Name, Annotated[Fraction | Mode, _TimeOrMode]], Field(min_length=1)] | None
    ) = Field(
        None,
        description="Each mode's name and its time, or its `{time, capacity, min_load}`. "
        "Give this or `time`.",
    )
    grid: GridText | None = Field(
        None, description="The unit's own grid, in place of the horizon's."
    )
    shifts: tuple[Shift, ...] | None = Field(
        None, description="In place of the facility's. With `[]`, runs may start at any time."
    )
    down: tuple[Downtime, ...] | None = Field(None, description="When machines cannot be used.")

    @model_validator(mode="before")
    @classmethod
    def _capacity_from_modes(cls, given: Any) -> Any:
        try:
            if not given.get("capacity") or isinstance(given["capacity"], Null):
                largest = max(read_number(mode["capacity"]) for mode in given["modes"].values())
                return given | {"capacity": largest}
        except (AttributeError, KeyError, TypeError, ValueError):
            pass  # then it is missing, or what is malformed is reported in its place
        return given

    @cached_property
    def _modes(self) -> dict[str, Mode]:
        given = {DEFAULT_MODE: self.time} if self.time else self.modes or {}
        return {
            name: mode if isinstance(mode, Mode) else Mode.model_construct(time=mode)
            for name, mode in given.items()
        }

    @cached_property
    def mode_times(self) -> dict[str, Fraction]:
        return {name: mode.time for name, mode in self._modes.items()}

    @cached_property
    def mode_limits(self) -> dict[str, Limits]:
        return {
            name: Limits(
                self.min_load or 0 if mode.min_load is None else mode.min_load,
                mode.capacity or self.capacity,
            )
            for name, mode in self._modes.items()
        }

    def spacing(self, grid: Grid) -> int:
        """The ticks between its points on that grid, or 0 if that is adaptive."""
        if grid.uniform:
            return ticks(grid.spacing)
        return min(ticks(grid.spacing), gcd(*map(ticks, self.mode_times.values())))


class Facility(Section):
    """The plant's equipment."""

    units: dict[Name, Unit] = Field(min_length=1, description="The units, by name.")
    shifts: tuple[Shift, ...] | None = Field(
        None, description="When runs may start. Without it, at any time."
    )
