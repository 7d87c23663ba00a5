"""The default continuous-time model. It has the optimum of the thesis's, and no machine numbers.

A run goes from an `instant` `until` a later one, or until past the last. Identical machines are
counted, not named, and one binary says whether two instants are a given duration apart.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from plantc.core.arrays import Ints, by_step, lowered
from plantc.files.names import time_labels
from plantc.model.aims import add_goal, left_over
from plantc.model.algebra import Expression, Model, Rows, along, picked, summed
from plantc.model.continuous.instants import (
    Instants,
    add_instants,
    before,
    numbered,
    only,
    present,
)
from plantc.model.stages import Work
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.objective import MAXIMISED


@dataclass(frozen=True)
class Parts:
    """What the rules are written in."""

    work: Work
    instants: Instants
    stages: pd.Index
    modes: pd.Index
    units: pd.Index
    until: xr.DataArray  # each later instant's number; one past the last for runs that outlast it
    duration: xr.DataArray  # the distinct mode times, rising
    mode_duration: Ints  # each mode's place among them
    capacity: xr.DataArray  # by mode, as is `most`
    most: xr.DataArray  # the most machines that are worth starting at once
    fits: xr.DataArray  # where `apart` exists
    has_runs: xr.DataArray
    start: Expression  # items of a stage in runs from an instant until another
    wait: Expression  # items left waiting at a stage after an instant
    runs: Expression  # machines in a mode from an instant until another
    apart: Expression  # 1 only if two instants are at least a duration apart

    @property
    def last(self) -> int:
        return len(self.instants.index) - 1

    def as_instant(self, terms: Expression) -> Expression:
        """What is indexed by `until`, indexed by the same instants as `instant`."""
        return picked(terms, np.arange(self.last + 1), self.instants.index, over="until")

    def for_modes(self, terms: Expression) -> Expression:
        return picked(terms, self.mode_duration, self.modes, over="duration")


def flow(m: Parts) -> Rows:
    """start + wait - the wait before - runs of the step before that end here = what arrived"""
    stages = m.work.stages
    onward = np.where(stages.is_last, -1, np.arange(len(stages.step)) + 1)
    finished = summed(m.as_instant(m.start.sum("instant")), onward, m.stages, over="stage")
    left = m.start.sum("until") + m.wait - before(m.wait) - finished
    return left - m.instants.arriving(m.stages), "=", 0


def load(m: Parts) -> Rows:
    """the starts of all steps that need this unit and mode - capacity * runs <= 0"""
    items = summed(m.start, m.work.stage_mode, m.modes, over="stage")
    return items - m.runs * m.capacity, "<=", 0


def busy(m: Parts) -> Rows:
    """runs that span this instant + machines not yet free of earlier windows <= machines"""
    now = m.instants.number
    spanning = (now.rename(instant="begun") <= now) & (m.until > now)
    running = (m.runs.rename(instant="begun") * spanning.astype(float)).sum(["begun", "until"])
    left = summed(running, m.work.modes.unit, m.units, over="mode")
    unit, until = m.work.busy()
    if len(unit):
        slots = pd.RangeIndex(len(unit), name="earlier")
        held = 1 - m.instants.has_passed(until, slots)
        left = left + summed(held, unit, m.units, over="earlier")
    return left, "<=", along(m.units, m.work.machines)


def over(m: Parts) -> Rows:
    """runs from this instant that are over by that one <= most * apart(their duration)"""
    by_then = (m.until.rename(until="ended") <= m.until).astype(float)
    ended = (m.runs.rename(until="ended") * by_then).sum("ended")
    return ended - m.for_modes(m.apart) * m.most, "<=", only(m.has_runs & (m.until <= m.last))


def span(m: Parts) -> Rows:
    """the longest duration that two instants are apart <= the time between them"""
    longer_by = m.duration - m.duration.shift(duration=1, fill_value=0)
    then = picked(m.instants.time, np.minimum(m.until.to_numpy(), m.last), m.until.indexes["until"])
    left = (m.apart * longer_by).sum("duration") + m.instants.time - then
    return left, "<=", only(m.fits.any("duration"))


def shorter(m: Parts) -> Rows:
    """apart(a duration) <= apart(the next shorter one)"""
    there = m.fits & m.fits.shift(duration=1, fill_value=False)
    return m.apart - m.apart.shift(duration=1).fillna(0), "<=", only(there)


def sooner(m: Parts) -> Rows:
    """apart(from an instant) <= apart(from the one before). It only speeds the search."""
    return m.apart - before(m.apart), "<=", only(m.fits & (m.instants.number > 0))


def later(m: Parts) -> Rows:
    """apart(until an instant) <= apart(until the next). It only speeds the search."""
    return m.apart - m.apart.shift(until=-1).fillna(0), "<=", only(m.fits & (m.until < m.last))


RULES: list[Callable[[Parts], Rows]] = [flow, load, busy, over, span, shorter, sooner, later]


# A makespan objective counts what waits at the end. Without these two rules a solver could hide
# items from it, by saying that a run that is over is not.


def outlast(m: Parts) -> Rows:
    """runs that outlast the window <= most * (1 - apart(from their start to its end))"""
    runs = m.runs.isel(until=m.last + 1, drop=True)
    ends_in_time = m.for_modes(m.apart.isel(until=m.last, drop=True))
    there = m.has_runs.isel(until=m.last, drop=True)
    return runs + ends_in_time * m.most, "<=", only(there, m.most)


def late(m: Parts) -> Rows:
    """an instant that is not a duration before the end is later than that"""
    latest = m.instants.length - m.duration + m.instants.step
    left = m.apart.isel(until=m.last, drop=True) * -latest - m.instants.time
    return left, "<=", only(m.fits.isel(until=m.last, drop=True), -latest)


MAKESPAN_RULES: list[Callable[[Parts], Rows]] = [outlast, late]


def formulate(model: Model, work: Work, events: int) -> None:
    m = _add_columns(model, work, events)
    for rule in RULES + MAKESPAN_RULES * work.counts_left_over:
        model.add_rows(rule.__name__, rule(m))

    def objective(name: str) -> Expression:
        if name in MAXIMISED:
            return (m.start * along(m.stages, work.weights(name))).sum()
        return left_over(
            model,
            work,
            name,
            m.stages,
            waiting=lambda: m.wait.isel(instant=m.last, drop=True),
            unfinished=lambda: m.start.isel(until=m.last + 1, drop=True).sum("instant"),
        )

    add_goal(model, work, objective)


def _add_columns(model: Model, work: Work, events: int) -> Parts:
    # Only the times of this window's steps: no others need be multiples of the instants' step.
    ticks = np.unique(work.modes.time[work.stage_mode])
    mode_duration = np.searchsorted(ticks, work.modes.time).clip(max=len(ticks) - 1)
    stages = model.dimension("stage", work.stage_frame())
    modes = model.dimension("mode", work.mode_frame())
    units = model.dimension("unit", work.unit_frame())
    durations = model.dimension("duration", time_labels(ticks).to_frame("label"))
    instants = add_instants(model, work, events)
    ends = model.dimension("until", pl.concat([numbered(events), pl.DataFrame({"label": ["end"]})]))
    until, number = along(ends, np.arange(events + 1)), instants.number

    # An item needs time, and an instant for each step, to reach a stage.
    mode = work.stage_mode
    tick, first = _first_reachable(work, events)
    reached = along(stages, tick <= work.window.end) & (number >= along(stages, first))
    can_end = along(stages, tick + work.modes.time[mode] <= work.window.end)
    has_start = reached & (until > number) & (can_end | (until == events))
    by_mode = np.zeros((len(modes), events, events + 1), dtype=bool)
    np.logical_or.at(by_mode, mode, has_start.transpose("stage", "instant", "until").to_numpy())
    has_runs = xr.DataArray(by_mode, coords=[modes, instants.index, ends])
    longest = work.modes.time[by_mode[:, :, :events].any(axis=(1, 2))].max(initial=0)
    fits = along(durations, ticks <= longest) & (until > number) & (until < events)

    supply = work.supply()
    offered = np.bincount(mode, supply * (tick <= work.window.end), len(modes))
    capacity = work.modes.capacity
    most = np.minimum(work.machines[work.modes.unit], np.ceil(offered / capacity))
    legs = [instants.index, ends]
    fullest = along(stages, np.minimum(supply, (most * capacity)[mode]))
    start = model.add_columns("start", [stages, *legs], fullest, work.whole, where=has_start)
    wait = model.add_columns("wait", [stages, instants.index], along(stages, supply), where=reached)
    runs = model.add_columns("runs", [modes, *legs], along(modes, most), True, where=has_runs)
    apart = model.add_columns("apart", [durations, *legs], 1, whole=True, where=fits)
    return Parts(
        work,
        instants,
        stages,
        modes,
        units,
        until,
        along(durations, ticks / TICKS_PER_MINUTE),
        mode_duration,
        along(modes, np.minimum(capacity, offered)),
        along(modes, most),
        fits,
        has_runs,
        *map(present, (start, wait, runs, apart)),
    )


def _first_reachable(work: Work, events: int) -> tuple[Ints, Ints]:
    """For each stage, lower bounds on the tick and on the instant at which anything is there."""
    stages, arrivals, never = work.stages, work.arrivals, work.window.end + 1
    since = np.maximum(arrivals.tick, work.window.start)
    tick = lowered(np.full_like(stages.step, never), arrivals.stage, since)
    instant = np.where(tick < never, 0, events)
    for stage in by_step(stages.step)[1:]:
        finish = tick[stage - 1] + work.modes.time[work.stage_mode[stage - 1]]
        tick[stage] = np.minimum(tick[stage], finish)
        instant[stage] = np.minimum(instant[stage], instant[stage - 1] + 1)
    return np.where(instant < events, tick, never), instant
