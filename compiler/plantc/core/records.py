"""How the kernel is written: plain functions over tables of records.

It allocates nothing and uses only whole numbers, floats and these records. So the same source runs
as ordinary Python, and compiled by Numba, with the same result.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

Tables = dict[str, NDArray[Any]]

# Each function of the kernel, and whether it is small enough to be copied into its callers.
KERNEL: dict[Callable[..., Any], bool] = {}


def kernel(function: F) -> F:
    KERNEL[function] = False
    return function


def inlined(function: F) -> F:
    KERNEL[function] = True
    return function


@dataclass_transform()
def record(cls: type[T]) -> type[T]:
    """A row of a table. Its fields are `int`, `float` or `bool`."""
    return dataclass(slots=True, eq=False, repr=False, match_args=False)(cls)


@cache
def dtype_of(cls: type) -> np.dtype[Any]:
    kinds = {int: np.int64, float: np.float64, bool: np.bool_}
    return np.dtype([(name, kinds[kind]) for name, kind in cls.__annotations__.items()], align=True)


def table(cls: type, rows: int, **columns: Any) -> NDArray[Any]:
    """Other columns are 0. The system gives memory only to the rows that come to be used."""
    made = np.zeros(rows, dtype_of(cls))
    for name, values in columns.items():
        made[name] = values
    return made
