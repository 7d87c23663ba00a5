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
from plantc.plant.shifts import AtShiftEnd, CountOrNeed, DayOrHoliday, Need, Shift, SizeOrCrew
from plantc.plant.values import (
    Amount,
    Count,
    Duration,
    Grid,
    GridText,
    Moment,
    Name,
    Time,
    Weight,
    read_duration,
    read_number,
)

DEFAULT_MODE = "default"


class Downtime(Section):
    """A time that no run on some of a unit's machines may overlap."""

    begin: Moment = Field(alias="from", description="When it begins.")
    end: Moment = Field(alias="to", description="When the machines are back.")
    machines: Count | None = Field(
        None, description="How many machines are down. Without it, all of them."
    )


class Changeover(Section):
    """The least gap between two neighbouring runs on one machine."""

    before: Name | None = Field(
        None, alias="from", description="The family of the run before. Without it, any other."
    )
    after: Name | None = Field(
        None, alias="to", description="The family of the run after. Without it, any other."
    )
    time: Time = Field(description="From the end of the one to the start of the other.")


class Mode(Section):
    """A mode with settings of its own."""

    time: Duration | None = Field(
        None, description="How long a run takes. With `time_per_item` it may be left out."
    )
    capacity: Amount | None = Field(None, description="In place of the unit's.")
    min_load: Weight | None = Field(None, description="In place of the unit's.")
    time_per_item: Time | None = Field(None, description="In place of the unit's.")
    needs: dict[Name, CountOrNeed] | None = Field(None, description="In place of the unit's.")
    family: Name | None = Field(
        None, description="Its name in the unit's `changeovers`. Without it, the mode's own."
    )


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


class ModeSpec(NamedTuple):
    """All that holds for a run in one mode, with the unit's values filled in."""

    time: Fraction
    time_per_item: Fraction
    min_load: float
    capacity: float
    family: str
    needs: dict[str, Need]

    def run_ticks(self, load: float) -> int:
        """How long a run with that load works."""
        return ticks(self.time) + round(ticks(self.time_per_item) * load)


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
        description="Each mode's name, and its time or a mapping of its settings. "
        "Give this or `time`.",
    )
    grid: GridText | None = Field(
        None, description="The unit's own grid, in place of the horizon's."
    )
    shifts: tuple[Shift, ...] | None = Field(
        None, description="In place of the facility's. With `[]`, runs may start at any time."
    )
    down: tuple[Downtime, ...] | None = Field(None, description="When machines cannot be used.")
    at_shift_end: AtShiftEnd | None = Field(None, description="In place of the facility's.")
    time_per_item: Time | None = Field(
        None, description="What each item in a run adds to its time. `time` may then be left out."
    )
    needs: dict[Name, CountOrNeed] | None = Field(
        None, description="The crews that a run takes, each with a count or `{count, time}`."
    )
    changeovers: tuple[Changeover, ...] | None = Field(
        None, description="The gaps that a machine needs between runs of different families."
    )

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
    def mode_specs(self) -> dict[str, ModeSpec]:
        given: dict[str, Any] = self.modes or {DEFAULT_MODE: self.time}
        return {
            name: self._spec(name, m if isinstance(m, Mode) else Mode.model_construct(time=m))
            for name, m in given.items()
        }

    def _spec(self, name: str, mode: Mode) -> ModeSpec:
        def setting(key: str) -> Any:
            return getattr(self if getattr(mode, key) is None else mode, key)

        return ModeSpec(
            time=mode.time or Fraction(0),
            time_per_item=setting("time_per_item") or Fraction(0),
            min_load=setting("min_load") or 0,
            capacity=setting("capacity"),
            family=mode.family or name,
            needs=setting("needs") or {},
        )

    @cached_property
    def mode_times(self) -> dict[str, Fraction]:
        """Without what the items add."""
        return {name: spec.time for name, spec in self.mode_specs.items()}

    @cached_property
    def mode_limits(self) -> dict[str, Limits]:
        return {name: Limits(s.min_load, s.capacity) for name, s in self.mode_specs.items()}

    @cached_property
    def _changeover_times(self) -> dict[tuple[str | None, str | None], Fraction]:
        return {(entry.before, entry.after): entry.time for entry in self.changeovers or ()}

    def changeover(self, before: str, after: str) -> Fraction:
        """The least gap between runs of two families. The most specific entry holds."""
        times = self._changeover_times
        wider = [] if before == after else [(None, after), (before, None), (None, None)]
        return next((times[key] for key in [(before, after), *wider] if key in times), Fraction(0))

    @property
    def grid_times(self) -> list[int]:
        """The ticks that a NUD grid follows: each mode's time or, if it has none, a full run's."""
        return [ticks(s.time) or s.run_ticks(s.capacity) for s in self.mode_specs.values()]

    def spacing(self, grid: Grid) -> int:
        """The ticks between its points on that grid, or 0 if that is adaptive."""
        if grid.uniform:
            return ticks(grid.spacing)
        return min(ticks(grid.spacing), gcd(*self.grid_times))


class Facility(Section):
    """The plant's equipment."""

    units: dict[Name, Unit] = Field(min_length=1, description="The units, by name.")
    shifts: tuple[Shift, ...] | None = Field(
        None, description="When runs may start. Without it, at any time."
    )
    at_shift_end: AtShiftEnd | None = Field(
        None,
        description="Whether a run goes on after its shift (the default), must end within it, or "
        "rests until the next.",
    )
    holidays: tuple[DayOrHoliday, ...] | None = Field(
        None, description="Days on which no shift begins, each a date or `{from, to}`."
    )
    crews: dict[Name, SizeOrCrew] | None = Field(
        None, description="People or tools that runs need besides their machines, by name."
    )
