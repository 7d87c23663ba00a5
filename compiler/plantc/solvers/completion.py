"""Filling in the columns that a partial solution leaves open."""

import highspy
import numpy as np
from numpy.typing import NDArray

from plantc.files.matrix import Matrix
from plantc.solvers.embedded import arrays_of
from plantc.solvers.highs_worker import load


def complete(
    matrix: Matrix,
    columns: NDArray[np.integer],
    into: NDArray[np.integer],
    sums: NDArray[np.float64],
) -> NDArray[np.float64] | None:
    """A solution in which the `columns` that go `into` each sum add up to it, if there is one."""
    highs = load(arrays_of(matrix), {"mip_max_nodes": 1000, "time_limit": 30.0})
    order = np.argsort(into, kind="stable")
    begins = np.searchsorted(into[order], np.arange(len(sums))).astype(np.int32)
    ones = np.ones(len(columns))
    highs.addRows(len(sums), sums, sums, len(ones), begins, columns[order].astype(np.int32), ones)
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    values = np.array(highs.getSolution().col_value)
    return np.where(matrix.whole, values.round(), values.round(9))
