from collections.abc import Iterator

import numpy as np

from plantc.rules.modelling import Model, Rows, Terms


def rows(m: Model) -> Iterator[Rows]:
    """the starts of all steps that need this unit and mode - the minimum load * runs >= 0"""
    runs = m.run_slots
    if (applies := (runs.least > 0) & (runs.band <= 1)).any():
        terms = [Terms(m.start, m.starts.run), Terms(m.runs, None, -runs.least)]
        yield Rows("min_load", m.each_run_slot, terms, ">=", np.where(applies, 0, -np.inf))
