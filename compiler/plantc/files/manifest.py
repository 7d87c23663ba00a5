"""`manifest.json`: what a bundle's model is a model of, and how far its job has come."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, WithJsonSchema, field_validator

from plantc.defaults import MAX_COLUMNS
from plantc.files.job_state import JobState, OldJobState, Part
from plantc.files.stats import Stats

BUNDLE_FORMAT = 3

ModelFile = Literal["model.mps", "model.mps.gz", "model.lp", "model.lp.gz"]


class Options(Part):
    """How the job's models are built and written."""

    literal: bool = Field(False, description="Whether the reductions are off.")
    relax_loads: bool = Field(False, description="Whether loads are left for `read` to make whole.")
    pareto: Annotated[int, Field(ge=2)] | Literal["all"] | None = Field(
        None, description="How many points of the front to find, if any."
    )
    max_columns: int = Field(MAX_COLUMNS, description="The size limit for each model.")
    search_only: bool = Field(
        False, description="Whether the job has no models.", exclude_if=lambda given: not given
    )


class Manifest(Part):
    """The description of a compiled model. Its format number covers the whole bundle."""

    format: Literal[1, 2, 3] = Field(3, description="The version of the bundle's format.")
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
    index_sha256: str = Field(description="The checksum of index.parquet. Empty between models.")
    pools: list[list[int]] = Field(
        description="For each pool of the index, its orders, by position from 0 in the plant."
    )
    plant: Annotated[dict[str, Any], WithJsonSchema({"type": "object"})] = Field(
        description="The plant with every override and default applied: a valid plant file."
    )
    job: JobState | OldJobState

    @field_validator("job", mode="before")
    @classmethod
    def _by_format(cls, given: Any, info: ValidationInfo) -> Any:
        return (JobState if info.data.get("format", 3) >= 3 else OldJobState).model_validate(given)
