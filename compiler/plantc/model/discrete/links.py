"""How the slots of a layout bear on each other, found by index arithmetic. -1 is no slot."""

from functools import cached_property

import numpy as np

from plantc.core.arrays import Floats, Ints, spanned
from plantc.model.discrete.bands import make_run_slots
from plantc.model.discrete.layout import Layout
from plantc.plant.calendar import downtimes
from plantc.rules.modelling import Starts


class Links:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.work = layout, layout.work
        self.run_slots, self._mode_slot = make_run_slots(layout)

    @cached_property
    def starts(self) -> Starts:
        layout, slots, (stage, mode) = self.layout, self.layout.place_slots, self.work.places
        stage, run = slots.spread(stage), layout.mode_slots.at(slots.spread(mode), slots.point)
        slot = np.arange(len(slots))
        if len(mode) > len(self.work.stages.step):
            slot = layout.stage_slots.from_tick(stage, slots.tick)
        if len(self._mode_slot) > len(layout.mode_slots):
            first = np.searchsorted(self._mode_slot, np.arange(len(layout.mode_slots) + 1))
            which, run = spanned(first[run], first[run + 1])
            stage, slot = stage[which], slot[which]
        return Starts(stage, slot, run)

    @property
    def ends(self) -> Ints:
        """For each start, when its run ends."""
        return self.run_slots.end[self.starts.run]

    def next_point(self) -> Ints:
        """For each stage slot, the same stage one point later."""
        slots = self.layout.stage_slots
        following = np.arange(1, len(slots) + 1)
        following[slots.lengths.cumsum()[slots.lengths > 0] - 1] = -1
        return following

    def next_step(self, stage: Ints, end: Ints) -> Ints:
        """The slots at which items whose runs at these stages end then can begin the next."""
        stages = self.work.stages
        is_last = stages.is_last[stage]
        following = self.layout.stage_slots.from_tick(
            stage + ~is_last, end + stages.wait_after[stage]
        )
        following[is_last] = -1
        return following

    def holding(self) -> tuple[Ints, Ints]:
        """Pairs of a run slot and a unit slot at which its runs hold their machines."""
        runs, slots = self.run_slots, self.layout.unit_slots
        free = self.layout.grids.point_from(runs.unit, runs.end)
        return spanned(slots.at(runs.unit, runs.point), slots.at(runs.unit, free))

    def arriving(self) -> Floats:
        """For each stage slot, what comes from outside the model since the point before."""
        slots, arrivals = self.layout.stage_slots, self.work.arrivals
        slot = slots.from_tick(arrivals.stage, arrivals.tick)
        return np.bincount(slot, arrivals.quantity, minlength=len(slots)).astype(float, copy=False)

    def free_machines(self, unit: Ints, tick: Ints) -> Floats:
        """Those that are neither down nor held by an earlier run."""
        free, (held_unit, held_until) = self.work.machines[unit], self.work.busy()
        for number, given in enumerate(self.work.plant.units.values()):
            taken = [(0, until, 1) for until in held_until[held_unit == number].tolist()]
            if taken := [*taken, *downtimes(given)]:
                begin, end, machines = np.array(taken, dtype=np.int64).T
                order = np.argsort(edges := np.append(begin, end))
                missing = np.append(0, np.append(machines, -machines)[order].cumsum())
                own = unit == number
                free[own] -= missing[np.searchsorted(edges[order], tick[own], side="right")]
        return np.maximum(free, 0)
