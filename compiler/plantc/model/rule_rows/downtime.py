from collections.abc import Iterator

import numpy as np

from plantc.core.arrays import spanned
from plantc.plant.calendar import downtimes
from plantc.rules.modelling import Model, Rows, Terms


def rows(m: Model) -> Iterator[Rows]:
    """runs that are on as a downtime begins, which may be between points <= machines it leaves"""
    runs, terms = m.run_slots, []
    outages: list[tuple[int, int]] = []
    for number, unit in enumerate(m.plant.units.values()):
        if begins := sorted(
            {down.begin for down in downtimes(unit) if down.begin > m.window.start}
        ):
            own = np.flatnonzero(runs.unit == number)
            run, outage = spanned(*np.searchsorted(begins, [runs.tick[own], runs.end[own]]))
            terms.append(Terms(m.runs[own[run]], len(outages) + outage))
            outages += [(number, begin) for begin in begins]
    if outages:
        where, tick = np.array(outages).T
        each_outage = m.dimension("unit", where, tick=tick)
        yield Rows("down", each_outage, terms, "<=", m.free_machines(where, tick))
