"""All that a job has learnt, and what it asks for now. It is data, and no heuristic."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
)
from pydantic_core import core_schema

from plantc.core.goal import Goal
from plantc.core.plan import Plan, Run
from plantc.plant.work import Portion

_MOST_AHEAD = 20_000  # runs. A forecast may have a million, and its beginning is what is of use.

_Whole = Annotated[int, Field(ge=0, lt=2**62)]
_Runs = list[tuple[_Whole, _Whole, _Whole, _Whole, _Whole, list[tuple[_Whole, _Whole, float]]]]


def _as_runs(most: int | None = None) -> GetPydanticSchema:
    def write(plan: Plan) -> list[Any]:
        return list(Plan(plan.runs[:most], plan.loads))

    def read(given: Any, as_runs: Any) -> Plan:
        return given if isinstance(given, Plan) else Plan.of(Run(*run) for run in as_runs(given))

    return GetPydanticSchema(
        lambda _, handler: core_schema.no_info_wrap_validator_function(
            read,
            handler(_Runs),
            serialization=core_schema.plain_serializer_function_ser_schema(write),
        )
    )


StoredPlan = Annotated[Plan, _as_runs()]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Point:
    """A plan for one window, and what its models make of it."""

    plan: StoredPlan
    scores: dict[str, float]
    proven: bool = False
    bound: float | None = None  # on the cost of the goal that it was found for


class Asked(Part):
    """The model that waits for an answer."""

    goal: Goal
    start: int = Field(ge=0, description="The known point that it starts from.")
    events: int | None = Field(None, description="Its instants, in continuous time.")
    exact: int = Field(0, description="The spacing of adaptive grids, if that loses nothing.")
    solves_left: int | None = Field(
        1, description="That share the window's time, this one included. Null: it has its own."
    )
    old_end: int | None = Field(
        None,
        description="The end of its window, if a release that did not store its task wrote it.",
    )


class Method(Part):
    """How far the solves of one window have come. Points are named by position in `known`."""

    known: list[Point] = Field(min_length=1, description="The first plan, and all found since.")
    asked: Asked
    answers: list[int] = Field([], description="The best point for each goal that is settled.")
    proven: bool = Field(True, description="Whether each of those was proven.")
    refining: Literal["grid", "events", "leap"] | None = Field(
        None, description="What the first goal is solved again with more of."
    )
    rounds: int = Field(0, description="Grids so far, or instants in a row that gained nothing.")
    front: list[int] = Field([], description="The Pareto front so far.")
    unexplored: list[tuple[float, float]] = Field(
        [],
        description="The open ranges of the makespan objective in which it may have more points.",
    )
    probed: tuple[float, float] | None = Field(None, description="The range being looked into.")


class JobState(Part):
    """A plan lists runs: [unit, machine, mode, start, end, [[order, step, quantity], ...]].

    Times are microseconds. Units, modes and orders count from 0 in the plant's order, the modes
    through all units. Machines and steps count from 1.
    """

    period: int = Field(0, ge=0, description="The window being solved, from 0.")
    past: StoredPlan = Field(default_factory=Plan.of, description="What earlier windows settled.")
    ahead: Annotated[Plan, _as_runs(_MOST_AHEAD)] = Field(
        default_factory=Plan.of, description="The runs that the latest forecast has after that."
    )
    method: Method | None = Field(None, description="Null until the window has a first plan.")
    count: int = Field(0, description="How many solves have finished in all.")
    given_start: StoredPlan | None = Field(None, description="The schedule given with --start.")
    last_solution: str = Field("", description="The checksum of the solution file read last.")
    finished: bool = Field(False, description="Whether a job of several solves has ended.")


class OldSolve(Part):
    plan: list[Portion]
    proven: bool
    bound: float | None


class OldJobState(Part):
    """Of formats 1 and 2. A plan lists [microsecond, order from 0, step, quantity]."""

    period: int = Field(0, ge=0)
    past: list[Portion] = []
    first: list[Portion] | None = Field(None, exclude_if=lambda plan: plan is None)
    solves: list[OldSolve] = []
    count: int = 0
    given_start: list[Portion] | None = None
    last_solution: str = ""
    finished: bool = False
