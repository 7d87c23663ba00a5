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
        raise ValueError(f"{value!r:.40} is not a number")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


Number = Annotated[int | float, BeforeValidator(_number), WithJsonSchema({"type": "number"})]


class Record(BaseModel):
    # Other programs may add keys of their own to a schedule, so unknown keys are passed over.
    model_config = ConfigDict(
        frozen=True, use_attribute_docstrings=True, coerce_numbers_to_str=True, defer_build=True
    )


class Load(Record):
    """The items of one order, at one step, that a run holds."""

    order: str
    step: int
    quantity: Number


class Run(Record):
    """One machine's uninterrupted run in one mode."""

    unit: str
    machine: int
    mode: str
    start: Number
    end: Number
    start_clock: str | None = Field(default=None, exclude_if=lambda clock: clock is None)
    """The start as a clock time, if the plant has a `start`."""
    end_clock: str | None = Field(default=None, exclude_if=lambda clock: clock is None)
    loads: tuple[Load, ...]


class Kpis(Record):
    """The figures by which a planner judges a schedule."""

    throughput: Number
    """The quantity that has begun its last step."""
    average_makespan: float | None
    """Minutes from release to the end of the last run, averaged over the complete orders."""
    completed_orders: int
    """The orders of which every item has begun its last step."""


class Schedule(Record):
    """A verified schedule. Its objectives and figures are computed from its runs."""

    format: Literal[1] = 1
    """The version of the schedule's format."""
    status: Literal["optimal", "feasible"]
    """`optimal` only if that was proven, within the gap, for the model that was solved."""
    objective: float
    """The objective, in the plant's own sense."""
    bound: float | None
    """No solution of the model is better than this. Null if unknown."""
    gap: float | None
    """|bound - objective| / |objective|. Null if unknown."""
    objectives: dict[str, float]
    """Each objective of the plant, by kind."""
    kpis: Kpis
    runs: tuple[Run, ...]
    """In order of start."""

    def __repr__(self) -> str:
        return f"<Schedule {self.status}, objective {self.objective:g}, {len(self.runs)} runs>"
