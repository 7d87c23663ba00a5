from collections.abc import Iterator

import numpy as np

from plantc.rules.modelling import Model, Rows, Terms


def rows(m: Model) -> Iterator[Rows]:
    """runs that start out of shift, or that must finish within their shift and do not, <= 0"""
    runs = m.run_slots
    is_closed, overruns = np.zeros((2, len(runs.tick)), dtype=bool)
    for unit in m.hours.with_shifts:
        own = runs.unit == unit
        start, end = runs.tick[own], runs.end[own]
        is_closed[own] = ~m.hours.are_open(unit, start)
        if unit in m.hours.finishing:
            overruns[own] = m.hours.in_shift(unit, start, end) < end - start
    for family, barred in [("shift", is_closed), ("finish", overruns & ~is_closed)]:
        if barred.any():
            yield Rows(family, m.each_run_slot, [Terms(m.runs)], "<=", np.where(barred, 0, np.inf))
