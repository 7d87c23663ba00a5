"""The discrete model's own columns, and all that its rows are written in."""

from collections.abc import Sized
from functools import cached_property
from itertools import count
from typing import cast

import numpy as np
import pandas as pd
import polars as pl
from numpy.typing import ArrayLike

from plantc.core.arrays import Floats, Ints, counting, lowered
from plantc.core.plan import Plan
from plantc.files.names import label, time_labels
from plantc.model.algebra import Model, along
from plantc.model.discrete.bounds import make_bounds
from plantc.model.discrete.layout import Layout, Slots
from plantc.model.discrete.links import Links
from plantc.model.estimates import Estimates
from plantc.rules.modelling import Owner, StageSlots, Words


class Parts:
    """It is a `rules.modelling.Model`, which says what each part means."""

    def __init__(self, model: Model, layout: Layout, around: Plan | None) -> None:
        self.model, self.layout, self.around = model, layout, around
        self.work = work = layout.work
        self.plant, self.instance, self.hours = work.plant, work.instance, work.hours
        self.window, self.goal, self.stages = work.window, work.goal, work.stages
        self.links = links = Links(layout)
        self.stage_slots: StageSlots = layout.stage_slots
        self.run_slots, self.starts = links.run_slots, links.starts
        self.bounds = bounds = make_bounds(links)
        self.counted: dict[str, list[tuple[Ints, Floats]]] = {}
        self._numbers = count()

        self.each_stage_slot, self.each_start, each_run, self.each_unit_slot = self._dimensions()
        self.each_run_slot: Sized = each_run
        self.start = self.columns("start", self.each_start, bounds.start, work.whole)
        # What waits is whole whenever what starts is, so the solver need not be told.
        is_whole = work.whole and work.literal
        self.wait = self.columns("wait", self.each_stage_slot, bounds.wait, is_whole)
        self.runs = self.columns("runs", each_run, bounds.runs, whole=True)

    def arriving(self) -> Floats:
        return self.links.arriving()

    def free_machines(self, unit: Ints, tick: Ints) -> Floats:
        return self.links.free_machines(unit, tick)

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates(self.work)

    def exits(self, counted_end: Ints | None = None) -> tuple[Ints, Ints]:
        """Those by which no item leaves have -1. `counted_end` stands in for the run slots' own."""
        stage, end = self.starts.stage, self.links.ends
        by_start, by_wait = np.full(len(stage), -1), np.full(len(self.wait), -1)
        leaves, is_last = self.estimates.leaves(stage, end), self.links.next_point() < 0
        end = end if counted_end is None else counted_end[self.starts.run]
        by_start[leaves] = self.estimates.from_end(stage[leaves], end[leaves])
        by_wait[is_last] = self.estimates.if_left(self.stage_slots.owner[is_last])
        return by_start, by_wait

    def dimension(
        self,
        owner: Owner | None,
        which: Ints,
        *words: Words,
        tick: Ints | None = None,
        **index: Ints,
    ) -> pd.Index:
        frame = self._owners(owner)[which] if owner else pl.DataFrame({"label": [""] * len(which)})
        parts = [frame["label"]] if owner else []
        for names, chosen in words:
            parts.append(pl.Series([label(name) for name in names], dtype=pl.String).gather(chosen))
        if tick is not None:
            # A machine's last run may have ended before minute 0, and a name has no minus sign.
            parts.append(pl.Series(["", "_"])[(tick < 0) * 1] + time_labels(np.abs(tick)))
            frame = frame.with_columns(tick=pl.Series(tick))
        frame = frame.with_columns(
            label=pl.concat_str([pl.lit(part) for part in parts], separator=","),
            **{key: pl.Series(values, dtype=pl.Int32) for key, values in index.items()},
        )
        return self.model.dimension(f"entry_{next(self._numbers)}", frame)

    def _owners(self, owner: Owner) -> pl.DataFrame:
        work = self.work
        whole = {"unit": work.unit_frame, "pool": work.pool_frame, "stage": work.stage_frame}
        if owner in whole:
            return whole[owner]()
        return self.model.frame(str(self.each_start.name) if owner == "start" else owner)

    def columns(
        self,
        family: str,
        dimension: Sized,
        upper: ArrayLike = np.inf,
        whole: bool = False,
        lower: ArrayLike = 0,
    ) -> Ints:
        if not len(slots := cast("pd.Index", dimension)):
            return np.zeros(0, dtype=np.int64)
        added = self.model.add_columns(
            family, [slots], along(slots, upper), whole, along(slots, lower)
        )
        return added.labels.to_numpy()

    def count(self, objective: str, columns: Ints, factor: Floats) -> None:
        self.counted.setdefault(objective, []).append((columns, factor))

    def _dimensions(self) -> tuple[pd.Index, pd.Index, pd.Index, pd.Index]:
        """Of stage slots, starts, run slots and unit slots."""
        work, layout, runs, starts = self.work, self.layout, self.run_slots, self.starts
        grids, stage_slots, unit_slots = layout.grids, layout.stage_slots, layout.unit_slots
        # Each grid's times are spelt only once.
        first = lowered(grids.count, stage_slots.owner_grid, stage_slots.first)
        first[: len(unit_slots.first)] = unit_slots.first
        points = Slots(grids, np.arange(len(first)), first)
        times = "," + time_labels(points.tick)

        def timed(owners: pl.DataFrame, grid: Ints, point: Ints) -> pl.DataFrame:
            return owners.with_columns(
                label=pl.col("label") + times.gather(points.at(grid, point)),
                tick=pl.Series(grids.tick(grid, point)),
            )

        stages = timed(work.stage_frame()[stage_slots.owner], stage_slots.grid, stage_slots.point)
        each_stage_slot = each_start = self.model.dimension("stage_slot", stages)
        kinds = timed(work.mode_frame()[runs.mode], runs.unit, runs.point)
        band = pl.Series(runs.band, dtype=pl.Int32)
        if runs.band.any():
            kinds = kinds.with_columns(pl.col("label") + _marks(",b", runs.band), band=band)
        if runs.band.any() or len(work.places[0]) > len(work.stages.step):
            marks = _marks(",at", self._place_numbers()) + _marks(",b", runs.band[starts.run])
            frame = kinds[starts.run].with_columns(
                stages[starts.slot].select(pl.col("label") + marks, "pool", "step")
            )
            each_start = self.model.dimension("start", frame)
        if runs.band.any():
            kinds = kinds.with_columns(least=runs.least, most=runs.most)
        units = timed(work.unit_frame()[unit_slots.owner], unit_slots.grid, unit_slots.point)
        each_run = self.model.dimension("run_slot", kinds)
        return each_stage_slot, each_start, each_run, self.model.dimension("unit_slot", units)

    def _place_numbers(self) -> Ints:
        """For each start, which of its step's `any` it takes, from 1; or 0 if there is one."""
        (stage, mode), size = self.work.places, len(self.work.modes.unit)
        places = self.instance.steps.places[self.stages.number]
        number = (counting(places) + 1) * (places > 1)[stage]
        order = np.argsort(keys := stage * size + mode)
        wanted = self.starts.stage * size + self.run_slots.mode[self.starts.run]
        found: Ints = number[order[np.searchsorted(keys[order], wanted)]]
        return found


def _marks(prefix: str, number: Ints) -> pl.Series:
    """The prefix and the number, or nothing for 0."""
    return pl.Series(["", *(f"{prefix}{n + 1}" for n in range(number.max(initial=0)))])[number]
