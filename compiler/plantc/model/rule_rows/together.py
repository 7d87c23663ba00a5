from collections.abc import Iterator

import numpy as np

from plantc.core.arrays import spanned
from plantc.plant.amounts import DUST
from plantc.rules.modelling import Model, Rows, Terms


def rows(m: Model) -> Iterator[Rows]:
    """start = the order's quantity * the sum of its seats

    A seat puts a whole order in one run. With several machines, a sum of capacities does not show
    that the orders fit. So each run that holds any is a *lane*, and other items fill what is left:

    the seats in a lane * their quantities <= capacity * lane
    the lanes <= runs
    the seats in a lane * their quantities - the minimum load <= surplus
    all the starts >= the minimum load * runs + the lanes' surpluses
    """
    stages, starts, runs = m.stages, m.starts, m.run_slots
    if not len(start := np.flatnonzero(stages.together[starts.stage] > 0)):
        return
    stage, run = starts.stage[start], starts.run[start]
    size = stages.together[stage]
    orders = np.rint(stages.quantity[stage] / size)
    each_holds = np.minimum(orders, np.floor((runs.most[run] + 10 * DUST) / size))
    machines = np.array(m.instance.machines)[runs.unit]
    seatable = np.bincount(run, orders * (each_holds > 0), len(machines))
    lanes = np.minimum(machines, seatable).astype(np.int64)

    which, lane = spanned(np.zeros_like(run), lanes[run] * (each_holds > 0))
    names = [f"m{number + 1}" for number in range(lanes.max())]
    each_seat = m.dimension("start", start[which], (names, lane), lane=lane)
    seat = m.columns("seat", each_seat, each_holds[which], whole=True)
    terms = [Terms(m.start[start]), Terms(seat, which, -size[which])]
    yield Rows("together", m.dimension("start", start), terms, "=")

    lanes[machines == 1] = 0
    row = np.where(lanes[run[which]] > 0, (lanes.cumsum() - lanes)[run[which]] + lane, -1)
    seated = Terms(seat, row, size[which])
    run, lane = spanned(np.zeros_like(lanes), lanes)
    if not len(run):
        return
    each_lane = m.dimension("run_slot", run, (names, lane), lane=lane)
    used = m.columns("lane", each_lane, 1, whole=True)
    # No lane holds more than all the orders that could sit in it, and saying so tightens the LP.
    offered = np.bincount(starts.run[start], stages.quantity[stage], len(lanes))
    room = np.minimum(runs.most, offered)[run]
    yield Rows("fits", each_lane, [seated, Terms(used, None, -room)], "<=")
    terms = [Terms(used, run), Terms(m.runs, None, -1)]
    yield Rows("lanes", m.each_run_slot, terms, "<=", np.where(lanes > 0, 0, np.inf))

    if len(kept := np.flatnonzero(runs.least[run] > 0)):
        each_kept = m.dimension("run_slot", run[kept], (names, lane[kept]), lane=lane[kept])
        surplus, least = m.columns("surplus", each_kept, room[kept]), runs.least[run]
        terms = [seated, Terms(surplus, kept, -1)]
        yield Rows("over_least", each_lane, terms, "<=", np.where(least > 0, least, np.inf))
        terms = [Terms(m.start, starts.run), Terms(m.runs, None, -runs.least)]
        terms.append(Terms(surplus, run[kept], -1))
        applies = (lanes > 0) & (runs.least > 0)
        yield Rows("lane_min_load", m.each_run_slot, terms, ">=", np.where(applies, 0, -np.inf))
