"""The plant file's keys under `objective`."""

from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BeforeValidator,
    Field,
    WrapSerializer,
    model_validator,
)

from plantc.plant.section import Section
from plantc.plant.values import (
    Range,
    Share,
    one_of,
    read_choice,
)

Throughput = Literal["count", "position", "position_squared", "share", "work", "early"]
Makespan = Literal[
    "waiting_steps",
    "open_steps",
    "waiting_quantity",
    "flow_time",
    "last_finish",
    "tardiness",
    "late_orders",
    "changeover_time",
    "runs",
]
AnyObjective = Literal[Throughput, Makespan]
MAXIMISED: tuple[str, ...] = get_args(Throughput)
# Those made of the orders' finish times.
BY_FINISH = ("flow_time", "last_finish", "tardiness", "late_orders")
Method = Literal["compromise", "mod_epsilon", "compromise_epsilon", "lexicographic"]
Side = Literal["throughput", "makespan"]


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
    in_order: (
        Annotated[tuple[Annotated[AnyObjective, one_of(AnyObjective)], ...], Field(min_length=1)]
        | None
    ) = Field(
        None,
        description="In place of the other keys: any objectives, each deciding only among plans "
        "that tie on those before.",
    )

    @model_validator(mode="after")
    def _default_to_position(self) -> "Objective":
        if self.preset:
            object.__setattr__(self, "throughput", "early")
            object.__setattr__(self, "makespan", "flow_time")
        elif not (self.throughput or self.makespan or self.in_order):
            object.__setattr__(self, "throughput", "position")
        return self

    @property
    def sides(self) -> list[Side]:
        both: list[Side] = ["throughput", "makespan"]
        return [side for side in both if getattr(self, side)]

    @property
    def names(self) -> tuple[str, ...]:
        """The objectives, in order of preference."""
        if self.in_order:
            return self.in_order
        if self.preset:
            return "tardiness", "flow_time"
        if self.throughput and self.makespan:
            both = self.throughput, self.makespan
            return both if self.favour == "throughput" else both[::-1]
        return (self.throughput or self.makespan or "position",)

    def key_of(self, name: str) -> str:
        """Where a schedule's `objectives` have its value: under its side, or else its own name."""
        return next((side for side in self.sides if getattr(self, side) == name), name)


# What a single word stands for, as in `objective: flow_time`.
OBJECTIVE_WORDS = {"balanced": "preset"} | {
    word: side
    for side, words in [("throughput", Throughput), ("makespan", Makespan)]
    for word in get_args(words)
}


class WordOrObjective:
    @staticmethod
    def __get_pydantic_core_schema__(_: Any, handler: Any) -> Any:
        def read(value: Any) -> Any:
            if not isinstance(value, str):
                return value
            return {OBJECTIVE_WORDS[read_choice(value, tuple(OBJECTIVE_WORDS))]: value}

        def write(value: Objective, as_mapping: Any) -> Any:
            if value.in_order:
                return {"in_order": list(value.in_order)}
            return value.preset or as_mapping(value)

        return handler.generate_schema(
            Annotated[Objective, BeforeValidator(read), WrapSerializer(write)]
        )

    @staticmethod
    def __get_pydantic_json_schema__(schema: Any, handler: Any) -> Any:
        return {"anyOf": [{"enum": list(OBJECTIVE_WORDS)}, handler(schema)]}
