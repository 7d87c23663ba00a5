"""The objectives that are made of finish times.

Every item leaves the model by one column: it begins its last step, begins a step that outlasts the
window, or waits at the end. Each such *exit* has the earliest time at which its items can finish.
An objective is the cost of the earliest possible finishes, and of each later one that is reached.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from plantc.core.arrays import Floats, Ints, spanned
from plantc.model.discrete.parts import Parts
from plantc.model.loads import LoadRanges
from plantc.model.objectives import BY_ORDER, last_family
from plantc.plant.amounts import DUST
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.objective import BY_FINISH
from plantc.plant.work import NEVER
from plantc.rules.modelling import Rows, Terms, distinct, previous


@dataclass(frozen=True)
class _Levels:
    """Each pool's distinct exit times, with their `later` columns."""

    pool: Ints
    tick: Ints
    later: Ints
    most: Floats


@dataclass(frozen=True)
class _Stairs:
    """If more than `above` has yet to begin a stage, its order finishes at `tick` or later."""

    stage: Ints
    tick: Ints
    above: Floats
    width: Floats  # up to the stage's next stair


def rows(m: Parts) -> Iterator[Rows]:
    """later(pool, t) = later(pool, the next t) + the items that finish at t"""
    if not (names := [name for name in m.goal.names if name in BY_FINISH]):
        return
    stages, estimates, runs = m.stages, m.estimates, m.run_slots
    fullest = np.minimum(m.bounds.start, (m.work.machines[runs.unit] * runs.most)[m.starts.run])
    can_begin = np.bincount(m.starts.stage, fullest, len(stages.step))
    sure = estimates.by_rounds(stages.quantity - np.minimum(can_begin, m.work.supply()))
    # A model file has no constant, and a limit on an objective needs it too.
    one = m.model.dimension("one", pl.DataFrame({"label": ["all"]}))
    certain = m.columns("certain", one, 1, lower=1)
    for name in names:
        m.count(name, certain, np.array([estimates.value(name, sure)]))

    # Up to these finishes, the objectives cannot change.
    own = last = np.full_like(sure, NEVER)
    if "flow_time" in names:
        own = sure
    elif any(name in BY_ORDER for name in names):
        own = np.maximum(sure, m.instance.orders.due[m.work.pool_order])
    if "last_finish" in names:
        last = np.full_like(sure, max([sure.max(), *m.window.finishing.values()]))
    free_until = np.minimum(own, last)

    counted = LoadRanges(m.work).counted_end(runs.mode, runs.tick, runs.most, runs.end)
    finish = np.concatenate(m.exits(counted))
    pool = stages.pool[np.append(m.starts.stage, m.stage_slots.owner)]
    matters = finish > free_until[pool]
    (pool, tick), level = distinct(pool[matters], finish[matters])
    each_level = m.dimension("pool", pool, tick=tick)
    most = m.work.supply()[stages.is_last][pool]
    levels = _Levels(pool, tick, m.columns("later", each_level, most), most)
    leaving = Terms(np.append(m.start, m.wait)[matters], level, -1)
    terms = [Terms(levels.later), Terms(levels.later, previous(pool), -1), leaving]
    yield Rows("leave", each_level, terms, "=")

    if any(name in BY_ORDER for name in names):
        yield from _unfinished(m, levels, own, [name for name in names if name in BY_ORDER])
    if "last_finish" in names:
        yield from _unfinished(m, levels, last, ["last_finish"])


def _unfinished(m: Parts, levels: _Levels, sure: Ints, names: list[str]) -> Iterator[Rows]:
    """later(pool, t)                 <= the pool's quantity * unfinished(order, t)
    unfinished(order, the next t)  <= unfinished(order, t)
    what has yet to begin a step   <= its first stair + each stair's width * unfinished(its time)

    For `last_finish`, all orders share one `unfinished`.
    """
    is_shared = names == ["last_finish"]
    family = last_family(m.goal) if is_shared else "unfinished"
    ending = family.removeprefix("unfinished")
    # Under `last_finish` a plant has its horizon as a deadline, and so no order stays open.
    all_finish = is_shared and "last_finish" in m.plant.objective.names
    stairs = _stairs(m, np.full_like(sure, NEVER) if all_finish else sure)
    level = np.flatnonzero(levels.tick > sure[levels.pool])
    pool = np.append(levels.pool[level], m.stages.pool[stairs.stage])
    (group, tick), mark = distinct(
        pool * (not is_shared), np.append(levels.tick[level], stairs.tick)
    )
    if is_shared:
        each_mark = m.dimension(None, group, (["all"], group), tick=tick)
    else:
        each_mark = m.dimension("pool", group, tick=tick)
    unfinished = m.columns(family, each_mark, 1, whole=True)

    before = previous(group)
    since = np.where(before < 0, sure[group], tick[before])
    for name in names:
        if is_shared:
            rise = (tick - since) / TICKS_PER_MINUTE
        else:
            order = m.work.pool_order[group]
            rise = m.estimates.costs(name, order, tick) - m.estimates.costs(name, order, since)
        m.count(name, unfinished, rise)

    held, climbed = np.split(unfinished[mark], [len(level)])
    each_level = m.dimension("pool", levels.pool[level], tick=levels.tick[level])
    terms = [Terms(levels.later[level]), Terms(held, None, -levels.most[level])]
    yield Rows(f"hold_up{ending}", each_level, terms, "<=")
    if (before >= 0).any():
        terms = [Terms(unfinished, before), Terms(unfinished, None, -1)]
        has_next = np.where(np.roll(before, -1) >= 0, 0, np.inf)
        yield Rows(f"stay_done{ending}", each_mark, terms, "<=", has_next)

    stage, first, row = np.unique(stairs.stage, return_index=True, return_inverse=True)
    row_of = np.full(len(m.stages.step), -1)
    row_of[stage] = np.arange(len(stage))
    terms = [Terms(m.start, row_of[m.starts.stage]), Terms(climbed, row, stairs.width)]
    right = m.stages.quantity[stage] - stairs.above[first]
    yield Rows(f"rounds{ending}", m.dimension("stage", stage), terms, ">=", right)


def _stairs(m: Parts, sure: Ints) -> _Stairs:
    """Those beyond the finish that is `sure` for their pools, by stage and rising."""
    rounds, stages = m.estimates.rounds, m.stages
    fewest = np.maximum(2, (sure[stages.pool[rounds.stage]] - rounds.first) // rounds.time + 2)
    pair, count = spanned(fewest, rounds.needed(stages.quantity) + 1)
    stage, tick = rounds.stage[pair], rounds.finish(count, pair)
    table = (
        pl.DataFrame({"stage": stage, "tick": tick, "above": (count - 1) * rounds.holds[pair]})
        .with_columns(quantity=stages.quantity[stage])
        .sort("stage", "tick", "above", descending=[False, False, True])
        # A stair is of no use if a later one begins no higher.
        .with_columns(pl.col("above").cum_min(reverse=True).over("stage"))
        .with_columns(top=pl.col("above").shift(-1).over("stage").fill_null(pl.col("quantity")))
        .with_columns(width=pl.col("top") - pl.col("above"))
        .filter(pl.col("width") > DUST)
    )
    return _Stairs(*(table[name].to_numpy() for name in ("stage", "tick", "above", "width")))
