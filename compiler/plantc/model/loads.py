"""The loads that a window's runs can have, where the load decides how long a run takes."""

import numpy as np

from plantc.core.arrays import Floats, Ints
from plantc.model.stages import Work

# To give each finish exactly, a model needs a column for each order, point and load. So a mode's
# loads are cut into at most this many notches, shared among the orders that use it.
_NOTCHES, _FEWEST_NOTCHES = 1000, 4


class LoadRanges:
    """By mode. Towards an objective, a run counts as having the least load of its notch."""

    def __init__(self, work: Work) -> None:
        self._work = work
        modes, (stage, mode) = work.modes, work.places
        quantity = work.stages.quantity[stage]
        self.least = np.maximum(modes.min_load, work.whole)
        offered = np.bincount(mode, quantity, len(modes.unit))
        self.most = np.maximum(self.least, np.minimum(modes.capacity, offered))
        # Counted from the arrivals, as the notches must not depend on how orders are pooled.
        self._notches = np.full(len(modes.unit), _NOTCHES)
        if modes.time_per_item.any():
            orders, steps = work.instance.orders, work.instance.steps
            known = np.flatnonzero(work.stages.first >= 0)
            by_recipe = np.bincount(orders.recipe[known], minlength=len(steps.count))
            by_place = by_recipe.repeat(steps.count).repeat(steps.places)
            users = np.bincount(steps.place_mode, by_place, len(modes.unit)).astype(np.int64)
            self._notches = np.maximum(_FEWEST_NOTCHES, _NOTCHES // np.maximum(users, 1))
        if not work.whole:
            self._notches = np.minimum(self._notches, 2 * _FEWEST_NOTCHES)

    def notch_tops(self, mode: int) -> Floats:
        """The greatest load of each notch."""
        least, most, count = self.least[mode], self.most[mode], self._notches[mode]
        if not self._work.whole:
            inner = self.ticks(mode, np.linspace(least, most, count + 1)[1:-1])
            return np.append(inner / self._work.modes.time_per_item[mode], most)
        width = np.ceil((most - least + 1) / count)
        return np.append(np.arange(least + width - 1, most, width), most)

    def ticks(self, mode: int | Ints, load: Floats) -> Ints:
        """What a load adds to its run. Bands and notches go by this, as it has no float dust."""
        return np.rint(self._work.modes.time_per_item[mode] * load).astype(np.int64)

    def end(self, mode: int, start: Ints, load: Floats) -> Ints:
        modes = self._work.modes
        length = modes.time[mode] + self.ticks(mode, load)
        return self._work.hours.end_of(int(modes.unit[mode]), start, length)

    def counted_end(self, mode: Ints, start: Ints, load: Floats, end: Ints) -> Ints:
        """For runs that truly end at `end`."""
        counted = end.copy()
        for each in np.flatnonzero(self._work.modes.time_per_item).tolist():
            own, tops = mode == each, self.notch_tops(each)[:-1]
            bottoms = np.append(self.least[each], tops + self._work.whole)
            notch = np.searchsorted(self.ticks(each, tops), self.ticks(each, load[own]))
            counted[own] = self.end(each, start[own], bottoms[notch])
        return counted
