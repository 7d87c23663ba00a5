"""`manifest.json`: what a bundle's model is a model of."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema

from plantc.files.stats import Stats

BUNDLE_FORMAT = 1

ModelFile = Literal["model.mps", "model.mps.gz", "model.lp", "model.lp.gz"]


class Manifest(BaseModel):
    """The description of a compiled model. Its format number covers the whole bundle."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)

    format: Literal[1] = 1
    """The version of the bundle's format."""
    plantc: str
    """The release that wrote the bundle."""
    model: ModelFile
    """The model file."""
    literal: bool
    """Whether the reductions were off."""
    sign: Literal[-1, 1]
    """The model minimises. The plant's objective is sign * the model's objective + constant."""
    constant: float
    """The constant of the objective, which the model file leaves out."""
    index_sha256: str
    """The checksum of index.parquet, which says what each column means."""
    stats: Stats
    """The size of the model."""
    pools: list[list[Annotated[int, Field(ge=0)]]]
    """For each pool of the index, its orders, by position from 0 in the plant's orders."""
    plant: Annotated[dict[str, Any], WithJsonSchema({"type": "object"})]
    """The plant with every override and default applied. It is itself a valid plant file."""
