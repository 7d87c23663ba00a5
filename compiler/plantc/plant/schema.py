"""The plant file's keys. The JSON Schema and the reference table are generated from these."""

from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, model_validator

from plantc.plant.document import Null
from plantc.plant.values import (
    Amount,
    ClockTime,
    Count,
    Duration,
    Gap,
    Grid,
    GridText,
    Name,
    Seconds,
    Time,
    Weight,
    one_of,
)

PLANT_FORMAT = 1
DEFAULT_MODE = "default"

Throughput = Literal["count", "position", "position_squared", "share", "work"]

_NAME_KEYS = frozenset({"id", "recipe", "name", "unit", "mode"})


class Section(BaseModel):
    """A mapping in the plant file: frozen, and with no room for an unknown key."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _leave_out_empty_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: value
            for key, value in given.items()
            if not isinstance(value, Null) or (value and key in _NAME_KEYS)
        }


class Unit(Section):
    """A group of identical machines."""

    machines: Count = 1
    """How many machines the unit has."""
    capacity: Amount
    """The most that one machine holds in one run."""
    time: Duration | None = None
    """How long a run takes, if the unit has one mode. That mode is named `default`."""
    modes: Annotated[dict[Name, Duration], Field(min_length=1)] | None = None
    """Each mode's name and how long its run takes. Give this or `time`."""
    grid: GridText | None = None
    """The unit's own grid, in place of the horizon's."""

    @cached_property
    def mode_times(self) -> dict[str, Fraction]:
        return {DEFAULT_MODE: self.time} if self.time else dict(self.modes or {})


class Facility(Section):
    """The plant's equipment."""

    units: Annotated[dict[Name, Unit], Field(min_length=1)]
    """The units, by name."""


class Step(Section):
    """A visit to a unit. The loader spells every short form out to this."""

    unit: Name
    mode: Name


_NAME_SCHEMA: dict[str, Any] = {"type": ["string", "number", "boolean"]}
_STEP_FORMS = WithJsonSchema(
    {
        "description": "`unit`, `unit:mode`, `{unit: U, mode: M}` or `{U: M}`.",
        "anyOf": [
            _NAME_SCHEMA,
            {
                "type": "object",
                "properties": {"unit": _NAME_SCHEMA, "mode": _NAME_SCHEMA},
                "required": ["unit"],
                "additionalProperties": False,
            },
            {
                "type": "object",
                "additionalProperties": _NAME_SCHEMA,
                "minProperties": 1,
                "maxProperties": 1,
            },
        ],
    }
)
Recipe = Annotated[tuple[Annotated[Step, _STEP_FORMS], ...], Field(min_length=1)]


class Order(Section):
    """A quantity of items that all follow one recipe."""

    id: Name
    """The order's name. No two are the same."""
    recipe: Name
    """The recipe that its items follow."""
    quantity: Amount
    """How many items, or how much material."""
    step: Count = 1
    """The step at which it enters, counted from 1."""
    release: Time = Fraction(0)
    """When it reaches that step."""
    priority: Weight = 1
    """What its items count for in the objective."""


class Horizon(Section):
    """The time to be scheduled."""

    length: Duration
    """Runs may start from 0 to this time, both included. They may end later."""
    grid: GridText = Grid(uniform=False, spacing=Fraction(60))
    """The times at which runs may start: `UD<minutes>` or `NUD<minutes>`."""
    time: Annotated[Literal["discrete"], one_of("discrete")] = "discrete"
    """The time model."""


class Objective(Section):
    """What makes one schedule better than another."""

    throughput: Annotated[Throughput, one_of(*get_args(Throughput))] = "position"
    """What an item earns for beginning a step. The sum is maximised."""


class Solver(Section):
    """How `solve` runs. Its flags win over these."""

    name: Annotated[Literal["highs"], one_of("highs")] = "highs"
    """The solver."""
    time_limit: Seconds | None = None
    """Wall-clock time for solving. A bare number is in seconds."""
    gap: Gap = 0.0001
    """Stop once the schedule is proven to be within this fraction of the best."""
    threads: Count | None = None
    """How many threads the solver may use. Without it, the solver chooses."""


class Plant(Section):
    """A facility, its recipes and its orders. Make one with `plantc.load`."""

    model_config = ConfigDict(json_schema_extra={"patternProperties": {"^x-": {}}})

    format: Count = PLANT_FORMAT
    """The version of the plant file's format."""
    name: Name = "plant"
    """The plant's name. Without it, the file's name less its ending."""
    start: ClockTime | None = None
    """The clock time of minute 0. With it, schedules show clock times too."""
    quantities: Annotated[Literal["integer", "continuous"], one_of("integer", "continuous")] = (
        "integer"
    )
    """Whole items, or amounts such as kilograms that can be split anywhere."""
    facility: Facility
    """The equipment."""
    recipes: dict[Name, Recipe]
    """Each recipe's name and its steps in order. A unit may be visited again."""
    orders: tuple[Order, ...] = ()
    """The work to be done."""
    horizon: Horizon
    """The time to be scheduled, and when runs may start in it."""
    objective: Objective = Field(default_factory=Objective)
    """What to optimise."""
    solver: Solver = Field(default_factory=Solver)
    """How `solve` runs."""

    @property
    def units(self) -> dict[str, Unit]:
        return self.facility.units

    def step_time(self, step: Step) -> Fraction:
        return self.units[step.unit].mode_times[step.mode]
