"""What both continuous-time models share: the instants, and what comes from outside by each."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from plantc.core.arrays import Ints
from plantc.core.window import time_step
from plantc.files.names import time_labels
from plantc.model.algebra import Expression, Model, along, picked, summed
from plantc.model.stages import Work
from plantc.plant.durations import TICKS_PER_MINUTE


@dataclass(frozen=True)
class Instants:
    """Times are minutes since the window's start."""

    work: Work
    index: pd.Index
    length: float
    step: float  # a run that outlasts the window does so by at least this
    time: Expression
    marks: Ints  # the ticks at which items arrive or machines come free
    passed: Expression  # for each mark and instant: 1 only if the mark is past by then

    @property
    def number(self) -> xr.DataArray:
        return along(self.index, np.arange(len(self.index)))

    def has_passed(self, tick: Ints, slots: pd.Index) -> Expression:
        marks = np.searchsorted(self.marks, np.maximum(tick, self.marks[0]))
        return picked(self.passed, marks, slots, over="mark")

    def arriving(self, stages: pd.Index) -> Expression:
        """For each stage and instant, what has come from outside since the instant before."""
        arrivals = self.work.arrivals
        slots = pd.RangeIndex(len(arrivals.tick), name="arrival")
        come = self.has_passed(arrivals.tick, slots) * along(slots, arrivals.quantity)
        return summed(come - before(come), arrivals.stage, stages, over="arrival")


def before(terms: Expression) -> Expression:
    """The same at the instant before, and nothing at the first."""
    return terms.shift(instant=1).fillna(0)


def present(columns: linopy.Variable) -> Expression:
    """The columns, with zero where none exists."""
    return columns.to_linexpr().fillna(0)


def numbered(count: int) -> pl.DataFrame:
    return pl.DataFrame({"label": pl.int_range(1, count + 1, eager=True).cast(pl.String)})


def add_instants(model: Model, work: Work, events: int) -> Instants:
    window = work.window
    length = (window.end - window.start) / TICKS_PER_MINUTE
    marks = np.unique(
        np.maximum([window.start, *work.arrivals.tick, *work.busy()[1]], window.start)
    )
    mark = model.dimension("mark", time_labels(marks).to_frame("label"))
    index = model.dimension("instant", numbered(events).with_row_index("instant"))
    is_last = along(index, np.arange(events)) == events - 1
    time = present(model.add_columns("instant", [index], length, lower=is_last * length))
    model.add_rows("in_order", (time - before(time), ">=", 0))

    # A mark needs no column at the last instant, nor any if it lies outside the window.
    when = along(mark, (marks - window.start) / TICKS_PER_MINUTE)
    surely = (when == 0) | ((when <= length) & is_last)
    unsure = (when <= length) & ~surely
    choice = present(model.add_columns("passed", [mark, index], 1, whole=True, where=unsure))
    # time >= the mark * passed, and what has passed stays passed
    model.add_rows("not_before", (choice * when - time, "<=", only(unsure)))
    stays = unsure & (along(index, np.arange(events)) > 0)
    model.add_rows("stays_passed", (before(choice) - choice, "<=", only(stays)))
    step = time_step(work.plant, window) / TICKS_PER_MINUTE
    return Instants(work, index, length, step, time, marks, choice + surely.astype(float))


def only(where: xr.DataArray, right: xr.DataArray | float = 0) -> xr.DataArray:
    """The right side of `<=` rows that exist only in some places."""
    return (xr.zeros_like(where, dtype=float) + right).where(where, np.inf)
