"""`schedule.json`. Times are minutes; machines and steps count from 1."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

SCHEDULE_FORMAT = 1


def _number(value: Any) -> int | float:
    """Whole numbers stay whole, so that a file says 700 and not 700.0."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = float("nan")
    if isinstance(value, bool) or not abs(number) < 1e100:
        raise ValueError(f"{value!r:.40} is not a number, or is far too large")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


Number = Annotated[int | float, BeforeValidator(_number), WithJsonSchema({"type": "number"})]


def _optional(description: str) -> Any:
    """A key that the file has only where it applies."""
    return Field(None, description=description, exclude_if=lambda value: value is None)


class Record(BaseModel):
    # Other programs may add keys of their own to a schedule, so unknown keys are passed over.
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, defer_build=True)


class Load(Record):
    """The items of one order, at one step, that a run holds."""

    order: str
    step: int
    quantity: Number


class Run(Record):
    """One machine's run in one mode. If it pauses between shifts, `end` is its real end."""

    unit: str
    machine: int
    mode: str
    start: Number
    end: Number
    start_clock: str | None = _optional("The start as a clock time, if the plant has a `start`.")
    end_clock: str | None = _optional("The end as a clock time.")
    loads: tuple[Load, ...]


class Kpis(Record):
    """The figures by which a planner judges a schedule."""

    throughput: Number = Field(description="The quantity that has begun its last step.")
    average_makespan: float | None = Field(
        description="Minutes from release to the end of the last run, over the complete orders."
    )
    completed_orders: int = Field(description="Orders of which every item has begun its last step.")
    late_orders: int | None = _optional("Orders that end after their due time, or have no finish.")
    tardiness: Number | None = _optional("The minutes by which they are late, added up.")
    changeover_time: Number | None = _optional("The minutes that changeovers take, added up.")


class BestRule(Record):
    """What the best simple dispatch rule makes of the same plant, with no grid and no solver."""

    name: str
    objectives: dict[str, float]
    kpis: Kpis
    meets_deadlines: bool | None = _optional("If the plant has any.")


class OrderFinish(Record):
    """When an order ends: by the schedule's runs or, if it is not complete, by the forecast."""

    order: str
    finish: Number | None = Field(description="The end of its last run. Null if there is none.")
    complete: bool = Field(description="Whether the schedule's own runs finish it.")
    finish_clock: str | None = _optional("As a clock time, if the plant has a `start`.")
    not_before: Number | None = _optional("Without a finish: it cannot end before this.")
    cause: str | None = _optional("Why it can never finish, or that the forecast stopped.")


class Lateness(Record):
    """How an order with a due time fares."""

    order: str
    due: Number
    finish: Number | None = Field(description="As in `orders`. An order without one is late.")
    complete: bool
    lateness: Number | None = Field(description="Finish minus due: negative for an early order.")
    due_clock: str | None = _optional("As a clock time, if the plant has a `start`.")
    finish_clock: str | None = _optional("As a clock time.")


class Period(Record):
    """One window of a rolling horizon."""

    period: int
    start: Number
    end: Number
    throughput: Number = Field(description="The quantity that began its last step in this period.")
    kpis: Kpis = Field(description="The figures from the first period to the end of this one.")


class Schedule(Record):
    """A verified schedule. Its objectives and figures are computed from its runs."""

    format: Literal[1] = Field(1, description="The version of the schedule's format.")
    status: Literal["optimal", "feasible"] = Field(
        description="`optimal` only if that was proven, within the gap, for the plant's time model."
    )
    objective: float = Field(description="The objective, in the plant's own sense.")
    bound: float | None = Field(description="No solution of the model is better. Null if unknown.")
    gap: float | None = Field(description="|bound - objective| / |objective|. Null if unknown.")
    objectives: dict[str, float] = Field(
        description="The value of each objective that the plant has: under `throughput` and "
        "`makespan` or, with `in_order`, under its own name."
    )
    events: int | None = _optional("In continuous time, the instants for which the status holds.")
    model: str | None = _optional("The model for which the status and the bound hold, in words.")
    kpis: Kpis
    best_rule: BestRule | None = _optional("The figures to beat.")
    orders: tuple[OrderFinish, ...] | None = _optional("When each order ends.")
    lateness: tuple[Lateness, ...] | None = _optional("For each order that has a due time.")
    periods: tuple[Period, ...] | None = _optional("The figures by period, for a rolling horizon.")
    runs: tuple[Run, ...] = Field(description="In order of start.")

    def __repr__(self) -> str:
        return f"<Schedule {self.status}, objective {self.objective:g}, {len(self.runs)} runs>"

    __str__ = __repr__
