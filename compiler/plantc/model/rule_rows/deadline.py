from collections.abc import Iterator

import numpy as np

from plantc.plant.work import NEVER
from plantc.rules.modelling import Model, Rows, Terms


def rows(m: Model) -> Iterator[Rows]:
    """the items of a pool that leave the model too late for its deadline <= 0"""
    stages = m.stages
    if ((deadline := m.instance.orders.deadline[stages.order]) == NEVER).all():
        return
    stage = np.append(m.starts.stage, m.stage_slots.owner)
    is_late = np.concatenate(m.exits()) > deadline[stage]
    late = Terms(np.append(m.start, m.wait)[is_late], stages.pool[stage[is_late]])
    yield Rows("deadline", m.dimension("pool", np.unique(stages.pool)), [late], "<=")
