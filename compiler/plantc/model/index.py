"""A model's index, which says what each of its columns means."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from plantc.core.instance import Instance
from plantc.plant.amounts import DUST, LEAST

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Index:
    """Its `table` has modes and units by number, and a `band` even where the model has none."""

    def __init__(self, instance: Instance, given: pl.DataFrame) -> None:
        self._instance, self._given = instance, given
        family = given["family"]
        self._families = {name: (family == name).to_numpy() for name in family.unique()}

    def __len__(self) -> int:
        return len(self._given)

    def __contains__(self, family: str) -> bool:
        return family in self._families

    def family(self, name: str) -> Mask:
        """Which columns are of this family."""
        return self._families.get(name, np.zeros(len(self), dtype=bool))

    @cached_property
    def starts(self) -> Mask:
        """The columns that start items. The thesis's continuous model also starts idleness."""
        return self.family("start") & self._given["pool"].is_not_null().to_numpy()

    @cached_property
    def table(self) -> pl.DataFrame:
        given, instance = self._given, self._instance
        unit = given["unit"].replace_strict(
            instance.unit_number, default=None, return_dtype=pl.Int64
        )
        names = {name: i for i, name in enumerate({mode for _, mode in instance.modes.names})}
        name = given["mode"].replace_strict(names, default=None, return_dtype=pl.Int64)
        modes = {
            instance.unit_number[owner] * len(names) + names[mode]: number
            for (owner, mode), number in instance.modes.number.items()
        }
        return given.select(
            pl.col("^(pool|step|tick|instant|lane|before|after)$").cast(pl.Int64),
            pl.col("^(least|most)$"),
            unit=unit,
            mode=(unit * len(names) + name).replace_strict(modes, default=None),
            band=pl.col("band").cast(pl.Int64) if "band" in given.columns else pl.lit(0, pl.Int64),
            column=pl.int_range(len(given)),
        )

    def of(self, family: str, *meaning: str) -> pl.DataFrame:
        """A line for each column of a family, with its number as `column`."""
        return self.table.select(*meaning, "column").filter(self.family(family))

    def used(self, columns: Mask, values: Values, *meaning: str) -> list[tuple[Any, ...]]:
        """What those of the columns mean that are not zero, and their values."""
        if not len(used := np.flatnonzero(columns & (values >= LEAST - DUST))):
            return []
        return self.table.select(meaning)[used].with_columns(value=values[used]).rows()
