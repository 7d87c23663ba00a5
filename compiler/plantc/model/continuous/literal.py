"""The thesis's continuous-time model, with modes, releases and busy machines added.

A *place* is a stage on one machine. Each machine has one more place, for being idle. Numbers in
brackets are the thesis's equations; its dummy point 0 is replaced by their values there.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from plantc.core.arrays import Ints, counting
from plantc.model.aims import add_goal, left_over
from plantc.model.algebra import Expression, Model, Rows, along, picked, summed
from plantc.model.continuous.instants import Instants, add_instants, before, only, present
from plantc.model.stages import Work
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.objective import MAXIMISED

Family = Iterator[tuple[str, Rows]]


@dataclass(frozen=True)
class Parts:
    """What the rules are written in. The thesis's letters are beside the columns."""

    work: Work
    instants: Instants
    stages: pd.Index
    machines: pd.Index
    places: pd.Index
    settings: pd.Index  # a mode on one machine
    machine_unit: Ints
    place_stage: Ints  # -1 for idle places, as is `place_setting`
    place_setting: Ints
    place_machine: Ints
    setting_mode: Ints
    setting_machine: Ints
    start: Expression  # B
    wait: Expression  # W
    runs: Expression  # 1 if a machine starts in a mode
    carried: Expression  # BR
    done: Expression  # BE
    begins: Expression  # Y
    goes_on: Expression  # YR
    stops: Expression  # YE
    remaining: Expression  # TR
    switched: Expression  # Z

    @property
    def is_real(self) -> xr.DataArray:
        return along(self.places, self.place_stage >= 0)

    @property
    def duration(self) -> xr.DataArray:
        ticks = self.work.modes.time[self.work.stage_mode[self.place_stage]]
        return along(self.places, ticks / TICKS_PER_MINUTE)

    def by_machine(self, terms: Expression) -> Expression:
        return summed(terms, self.place_machine, self.machines, over="place")

    def by_stage(self, terms: Expression) -> Expression:
        return summed(terms, self.place_stage, self.stages, over="place")

    def at_places(self, terms: Expression) -> Expression:
        return picked(terms, self.place_machine, self.places, over="machine")


def switching(m: Parts) -> Family:
    """[3.12-3.20] A machine is switched exactly when work begins and ends, and never mid-run."""
    switched = m.at_places(m.switched)
    idle = picked(m.begins, np.flatnonzero(m.place_stage < 0), m.machines, over="place")
    idle_at_first = (~m.is_real & (m.instants.number == 0)).astype(float)
    yield "begins_on", (m.begins - switched, "<=", 0)
    yield "on_begins", (m.switched - m.by_machine(m.begins), "<=", 0)
    yield "stops_on", (m.stops - switched, "<=", 0)
    yield "not_mid_run", (switched + m.goes_on, "<=", 1)
    yield "on_or_going", (m.switched + m.by_machine(m.goes_on), ">=", 1)
    yield "state", (m.goes_on + m.stops - before(m.goes_on + m.begins), "=", idle_at_first)
    yield "not_idle", (m.begins + m.at_places(idle), "<=", only(m.is_real, 1))


def holding(m: Parts) -> Family:
    """[3.21-3.28] Items begin, go on and end only with their flags, and within capacity."""
    modes, largest = m.work.modes, np.zeros(len(m.work.machines))
    np.maximum.at(largest, modes.unit, modes.capacity)
    capacity = largest[m.machine_unit]
    each, total = along(m.places, capacity[m.place_machine]), along(m.machines, capacity)
    yield "start_flag", (m.start - m.begins * each, "<=", 0)
    yield "carried_flag", (m.carried - m.goes_on * each, "<=", 0)
    yield "done_flag", (m.done - m.stops * each, "<=", 0)
    yield "load", (m.by_machine(m.start) - m.switched * total, "<=", 0)
    yield "carried_load", (m.by_machine(m.carried) + m.switched * total, "<=", total)
    yield "done_load", (m.by_machine(m.done) - m.switched * total, "<=", 0)
    if (smaller := (modes.capacity < largest[modes.unit])[m.setting_mode]).any():
        items = summed(m.start, m.place_setting, m.settings, over="place")
        room = m.runs * along(m.settings, modes.capacity[m.setting_mode])
        yield "mode_load", (items - room, "<=", only(along(m.settings, smaller)))
    if m.work.whole:
        yield "start_some", (m.begins - m.start, "<=", 0)
        yield "done_some", (m.stops - m.done, "<=", 0)


def flow(m: Parts) -> Family:
    """[3.29-3.33] No item is lost or made, in a machine or between steps."""
    kept = m.carried + m.done - before(m.carried + m.start)
    yield "kept", (kept.where(m.is_real).fillna(0), "=", 0)
    stages = m.work.stages
    onward = np.where(stages.is_last, -1, np.arange(len(stages.step)) + 1)
    finished = summed(m.by_stage(m.done), onward, m.stages, over="stage")
    left = m.by_stage(m.start) + m.wait - before(m.wait) - finished
    yield "flow", (left - m.instants.arriving(m.stages), "=", 0)


def timing(m: Parts) -> Family:
    """[3.34, 3.35] A run ends only when none of its time remains."""
    yield "remains", (m.remaining - m.goes_on * m.duration, "<=", only(m.is_real))
    passed = m.instants.time - before(m.instants.time)
    left = before(m.remaining + m.begins * m.duration) - passed - m.remaining
    yield "counts_down", (left, "<=", only(m.is_real & (m.instants.number > 0)))


def modes(m: Parts) -> Family:
    """What begins on a machine is in the one mode that the machine starts in."""
    runs = picked(m.runs, m.place_setting, m.places, over="setting")
    yield "in_mode", (m.begins - runs, "<=", only(m.is_real))
    started = summed(m.runs, m.setting_machine, m.machines, over="setting")
    yield "one_mode", (started - m.switched, "<=", 0)


def busy(m: Parts) -> Family:
    """A machine that an earlier window holds starts nothing until it is free."""
    unit, until = m.work.busy()
    free_at = np.full(len(m.machines), m.work.window.start)
    free_at[np.searchsorted(m.machine_unit, unit) + counting(np.bincount(unit))] = until
    started = summed(m.runs, m.setting_machine, m.machines, over="setting")
    held = along(m.machines, free_at > m.work.window.start)
    yield "busy", (started - m.instants.has_passed(free_at, m.machines), "<=", only(held))


def outlast(m: Parts) -> Family:
    """A run that is never switched off does end after the window, so it hides no items."""
    if m.work.counts_left_over:
        now = m.instants.number
        afterwards = (now.rename(instant="then") > now).astype(float)
        switches = (m.switched.rename(instant="then") * afterwards).sum("then")
        latest = (m.instants.length - m.duration + m.instants.step).clip(0, m.instants.length)
        left = (m.begins - m.at_places(switches)) * latest - m.instants.time
        yield "outlast", (left, "<=", only(m.is_real & (latest > 0)))


RULES = [switching, holding, flow, timing, modes, busy, outlast]


def formulate(model: Model, work: Work, events: int) -> None:
    m = _add_columns(model, work, events)
    for rule in RULES:
        for family, rows in rule(m):
            model.add_rows(family, rows)

    def objective(name: str) -> Expression:
        if name in MAXIMISED:
            return (m.by_stage(m.start) * along(m.stages, work.weights(name))).sum()
        return left_over(
            model,
            work,
            name,
            m.stages,
            waiting=lambda: m.wait.isel(instant=-1, drop=True),
            unfinished=lambda: m.by_stage((m.start + m.carried).isel(instant=-1, drop=True)),
        )

    add_goal(model, work, objective)


def _add_columns(model: Model, work: Work, events: int) -> Parts:
    count = work.machines.astype(np.int64)

    def on_machines(owners: pl.DataFrame, unit: Ints) -> tuple[pl.DataFrame, Ints, Ints]:
        """Each owner on each machine of its unit: the frame, the owner and the machine."""
        owner, number = np.repeat(np.arange(len(unit)), count[unit]), counting(count[unit])
        label = pl.col("label") + "," + pl.Series(number + 1).cast(pl.String)
        return (
            owners[owner].with_columns(label),
            owner,
            (count.cumsum() - count)[unit[owner]] + number,
        )

    machine_frame, machine_unit, machine = on_machines(work.unit_frame(), np.arange(len(count)))
    setting_frame, setting_mode, setting_machine = on_machines(work.mode_frame(), work.modes.unit)
    stage_unit = work.modes.unit[work.stage_mode]
    real_frame, stage, real_machine = on_machines(work.stage_frame(), stage_unit)
    setting = np.searchsorted(setting_mode, work.stage_mode[stage]) + counting(count[stage_unit])
    # No label ends in two dots, so no order's place can have an idle one's name.
    idle_frame, none = (
        machine_frame.with_columns(label="idle..," + pl.col("label")),
        -np.ones_like(machine),
    )

    stages = model.dimension("stage", work.stage_frame())
    machines = model.dimension("machine", machine_frame)
    settings = model.dimension("setting", setting_frame)
    places = model.dimension("place", pl.concat([real_frame, idle_frame], how="diagonal"))
    instants = add_instants(model, work, events)

    def add(
        family: str, owners: pd.Index, upper: float = np.inf, whole: bool = work.whole
    ) -> Expression:
        return present(model.add_columns(family, [owners, instants.index], upper, whole))

    return Parts(
        work,
        instants,
        stages,
        machines,
        places,
        settings,
        machine_unit,
        place_stage=np.concatenate([stage, none]),
        place_setting=np.concatenate([setting, none]),
        place_machine=np.concatenate([real_machine, machine]),
        setting_mode=setting_mode,
        setting_machine=setting_machine,
        start=add("start", places),
        wait=add("wait", stages),
        runs=add("runs", settings, 1, True),
        carried=add("carried", places),
        done=add("done", places),
        begins=add("begins", places, 1, True),
        goes_on=add("goes_on", places, 1, True),
        stops=add("stops", places, 1, True),
        remaining=add("remaining", places, whole=False),
        switched=add("switched", machines, 1, True),
    )
