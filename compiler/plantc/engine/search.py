"""The search: from the best rule's plan to a better one, on every core.

It goes in rounds, each longer than the last. In a round every walker begins at the best plan so far
and cools down. Some make their plans by the dispatcher and some from a sequence, and the last round
goes to the kind that gains. With a fixed effort and no deadline, the seed decides the result.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

from plantc.core.plan import Plan
from plantc.core.score import STRANDED, Score
from plantc.engine import compiling
from plantc.engine.compiling import clock
from plantc.engine.forecast import Forecast, best_policy, going_on
from plantc.engine.priorities import policies, tempers, variations
from plantc.engine.rounds import Length, cool_down
from plantc.engine.shop import Shop
from plantc.engine.tightening import tightened
from plantc.engine.walker import Blueprint, Walker
from plantc.plant.work import NEVER

_FIRST_ROUND = 5  # plans for each stage
_GROWTH = 4
_FEWEST_PLANS = 40  # that there must be time for, or a round would only use the time up
_FEW_STAGES = 30
_LEAST_PATIENCE = 500_000  # of a compiled search, for which that is a moment
_MOST_RUNS_A_STAGE = 30  # beyond which a sequence is too slow to place, as it searches for gaps


@dataclass(frozen=True)
class Budget:
    """A search ends at the `deadline` on `compiling.clock`, or when its effort is spent."""

    deadline: float = inf
    effort: float = inf  # about one for each load that is placed
    threads: int | None = None
    seed: int = 0


class Search:
    """`best` is always the best so far, and no worse than any rule's. Ctrl-C ends `run`."""

    def __init__(self, shop: Shop, budget: Budget, known: Sequence[Plan] = ()) -> None:
        self.shop, self._budget, self.is_interrupted = shop, budget, False
        self._stages = len(shop.tables["stages"]) - len(shop.tables["orders"])
        # When to call it stuck. A small plant has few plans, and a large one is never stuck.
        self._patience = min(300 + 2.0 * self._stages**3, 5e6 * self._stages) * min(
            shop.effort, 50 + self._stages
        )
        compiling.is_compiled(6 * shop.effort)
        _, self._policy, score = best_policy(shop, policies(shop))
        self._seconds_a_plan = shop.seconds
        self._blueprints = {False: (score, Blueprint.as_dispatched(shop))}
        self.best = Forecast.read_off(shop)
        self._spent = 0.0
        for plan in known:
            self._offer(going_on(shop, plan))

    def _offer(self, other: Forecast) -> None:
        self.best = min(self.best, other, key=lambda forecast: forecast.score)

    def run(
        self, is_enough: Callable[[Score], bool], watch: Callable[[Score], None] = lambda _: None
    ) -> Forecast:
        try:
            if self._stages and not is_enough(self.best.score):
                seconds, was_compiled = self._budget.deadline - clock(), compiling.is_compiled()
                compiling.is_compiled(min(self._patience, self._budget.effort, 1e6 * seconds))
                if compiling.is_compiled() and not was_compiled:
                    self._seconds_a_plan = 0.0
                self._vary_the_rule()
                self._anneal(is_enough, watch)
        except KeyboardInterrupt:
            self.is_interrupted = True
        try:
            self._take_out_idle_time()
        except KeyboardInterrupt:
            self.is_interrupted = True
        return self.best

    def _has_time(self, plans: int = 1) -> bool:
        has_effort = self._spent + self.shop.effort <= self._budget.effort
        return has_effort and clock() + plans * self._seconds_a_plan < self._budget.deadline

    def _vary_the_rule(self) -> None:
        for vary in (variations, tempers):
            for policy in vary(self.shop, self._policy):
                if not self._has_time():
                    return
                self._spent += self.shop.effort
                score, before = self.shop.dispatch(policy), self._blueprints[False][0]
                # Other ranks strand an item fewer only by luck, which is not worth a worse plan.
                is_luck = vary is variations and Score(before.objectives) < Score(score.objectives)
                if score < before and not (
                    is_luck and score.levels[:STRANDED] == before.levels[:STRANDED]
                ):
                    self._policy = policy
                    self._blueprints[False] = score, Blueprint.as_dispatched(self.shop)
                    self._offer(Forecast.read_off(self.shop))

    def _anneal(self, is_enough: Callable[[Score], bool], watch: Callable[[Score], None]) -> None:
        budget, shop = self._budget, self.shop
        kinds = [False, True] if self._may_use_a_sequence() else [False]
        is_timed = budget.effort == inf and compiling.is_compiled()
        if is_timed and not shop.plant.rolling:
            self._patience = max(self._patience, _LEAST_PATIENCE)
        threads = (budget.threads or _cores()) if is_timed else 1
        effort, gainless, speed = _FIRST_ROUND * (self._stages + 10.0) * (shop.effort + 5), 0.0, 0.0
        walkers: list[Walker] = []
        gains: list[Score] = []  # of each kind, in the latest round that had any
        while (
            self._has_time(_FEWEST_PLANS)
            and gainless < self._patience
            and not is_enough(self.best.score)
        ):
            began, before, left = clock(), self.best.score, budget.deadline - clock()
            # The last round takes all that is left. One before it takes a fifth at most.
            is_last = (
                budget.effort == inf and bool(speed) and effort * (1 + _GROWTH / 2) > speed * left
            )
            if is_last and gains:
                kinds = self._worth_going_on(gains, threads)
            while len(walkers) < max(threads, len(kinds)):
                walkers.append(Walker(shop.twin(), 1000 * budget.seed + len(walkers)))
            team = walkers[: max(threads, len(kinds))]
            for i, walker in enumerate(team):
                self._set_off(walker, kinds[i % len(kinds)])
            starts = [walker.best_score for walker in team]
            effort = min(effort, (budget.effort - self._spent) / len(team))
            seconds = min(
                left if is_last else left / (5 if speed else 15), budget.deadline - clock()
            )
            length = Length(inf if is_last else effort, seconds / -(-len(team) // threads))
            try:
                spent = cool_down(
                    team, threads, length, is_enough, lambda s: watch(min(s, self.best.score))
                )
            finally:
                found = [
                    _gain(start, walker.best_score)
                    for start, walker in zip(starts, team, strict=True)
                ]
                self._collect(team)
            if len(kinds) == 2 and any(any(gain.levels) for gain in found):
                gains = [min(found[kind::2]) for kind in (0, 1)]
            self._spent += spent
            speed = spent / len(team) / (clock() - began + 1e-9) if budget.deadline < inf else 0.0
            gainless = 0.0 if self.best.score < before else gainless + spent
            effort = min(_GROWTH * spent / len(team), self._patience / 2)

    def _may_use_a_sequence(self) -> bool:
        runs = self.shop.runs_until(NEVER)  # it places them all, wherever the shop stops
        if runs > _MOST_RUNS_A_STAGE * self._stages + 100:
            return False
        # A sequence gains its last minutes by small runs and idle machines. That costs nothing on
        # the forecast, but where the plant goes on, tomorrow's due times needed those hours.
        # Only to mend an earlier plan is it needed there, as it leaves the other runs in place.
        goes_on = (self.shop.plant.rolling or self.shop.plant.done) and not self.shop.earlier
        is_risky = goes_on and (self.shop.tables["orders"]["due"] != NEVER).any()
        return not is_risky or self._stages <= _FEW_STAGES or any(self.best.score.levels[:STRANDED])

    def _worth_going_on(self, gains: list[Score], threads: int) -> list[bool]:
        """A sequence is slow to start but goes further, so it has the benefit of the doubt."""
        if not self._blueprints[False][0] < self._blueprints[True][0]:
            return [True]
        if (
            gains[False] < Score(tuple(4 * level for level in gains[True].levels))
            and self._is_far_behind()
        ):
            return [False]
        return [False, True][threads == 1 :]

    def _is_far_behind(self) -> bool:
        ahead, behind = (self._blueprints[kind][0] for kind in (False, True))
        return Score(tuple(level + abs(level) / 10 for level in ahead.levels)) < behind

    def _set_off(self, walker: Walker, in_sequence: bool) -> None:
        """From the best plan, if this kind can make it; or else from the best that it has made."""
        known = self._blueprints.get(in_sequence)
        if not known or self.best.score < known[0]:
            self.shop.replay(self.best.plan)
            imitation = Blueprint.imitating(self.shop, in_sequence)
            score = walker.stand_at(imitation)
            if not known or score < known[0]:
                self._blueprints[in_sequence] = score, imitation
        walker.stand_at(self._blueprints[in_sequence][1])
        walker.cool()

    def _collect(self, team: list[Walker]) -> None:
        for walker in sorted(team, key=lambda walker: walker.best_score):
            kind, tally = walker.in_sequence, walker.shop.tally
            if walker.best_score < max(self._blueprints[kind][0], self.best.score):
                blueprint = walker.best()
                self._blueprints[kind] = (score := walker.stand_at(blueprint)), blueprint
                if score < self.best.score and not (tally["is_full"] and not self.best.is_stopped):
                    self.best = Forecast.read_off(walker.shop)

    def _take_out_idle_time(self) -> None:
        """A search keeps a wait that costs nothing, but a planner would not."""
        shop, best = self.shop, self.best
        if (
            self._spent
            and len(best.plan) <= 20_000
            and (plan := tightened(shop, best.plan)) != best.plan
        ):
            sooner = going_on(shop, plan)
            self.best = best if best.score < sooner.score else sooner


def _gain(start: Score, end: Score) -> Score:
    """Lower is better here too."""
    return Score(tuple(new - old for old, new in zip(start.levels, end.levels, strict=True)))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
