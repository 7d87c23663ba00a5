from collections.abc import Iterator

import numpy as np

from plantc.rules.modelling import Model, Rows, Terms


def rows(m: Model) -> Iterator[Rows]:
    """the starts in a band of loads - its least load * its runs >= 0

    A lighter run would end sooner than its band says.
    """
    runs = m.run_slots
    if (applies := runs.band > 1).any():
        terms = [Terms(m.start, m.starts.run), Terms(m.runs, None, -runs.least)]
        yield Rows("band", m.each_run_slot, terms, ">=", np.where(applies, 0, -np.inf))
