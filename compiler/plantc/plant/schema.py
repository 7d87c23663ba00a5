"""The plant file's keys. The JSON Schema and the reference table are generated from these."""

from contextlib import suppress
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from plantc.plant.clock import Clock
from plantc.plant.durations import as_minutes
from plantc.plant.facility import (
    Facility,
    Limits,
    Unit,
)
from plantc.plant.objective import (
    Objective,
    WordOrObjective,
)
from plantc.plant.recipes import Recipe, Step
from plantc.plant.runs import PlannedRun, Running
from plantc.plant.section import Section
from plantc.plant.shifts import Shift, ShiftEnd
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
    Seconds,
    Seed,
    Time,
    Weight,
    Zone,
    one_of,
)

PLANT_FORMAT = 1
PRESET_SECONDS = 30.0  # `balanced` can seldom prove a plan, so it always has a time limit

Quantities = Literal["integer", "continuous"]
TimeModel = Literal["discrete", "continuous"]
# A plant may name a solver, but never a command or an option: it may come from anybody.
SolverName = Literal[
    "highs", "cbc", "glpk", "scip", "gurobi", "cplex", "xpress", "copt", "dispatch", "search"
]
Rule = Literal["oldest", "smallest", "least_work", "fill", "earliest_due", "value"]


class Ready(Section):
    """Items that are still serving a step's `min_wait`."""

    step: Count = Field(description="The step that they wait for.")
    quantity: Amount = Field(description="How many they are. They are part of the order's.")
    at: Moment = Field(description="When they may begin it.")


class StartBy(Section):
    """Items whose `max_wait` is already running."""

    step: Count = Field(description="The step that has the limit.")
    quantity: Amount = Field(description="How many they are, wherever they are now.")
    by: Moment = Field(description="When they must have begun it. This may be past.")


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Order(Section):
    """A quantity of items that all follow one recipe."""

    id: Name = Field(description="The order's name. No two are the same.")
    recipe: Name = Field(description="The recipe that its items follow.")
    quantity: Amount = Field(description="How many items, or how much material.")
    step: Count = Field(1, description="The step at which it enters, counted from 1.")
    release: Time = Field(Fraction(0), description="When it reaches that step.")
    priority: Weight = Field(1, description="What its items count for. More is more urgent.")
    waiting: dict[Count, Amount] | None = Field(
        None, description="Parts of the quantity that wait at other steps, like `{2: 40, 3: 20}`."
    )
    age: Time | None = Field(None, description="How long before minute 0 it was released.")
    due: Moment | None = Field(
        None, description="When it should be finished. Lateness is reported, and can be minimised."
    )
    deadline: Moment | None = Field(None, description="When its last run must have ended.")
    notes: dict[Name, Name] | None = Field(
        None, description="Text that travels with it, like `{Client: Acme}`. It changes no plan."
    )
    after: Annotated[tuple[Name, ...], BeforeValidator(_one_or_more)] | None = Field(
        None, description="The orders whose last runs must have ended before it starts."
    )
    together: bool | None = Field(
        None, description="Whether all its items share one run at every step."
    )
    ready: tuple[Ready, ...] | None = Field(
        None,
        description="Its items that still serve a `min_wait`. `advance` writes it.",
    )
    start_by: tuple[StartBy, ...] | None = Field(
        None, description="Its `max_wait` limits that are already running. `advance` writes it."
    )
    ordered: Amount | None = Field(
        None, description="Its quantity at first, if part is finished or scrapped. For the report."
    )

    @property
    def since(self) -> Fraction:
        """When its makespan begins, which may be before minute 0."""
        return -self.age if self.age else self.release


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


class Rolling(Section):
    """Scheduling one window after another."""

    periods: PeriodCount = Field(description="How many windows, or `all` to finish every order.")
    every: Duration | None = Field(
        None, description="From one window's start to the next. Without it, the horizon's length."
    )
    begin: Moment | None = Field(
        None,
        alias="from",
        description="When the first window begins or began, if not at minute 0. "
        "`advance` writes it.",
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
    seed: Seed | None = Field(None, description="Where the search's random choices begin.")

    @property
    def for_models(self) -> str:
        """The solver that a model file is meant for. `dispatch` and `search` read none."""
        return "highs" if self.name in ("dispatch", "search") else self.name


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
    fixed: tuple[PlannedRun, ...] = Field(
        (), description="Runs that every schedule has as written. `advance --freeze` writes them."
    )
    earlier: tuple[PlannedRun, ...] = Field(
        (), description="The plan so far, from which `solve` starts. `advance` writes it."
    )
    done: tuple[Name, ...] = Field(
        (), description="The ids of finished orders, which `--add-orders` does not make again."
    )
    horizon: Horizon = Field(description="The time to be scheduled, and when runs may start in it.")
    objective: Annotated[Objective, WordOrObjective] = Field(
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

    @property
    def has_minimum_loads(self) -> bool:
        return any(
            limits.min_load for u in self.units.values() for limits in u.mode_limits.values()
        )

    def shifts_of(self, unit_name: str) -> tuple[Shift, ...]:
        """None at all means that runs may start at any time."""
        own = self.units[unit_name].shifts
        return self.facility.shifts or () if own is None else own

    def at_shift_end(self, unit_name: str) -> ShiftEnd:
        return self.units[unit_name].at_shift_end or self.facility.at_shift_end or "continue"

    def step_time(self, step: Step) -> Fraction:
        return self.units[step.unit].mode_times[step.mode]

    def step_limits(self, step: Step) -> Limits:
        return self.units[step.unit].mode_limits[step.mode]

    @property
    def clock(self) -> Clock | None:
        return Clock(self.start, self.timezone) if self.start else None

    def time_text(self, tick: int) -> str:
        """For a message: the clock time, if the plant has a clock."""
        with suppress(OverflowError):
            if clock := self.clock:
                return clock.text(tick)
        return f"minute {as_minutes(tick)}"
