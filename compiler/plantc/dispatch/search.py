"""A local search over the dispatcher's policies, from the best of the simple rules.

It is seeded, and counts its effort in starts dispatched, so it gives the same plan on any machine.
"""

from dataclasses import replace
from random import Random

from plantc.core.goal import Goal, margin
from plantc.dispatch.floor import Floor
from plantc.dispatch.judge import Judge
from plantc.dispatch.moves import Moves
from plantc.dispatch.rules import PATIENCE, policies
from plantc.dispatch.simulation import Policy, simulate
from plantc.plant.work import Plan

_EFFORT_A_TRY = 20  # beside its starts
_TRIES_A_LOAD = 25  # without a gain, after which it is stuck


class PolicySearch:
    """Call `step` for as long as there is time. `plan` is always the best so far.

    With `balanced`, no plan finishes fewer items than the rule that finishes the most.
    """

    def __init__(self, floor: Floor, goal: Goal | None) -> None:
        self._floor, self.judge, self._random = floor, Judge(floor, goal), Random(0)
        tried = [(policy, simulate(floor, policy)) for policy in _first_policies(floor)]
        self.effort = sum(len(starts) for _, starts in tried)
        if goal and floor.plant.objective.preset:
            overdue = [self.judge.score(starts).overdue for _, starts in tried]
            self.judge.least_finished = max(
                floor.finished(starts)
                for (_, starts), late in zip(tried, overdue, strict=True)
                if late == min(overdue)
            )
        self._policy, self._starts = min(tried, key=lambda pair: self.judge.score(pair[1]))
        self.score = self.judge.score(self._starts)
        self._moves = Moves(floor, self._policy, self._starts, self._random)
        self._gainless = 0
        self._most_gainless = _TRIES_A_LOAD * (10 + sum(len(loads) for _, loads in self._starts))

    @property
    def plan(self) -> Plan:
        return self._floor.plan(self._starts)

    @property
    def is_stuck(self) -> bool:
        return self._gainless > self._most_gainless

    def step(self) -> None:
        """Try one move. One that changes nothing is kept too: it may open the way for another."""
        self._gainless += 1
        self.effort += _EFFORT_A_TRY
        if not (policy := self._moves.any()):
            return
        starts = simulate(self._floor, policy)
        self.effort += len(starts)
        score = self.score if starts == self._starts else self.judge.score(starts)
        if score <= self.score:
            if score < self.score._replace(cost=self.score.cost - margin(score.cost)):
                self._gainless = 0
            self._policy, self._starts, self.score = policy, starts, score
            self._moves = Moves(self._floor, policy, starts, self._random)


def _first_policies(floor: Floor) -> list[Policy]:
    """Each rule as it is, and with the `fill` rule's patience."""
    patient = dict.fromkeys(range(len(floor.machines)), PATIENCE)
    plain = [policy for _, policy in policies(floor)]
    return plain + [replace(policy, patience=patient) for policy in plain if not policy.patience]
