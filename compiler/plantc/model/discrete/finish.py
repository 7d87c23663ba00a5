"""When orders finish: for deadlines, and for the objectives that are made of finish times.

Every item leaves the model by one column: it begins its last step, begins a step that outlasts the
window, or waits at the end. Each such *exit* has the earliest time at which its items can finish.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from plantc.core.arrays import Floats, Ints
from plantc.engine.onward import Onward
from plantc.files.names import time_labels
from plantc.model.algebra import Expression, Rows, along, picked, summed
from plantc.model.discrete import links
from plantc.model.discrete.layout import Layout
from plantc.model.objectives import FinishCosts
from plantc.model.stages import Work
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.work import NEVER

if TYPE_CHECKING:
    from plantc.model.discrete.model import Parts


@dataclass(frozen=True)
class Exits:
    """For each stage slot, the finish of what leaves by its `start` or `wait`, or else -1."""

    pool: Ints
    by_start: Ints
    by_wait: Ints


def make_exits(layout: Layout) -> Exits:
    slots, work = layout.stage_slots, layout.work
    stages, onward = work.stages, Onward(work.plant)
    finish = slots.tick + slots.spread(stages.time_left)
    by_start = np.where(links.next_step(layout) < 0, finish, -1)
    by_wait = np.where(links.next_point(layout) < 0, finish, -1)
    if onward.has_stops:
        # Only the few slots at the window's end are exits that have steps to come.
        stage, done = slots.owner, links.finish(layout)

        def where(slot: int) -> tuple[str, int]:
            return work.pools[stages.pool[stage[slot]]].recipe, int(stages.step[stage[slot]])

        for slot in np.flatnonzero((by_start >= 0) & ~stages.is_last[stage]).tolist():
            recipe, step = where(slot)
            by_start[slot] = onward.finish(recipe, step + 1, int(done[slot]))
        for slot in np.flatnonzero(by_wait >= 0).tolist():
            by_wait[slot] = onward.if_left(*where(slot), work.window.end)
    return Exits(slots.spread(stages.pool), by_start, by_wait)


def deadline(m: "Parts") -> Rows | None:
    """the items of a pool that leave too late for its deadline <= 0"""
    work = m.layout.work
    deadlines = np.array([pool.deadline for pool in work.pools])
    if (deadlines == NEVER).all():
        return None
    exits, pools = make_exits(m.layout), m.model.dimension("pool", _pool_frame(work))
    started, waiting = (
        summed(columns, np.where(finish > deadlines[exits.pool], exits.pool, -1), pools)
        for columns, finish in [(m.start, exits.by_start), (m.wait, exits.by_wait)]
    )
    return started + waiting, "<=", 0


def finish_objective(m: "Parts") -> Expression:
    """The cost of the earliest possible finishes, and of each later one that an order reaches.

    later(pool, t)                   = later(pool, the next t) + the items that finish at t
    later(pool, t)                  <= the pool's quantity * unfinished(order, t)
    unfinished(order, the next t)   <= unfinished(order, t)

    For `last_finish`, all orders share one `unfinished`.
    """
    model, work, exits = m.model, m.layout.work, make_exits(m.layout)
    shared = work.plant.objective.makespan == "last_finish"
    sure, certain = _earliest(work)
    # A model file has no constant, and a limit on this objective needs it too.
    total = model.add_columns("certain", [model.dimension("one", _ALL)], 1, lower=1).sum() * certain

    pool = np.tile(exits.pool, 2)
    finish = np.concatenate([exits.by_start, exits.by_wait])
    if not (matters := finish > sure[pool]).any():
        return total
    (level_pool, level_tick), level = _distinct(pool[matters], finish[matters])
    (group, tick), mark = _distinct(level_pool * (not shared), level_tick)
    into = np.full(len(pool), -1)
    into[matters] = level

    names = _pool_frame(work)
    levels = model.dimension("level", _timed(names[level_pool], level_tick))
    marks = model.dimension("mark", _timed((_ALL if shared else names)[group], tick))
    quantity = np.bincount(
        work.stages.pool[work.arrivals.stage], work.arrivals.quantity, len(work.pools)
    )
    most = along(levels, quantity[level_pool])
    later = model.add_columns("later", [levels], most)
    unfinished = model.add_columns("unfinished", [marks], 1, whole=True)

    by_start, by_wait = np.split(into, 2)
    leaving = summed(m.start, by_start, levels) + summed(m.wait, by_wait, levels)
    model.add_rows("leave", (later - summed(later, _before(level_pool), levels) - leaving, "=", 0))
    model.add_rows("hold_up", (later - picked(unfinished, mark, levels) * most, "<=", 0))
    before = _before(group)
    if (before >= 0).any():
        has_next = along(marks, np.where(np.roll(before, -1) >= 0, 0, np.inf))
        model.add_rows(
            "stay_done", (summed(unfinished, before, marks) - unfinished, "<=", has_next)
        )

    since = np.where(before < 0, sure[group], tick[before])
    if shared:
        rise: Floats = (tick - since) / TICKS_PER_MINUTE
    else:
        costs = FinishCosts(work.plant, np.array([pool.orders[0] for pool in work.pools])[group])
        rise = costs.at(tick) - costs.at(since)
    return total + (unfinished * along(marks, rise)).sum()


_ALL = pl.DataFrame({"label": ["all"]})


def _earliest(work: Work) -> tuple[Ints, float]:
    """For each pool, the finish up to which its cost cannot change; and the cost of all that."""
    plant, window = work.plant, work.window
    onward = Onward(plant)
    finish: dict[int, int] = {}
    for tick, order, step, _ in (*window.arrivals, *window.finishing):
        recipe = plant.orders[order].recipe
        soonest = tick + onward.time_left[recipe][step - 1]
        if tick > window.end:
            soonest = onward.finish(recipe, step, tick)
        finish[order] = max(finish.get(order, 0), soonest)
    if plant.objective.makespan == "last_finish":
        last = max(finish.values())
        return np.full(len(work.pools), last), last / TICKS_PER_MINUTE
    sure = np.array([finish[pool.orders[0]] for pool in work.pools])
    if plant.objective.makespan == "tardiness":
        due = [plant.orders[pool.orders[0]].due for pool in work.pools]
        sure = np.maximum(sure, [NEVER if time is None else ticks(time) for time in due])
    return sure, FinishCosts(plant, np.array([*finish])).at(np.array([*finish.values()])).sum()


def _distinct(owner: Ints, tick: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs in order, and where each given pair stands among them."""
    pairs, position = np.unique(np.stack([owner, tick]), axis=1, return_inverse=True)
    return pairs, position.ravel()


def _before(owner: Ints) -> Ints:
    """For each entry, the one before it if that has the same owner, or else -1."""
    return np.where(np.diff(owner, prepend=-1) == 0, np.arange(len(owner)) - 1, -1)


def _pool_frame(work: Work) -> pl.DataFrame:
    labels = pl.DataFrame({"label": [pool.label for pool in work.pools]})
    return labels.with_columns(pool=pl.int_range(len(labels), dtype=pl.Int32))


def _timed(owners: pl.DataFrame, tick: Ints) -> pl.DataFrame:
    return owners.with_columns(
        label=pl.col("label") + "," + time_labels(tick), tick=pl.Series(tick)
    )
