"""The plant file's keys. The JSON Schema and the reference table are generated from these."""

from fractions import Fraction
from functools import cache, cached_property
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    WrapSerializer,
    WrapValidator,
    model_validator,
)

from plantc.plant.clock import Clock
from plantc.plant.document import Null
from plantc.plant.durations import format_duration
from plantc.plant.values import (
    Amount,
    ClockTime,
    Count,
    Duration,
    Events,
    Gap,
    Grid,
    GridText,
    Moment,
    Name,
    PeriodCount,
    Range,
    Seconds,
    Share,
    Time,
    Weight,
    Zone,
    one_of,
    read_choice,
    read_duration,
    read_number,
)
from plantc.plant.week import MINUTES_A_DAY, Days, TimeOfDay

PLANT_FORMAT = 1
PRESET_SECONDS = 30.0  # `balanced` can seldom prove a plan, so it always has a time limit
DEFAULT_MODE = "default"

Throughput = Literal["count", "position", "position_squared", "share", "work", "early"]
Makespan = Literal[
    "waiting_steps", "open_steps", "waiting_quantity", "flow_time", "last_finish", "tardiness"
]
BY_FINISH = ("flow_time", "last_finish", "tardiness")  # those made of the orders' finish times
Method = Literal["compromise", "mod_epsilon", "compromise_epsilon", "lexicographic"]
Side = Literal["throughput", "makespan"]
Quantities = Literal["integer", "continuous"]
TimeModel = Literal["discrete", "continuous"]
# A plant may name a solver, but never a command or an option: it may come from anybody.
SolverName = Literal[
    "highs", "cbc", "glpk", "scip", "gurobi", "cplex", "xpress", "copt", "dispatch"
]
Rule = Literal["oldest", "smallest", "least_work", "fill", "earliest_due", "value"]

_NAME_KEYS = frozenset({"id", "recipe", "name", "unit", "mode", "order"})


class Section(BaseModel):
    """A mapping in the plant file: frozen, and with no room for an unknown key."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True
    )

    @classmethod
    @cache
    def file_keys(cls) -> dict[str, str]:
        """Each key as the file spells it, and what it means."""
        return {f.alias or name: f.description or "" for name, f in cls.model_fields.items()}

    @model_validator(mode="before")
    @classmethod
    def _leave_out_empty_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: value
            for key, value in given.items()
            if not isinstance(value, Null)
            or (value and key in _NAME_KEYS)
            or key not in cls.file_keys()
        }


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


class Facility(Section):
    """The plant's equipment."""

    units: dict[Name, Unit] = Field(min_length=1, description="The units, by name.")
    shifts: tuple[Shift, ...] | None = Field(
        None, description="When runs may start. Without it, at any time."
    )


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

    id: Name = Field(description="The order's name. No two are the same.")
    recipe: Name = Field(description="The recipe that its items follow.")
    quantity: Amount = Field(description="How many items, or how much material.")
    step: Count = Field(1, description="The step at which it enters, counted from 1.")
    release: Time = Field(Fraction(0), description="When it reaches that step.")
    priority: Weight = Field(1, description="What its items count for in the objective.")
    waiting: dict[Count, Amount] | None = Field(
        None, description="Parts of the quantity that wait at other steps, like `{2: 40, 3: 20}`."
    )
    age: Time | None = Field(None, description="How long before minute 0 it was released.")
    due: Moment | None = Field(
        None, description="When it should be finished. Lateness is reported, and can be minimised."
    )
    deadline: Moment | None = Field(None, description="When its last run must have ended.")

    @property
    def since(self) -> Fraction:
        """When its makespan begins, which may be before minute 0."""
        return -self.age if self.age else self.release


class RunningLoad(Section):
    """Items in a run under way."""

    order: Name = Field(description="The order's id. These items are part of its quantity.")
    step: Count = Field(description="The step that they are on.")
    quantity: Amount = Field(description="How many of them there are.")


class Running(Section):
    """A run that is under way at minute 0."""

    unit: Name = Field(description="The unit that it is on.")
    machine: Count = Field(1, description="The machine, counted from 1.")
    until: Duration = Field(description="When the run ends.")
    loads: tuple[RunningLoad, ...] = Field(
        (), description="What it holds, each as `{order, step, quantity}`."
    )


class Horizon(Section):
    """The time to be scheduled."""

    length: Duration = Field(
        description="Runs may start from 0 to this time, both included. They may end later."
    )
    grid: GridText = Field(
        Grid(uniform=False, spacing=Fraction(60)),
        description="When runs may start: `UD<minutes>`, `NUD<minutes>` or `adaptive`.",
    )
    time: Annotated[TimeModel, one_of(TimeModel)] = Field(
        "discrete",
        description="Whether runs start on the grid, or at instants that the solver places.",
    )
    events: Events | None = Field(
        None, description="In continuous time, the number of instants, or `auto` (the default)."
    )
    tighten: bool | None = Field(
        None, description="After solving, move every run as early as it can go, off the grid."
    )


class Ranges(Section):
    """The two objectives' values at the ends of their trade-off."""

    throughput: Range = Field(description="The lowest and the highest throughput objective.")
    makespan: Range = Field(description="The lowest and the highest makespan objective.")


class Objective(Section):
    """What makes one schedule better than another."""

    preset: Literal["balanced"] | None = Field(
        None, description="For daily use, in place of the other keys. Write `objective: balanced`."
    )
    throughput: Annotated[Throughput, one_of(Throughput)] | None = Field(
        None, description="Maximised. It is `position` if neither objective is given."
    )
    makespan: Annotated[Makespan, one_of(Makespan)] | None = Field(None, description="Minimised.")
    method: Annotated[Method, one_of(Method)] = Field(
        "compromise", description="With both objectives, how to choose between them."
    )
    favour: Annotated[Side, one_of(Side)] = Field(
        "throughput", description="The side that the methods other than `compromise` lean to."
    )
    preference: Share = Field(
        0.4, description="How far the epsilon methods go from the compromise (0) to that end (1)."
    )
    ranges: Ranges | None = Field(
        None,
        description="`{throughput: [low, high], makespan: [low, high]}`. "
        "With them, a compromise is one solve.",
    )

    @model_validator(mode="after")
    def _default_to_position(self) -> "Objective":
        if self.preset:
            object.__setattr__(self, "throughput", "early")
            object.__setattr__(self, "makespan", "flow_time")
        elif not (self.throughput or self.makespan):
            object.__setattr__(self, "throughput", "position")
        return self

    @property
    def sides(self) -> list[Side]:
        both: list[Side] = ["throughput", "makespan"]
        return [side for side in both if getattr(self, side)]


# What a single word stands for, as in `objective: flow_time`.
OBJECTIVE_WORDS = {"balanced": "preset"} | {
    word: side
    for side, words in [("throughput", Throughput), ("makespan", Makespan)]
    for word in get_args(words)
}


class _WordOrObjective:
    @staticmethod
    def __get_pydantic_core_schema__(_: Any, handler: Any) -> Any:
        def read(value: Any) -> Any:
            if not isinstance(value, str):
                return value
            return {OBJECTIVE_WORDS[read_choice(value, tuple(OBJECTIVE_WORDS))]: value}

        def write(value: Objective, as_mapping: Any) -> Any:
            return value.preset or as_mapping(value)

        return handler.generate_schema(
            Annotated[Objective, BeforeValidator(read), WrapSerializer(write)]
        )

    @staticmethod
    def __get_pydantic_json_schema__(schema: Any, handler: Any) -> Any:
        return {"anyOf": [{"enum": list(OBJECTIVE_WORDS)}, handler(schema)]}


class Rolling(Section):
    """Scheduling one window after another."""

    periods: PeriodCount = Field(description="How many windows, or `all` to finish every order.")
    every: Duration | None = Field(
        None, description="From one window's start to the next. Without it, the horizon's length."
    )


class SolverSettings(Section):
    """How `solve` runs. Its flags win over these."""

    name: Annotated[SolverName, one_of(SolverName)] = Field("highs", description="The solver.")
    rule: Annotated[Rule, one_of(Rule)] | None = Field(
        None, description="The one rule that `dispatch` uses. Without it, the best of them all."
    )
    time_limit: Seconds | None = Field(
        None,
        description="Wall-clock time for each window. A bare number is in seconds. "
        "`balanced` has 30 s without it.",
    )
    gap: Gap = Field(
        0.0001,
        description="Stop once the schedule is proven to be within this fraction of the best.",
    )
    threads: Count | None = Field(
        None, description="How many threads the solver may use. Without it, the solver chooses."
    )

    @property
    def for_models(self) -> str:
        """The solver that a model file is meant for. `dispatch` reads none."""
        return "highs" if self.name == "dispatch" else self.name


class Plant(Section):
    """A facility, its recipes and its orders. Make one with `plantc.load`."""

    model_config = ConfigDict(json_schema_extra={"patternProperties": {"^x-": {}}})

    format: Count = Field(PLANT_FORMAT, description="The version of the plant file's format.")
    name: Name = Field(
        "plant", description="The plant's name. Without it, the file's name less its ending."
    )
    start: ClockTime | None = Field(
        None, description="The clock time of minute 0. With it, schedules show clock times too."
    )
    timezone: Zone | None = Field(
        None, description="The zone of the plant's clock, like `Europe/Berlin`."
    )
    quantities: Annotated[Quantities, one_of(Quantities)] = Field(
        "integer", description="Whole items, or amounts such as kilograms that split anywhere."
    )
    facility: Facility = Field(description="The equipment.")
    recipes: dict[Name, Recipe] = Field(
        description="Each recipe's name and its steps in order. A unit may be visited again."
    )
    orders: tuple[Order, ...] = Field((), description="The work to be done.")
    running: tuple[Running, ...] = Field((), description="The runs under way at minute 0.")
    horizon: Horizon = Field(description="The time to be scheduled, and when runs may start in it.")
    objective: Annotated[Objective, _WordOrObjective] = Field(
        default_factory=Objective,
        description="What to optimise: `balanced`, one objective's name, or a mapping.",
    )
    rolling: Rolling | None = Field(
        None, description="Schedule several windows, one after another."
    )
    solver: SolverSettings = Field(default_factory=SolverSettings, description="How `solve` runs.")

    @model_validator(mode="after")
    def _limit_the_preset(self) -> "Plant":
        if self.objective.preset and self.solver.time_limit is None:
            limited = self.solver.model_copy(update={"time_limit": PRESET_SECONDS})
            object.__setattr__(self, "solver", limited)
        return self

    @property
    def units(self) -> dict[str, Unit]:
        return self.facility.units

    def step_time(self, step: Step) -> Fraction:
        return self.units[step.unit].mode_times[step.mode]

    def step_limits(self, step: Step) -> Limits:
        return self.units[step.unit].mode_limits[step.mode]

    @property
    def clock(self) -> Clock | None:
        return Clock(self.start, self.timezone) if self.start else None
