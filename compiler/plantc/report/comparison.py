"""A sweep's results, and how each case compares with its baseline. This is `sweep.json`."""

from collections import defaultdict
from math import sqrt
from pathlib import Path
from statistics import fmean, stdev
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from plantc.plant.objective import MAXIMISED, Side
from plantc.plant.schema import Plant

SWEEP_FORMAT = 1

Status = Literal["optimal", "feasible", "compiled", "no schedule", "failed", "not run"]


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Outcome(_Stored):
    """What came of one case."""

    status: Status
    seconds: float | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    throughput_objective: float | None = None
    makespan_objective: float | None = None
    throughput: float | None = None
    completed_orders: int | None = None
    average_makespan: float | None = None
    late_orders: int | None = None
    tardiness: float | None = None
    columns: int | None = None
    integers: int | None = None
    rows: int | None = None
    nonzeros: int | None = None
    message: str = ""  # the error, or the warnings

    @property
    def has_result(self) -> bool:
        return self.status in ("optimal", "feasible", "compiled")

    @property
    def is_settled(self) -> bool:
        """That a plant has no schedule is an answer too, and is not sought again."""
        return self.has_result or self.status == "no schedule"


class Case(Outcome):
    """One combination of values with one seed. Each relative figure is (x - base) / base."""

    values: dict[str, str]
    seed: int | None = None
    folder: str = ""  # within the sweep's
    aim: tuple[Side, str] | None = None  # its main side, and the objective there
    objective_benefit: float | None = None  # the thesis's ROB, equation 3.39
    relative_time: float | None = None  # RCD, 3.40
    relative_throughput: float | None = None  # 4.15
    relative_makespan: float | None = None  # 4.16
    relative_columns: float | None = None
    relative_tardiness: float | None = None


class Mean(NamedTuple):
    value: float
    error: float | None  # the standard error (3.41), which takes two seeds


class Variant(NamedTuple):
    """The cases of one combination of values."""

    values: dict[str, str]
    cases: list[Case]

    def mean(self, figure: str) -> Mean | None:
        """Over the seeds that have the figure."""
        found = [getattr(case, figure) for case in self.cases if case.has_result]
        if not (found := [value for value in found if value is not None]):
            return None
        return Mean(fmean(found), stdev(found) / sqrt(len(found)) if len(found) > 1 else None)


class Sweep(_Stored):
    format: Literal[1] = 1
    name: str
    folder: Path = Field(Path(), exclude=True)  # not stored, as it may be moved
    compile_only: bool
    baseline: dict[str, str]
    cases: tuple[Case, ...]
    best: str | None = None  # with `keep_best`, the folder of the case that is kept

    @property
    def variants(self) -> list[Variant]:
        groups: dict[tuple[tuple[str, str], ...], list[Case]] = defaultdict(list)
        for case in self.cases:
            groups[tuple(case.values.items())].append(case)
        return [Variant(dict(values), cases) for values, cases in groups.items()]

    def __repr__(self) -> str:
        return f"<Sweep of {self.name}, {len(self.cases)} cases>"

    __str__ = __repr__


def main_objective(plant: Plant) -> tuple[Side, str]:
    """The side and the name of its foremost objective. `balanced` is judged by its flow time."""
    name = "flow_time" if plant.objective.preset else plant.objective.names[0]
    return "throughput" if name in MAXIMISED else "makespan", name


def compared(cases: list[Case], baseline: dict[str, str]) -> tuple[Case, ...]:
    """A case's baseline has the values of `baseline`, and otherwise its own values and seed."""
    find = {(case.seed, *case.values.values()): case for case in cases}
    return tuple(
        _against(case, find[case.seed, *(case.values | baseline).values()]) for case in cases
    )


def _against(case: Case, base: Case) -> Case:
    if not (case.has_result and base.has_result):
        return case

    def relative(figure: str) -> float | None:
        value, reference = getattr(case, figure), getattr(base, figure)
        return None if value is None or not reference else (value - reference) / abs(reference)

    benefit = None
    # The values of two different objectives say nothing about each other.
    if case.aim and case.aim == base.aim:
        side, _ = case.aim
        if (benefit := relative(f"{side}_objective")) and side == "makespan":
            benefit = -benefit
    return case.model_copy(
        update={
            "objective_benefit": benefit,
            "relative_time": relative("seconds"),
            "relative_throughput": relative("throughput"),
            "relative_makespan": relative("average_makespan"),
            "relative_columns": relative("columns"),
            "relative_tardiness": relative("tardiness"),
        }
    )
