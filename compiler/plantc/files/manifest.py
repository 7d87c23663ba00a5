"""`manifest.json`: what a bundle's model is a model of, and how far its job has come."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema

from plantc.defaults import MAX_COLUMNS
from plantc.files.stats import Stats
from plantc.plant.work import Plan

BUNDLE_FORMAT = 2

ModelFile = Literal["model.mps", "model.mps.gz", "model.lp", "model.lp.gz"]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Options(Part):
    """How the job's models are built and written."""

    literal: bool = Field(False, description="Whether the reductions are off.")
    relax_loads: bool = Field(False, description="Whether loads are left for `read` to make whole.")
    pareto: Annotated[int, Field(ge=2)] | Literal["all"] | None = Field(
        None, description="How many points of the front to find, if any."
    )
    max_columns: int = Field(MAX_COLUMNS, description="The size limit for each model.")


class Solved(Part):
    """A finished solve. A plan lists [microsecond, order from 0, step, quantity]."""

    plan: Plan
    proven: bool
    bound: float | None


class JobState(Part):
    """All that the job has learnt."""

    period: int = Field(0, ge=0, description="The window being solved, from 0.")
    past: Plan = Field([], description="What earlier windows settled.")
    first: Plan | None = Field(
        None,
        description="The plan that this window began from. Format 1 lacks it.",
        exclude_if=lambda plan: plan is None,
    )
    solves: list[Solved] = Field([], description="The finished solves of this window.")
    count: int = Field(0, description="How many solves have finished in all.")
    given_start: Plan | None = Field(None, description="The schedule given with --start.")
    last_solution: str = Field("", description="The checksum of the solution file read last.")
    finished: bool = Field(False, description="Whether a job of several solves has ended.")


class Manifest(Part):
    """The description of a compiled model. Its format number covers the whole bundle."""

    format: Literal[1, 2] = Field(2, description="The version of the bundle's format.")
    plantc: str = Field(description="The release that wrote the bundle.")
    model: ModelFile = Field(description="The model file.")
    goal: str = Field(description="What this model is for.")
    sign: Literal[-1, 1] = Field(
        description="The model minimises. Users see sign * scale * its objective + constant."
    )
    scale: float
    constant: float
    options: Options
    stats: Stats
    index_sha256: str = Field(description="The checksum of index.parquet.")
    pools: list[list[int]] = Field(
        description="For each pool of the index, its orders, by position from 0 in the plant."
    )
    plant: Annotated[dict[str, Any], WithJsonSchema({"type": "object"})] = Field(
        description="The plant with every override and default applied: a valid plant file."
    )
    job: JobState
