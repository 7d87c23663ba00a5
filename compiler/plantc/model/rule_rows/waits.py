from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from plantc.core.arrays import Floats, spanned
from plantc.plant.amounts import DUST
from plantc.plant.work import Portion
from plantc.rules.modelling import (
    Model,
    Rows,
    Terms,
    rise,
    running_totals,
)


def rows(m: Model) -> Iterator[Rows]:
    """ahead = the one before + what starts - what must have, as its limit runs out before the next
    ahead >= what must have started by then for the limits that were running before the window

    A `min_wait` needs no rows: it delays the link from one step to the next in `flow`.
    """
    steps, stages, slots, starts = m.instance.steps, m.stages, m.stage_slots, m.starts
    if not len(limited := np.flatnonzero(steps.since[stages.number] >= 0)):
        return
    owner = slots.owner
    slot = np.flatnonzero(np.isin(owner, limited))
    # The last entry makes -1 stand for no slot here too.
    row_of = np.full(len(owner) + 1, -1)
    row_of[slot] = np.arange(len(slot))

    # Pairs of a start that sets a limit going, and the stage that has the limit.
    since = limited + (steps.since[stages.number] - stages.number)[limited]
    which, cause = spanned(*np.searchsorted(starts.stage, [since, since + 1]))
    stage, end = limited[which], m.run_slots.end[starts.run[cause]]
    by = end + steps.max_wait[stages.number[stage]]
    due, runs_out = slots.until_tick(stage, by), by <= m.window.end
    hopeless = Terms(m.start[cause], np.where(runs_out & (due < 0), which, -1))
    if (runs_out & (due < 0)).any():
        yield Rows("out_of_reach", m.dimension("stage", limited), [hopeless], "<=")

    each_slot = m.dimension("stage_slot", slot)
    ahead = m.columns("ahead", each_slot, lower=running_totals(_clocks_due(m), owner)[slot])
    begun = Terms(m.start, row_of[starts.slot], -1)
    owed = Terms(m.start[cause], np.where(runs_out, row_of[due], -1))
    yield Rows("max_wait", each_slot, [*rise(ahead, owner[slot]), begun, owed], "=")


def _clocks_due(m: Model) -> Floats:
    """For each stage slot, the items whose running limit is over before the next.

    A limit that the plan `around` breaks is put off until that plan begins those items. Without a
    plan, one that has run out before they can begin is dropped.
    """
    first, slots = m.stages.first, m.stage_slots
    clocks = [c for c in sorted(m.window.clocks) if first[c.order] >= 0]
    if clocks and m.around is not None:
        clocks = list(_as_kept(clocks, m.around.portions()))
    by, order, step = np.array([clock[:3] for clock in clocks], dtype=np.int64).reshape(-1, 3).T
    due = np.where(by <= m.window.end, slots.until_tick(first[order] + step - 1, by), -1)
    quantity = np.array([clock.quantity for clock in clocks], dtype=float)
    return np.bincount(due + 1, quantity, len(slots) + 1)[1:].astype(float)


def _as_kept(clocks: list[Portion], begun: list[Portion]) -> Iterator[Portion]:
    """The clocks' items that are begun, each with the later of its limit and its start."""
    starts: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    for tick, order, step, quantity in reversed(begun):
        starts[order, step].append((tick, quantity))
    for by, order, step, lacking in clocks:
        while lacking > DUST and starts[order, step]:
            tick, quantity = starts[order, step].pop()
            yield Portion(max(by, tick), order, step, min(quantity, lacking))
            if quantity > lacking + DUST:
                starts[order, step].append((tick, quantity - lacking))
            lacking -= quantity
