"""Small changes to a policy, each aimed at something in the runs that the policy gave."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from random import Random

from plantc.dispatch.floor import Floor, Starts
from plantc.dispatch.simulation import Policy

_PATIENCES = [None, 0, 0.1, 0.25, 0.5, 1]


class Moves:
    """A move gives None if it finds nothing to change."""

    def __init__(self, floor: Floor, policy: Policy, starts: Starts, random: Random) -> None:
        self._floor, self._policy, self._random = floor, policy, random
        self._by_unit: dict[int, Starts] = defaultdict(list)
        work: dict[int, float] = defaultdict(float)
        for start in starts:
            unit = floor.unit_of[mode := floor.mode_of[start[1][0][0]]]
            self._by_unit[unit].append(start)
            work[unit] += floor.time[mode] / floor.machines[unit]
        # A unit is picked in proportion to how busy it is, as that is where time is lost.
        self._units, self._work = list(work), list(work.values())

    def any(self) -> Policy | None:
        if not self._units:
            return self.let_go(0)
        [unit] = self._random.choices(self._units, self._work)
        [move] = self._random.choices(list(_MOVES), list(_MOVES.values()))
        return move(self, unit)

    def swap_orders(self, unit: int) -> Policy | None:
        """One order gives way to another at every step."""
        mover, other, side = self._rivals(unit)
        if (stages := self._stages(mover)) == self._stages(other):
            return None
        ranks = [self._policy.rank[stage] for stage in self._stages(other)]
        return self._ranked(stages, (max if side > 0 else min)(ranks), side)

    def swap_stages(self, unit: int) -> Policy | None:
        """It gives way at one step, and perhaps at all before it or all after it."""
        mover, other, side = self._rivals(unit)
        if mover == other:
            return None
        order = self._stages(mover)
        first, last = self._random.choice([(mover, mover), (order[0], mover), (mover, order[-1])])
        return self._ranked(range(first, last + 1), self._policy.rank[other], side)

    def change_patience(self, unit: int) -> Policy | None:
        patience = dict(self._policy.patience)
        if (share := self._random.choice(_PATIENCES)) == patience.pop(unit, None):
            return None
        return replace(self._policy, patience=patience | ({} if share is None else {unit: share}))

    def hold_back(self, unit: int) -> Policy | None:
        """A run waits for a later run's items, to share a run with them or to let them pass."""
        floor, starts = self._floor, self._by_unit[unit]
        i, j = self._two_starts(unit)
        (tick, loads), mode = starts[i], floor.mode_of[starts[i][1][0][0]]
        if sum(quantity for _, quantity in loads) % floor.limits[mode].capacity:
            alike = (
                k for k in range(i + 1, len(starts)) if floor.mode_of[starts[k][1][0][0]] == mode
            )
            j = next(alike, j)
        elif self._random.random() < 0.7:  # a full run seldom gains by waiting
            return None
        awaited, _ = self._random.choice(starts[j][1])
        if not (times := [t for t in self._arrivals(awaited) if tick < t <= starts[j][0]]):
            return None
        held = dict.fromkeys((stage for stage, _ in loads), self._random.choice(times))
        return replace(self._policy, not_before={**self._policy.not_before, **held})

    def let_go(self, _: int) -> Policy | None:
        if not (held := self._policy.not_before):
            return None
        until = self._random.choice(list(held.values()))
        return replace(self._policy, not_before={s: t for s, t in held.items() if t != until})

    def _two_starts(self, unit: int) -> tuple[int, int]:
        """One, and another soon after. Early ones are preferred: later ones get planned again."""
        last = len(self._by_unit[unit]) - 1
        i = int(self._random.random() ** 2 * last)
        apart = 1 + int(self._random.expovariate(1 / (1 + min(self._floor.machines[unit], last))))
        return i, min(last, i + apart)

    def _rivals(self, unit: int) -> tuple[int, int, int]:
        """A stage to move, the stage to move it past, and whether behind (1) or ahead (-1)."""
        sooner, later = (
            self._random.choice(self._by_unit[unit][i][1])[0] for i in self._two_starts(unit)
        )
        return (sooner, later, 1) if self._random.random() < 0.5 else (later, sooner, -1)

    def _stages(self, stage: int) -> range:
        """All the stages of its order."""
        floor = self._floor
        first = floor.first_stage[order := floor.order_of[stage]]
        return range(first, first + len(floor.plant.recipes[floor.plant.orders[order].recipe]))

    def _ranked(self, stages: range, beside: float, side: int) -> Policy:
        rank, new = self._policy.rank.copy(), beside + side * self._random.random()
        for stage in stages:
            rank[stage] = new - 1e-6 * (stage - stages[0])  # its later steps go first
        return replace(self._policy, rank=rank)

    def _arrivals(self, stage: int) -> list[int]:
        """When items reach the stage."""
        floor = self._floor
        times = [t for (t, _), loads in floor.arrivals.items() for s, _ in loads if s == stage]
        if floor.step[stage] > 1:
            mode = floor.mode_of[stage - 1]
            starts = self._by_unit.get(floor.unit_of[mode], ())
            times += [
                t + floor.time[mode] for t, loads in starts for s, _ in loads if s == stage - 1
            ]
        return times


# How often each is tried.
_MOVES: dict[Callable[[Moves, int], Policy | None], float] = {
    Moves.swap_orders: 3,
    Moves.swap_stages: 3,
    Moves.hold_back: 2,
    Moves.change_patience: 1,
    Moves.let_go: 0.3,
}
