"""The search: from the best rule's plan to a better one, on every core.

It goes in rounds, each longer than the last. In a round every walker begins at the best plan so far
and cools down. Some make their plans by the dispatcher and some from a sequence, and the last round
goes to the kind that did better. With a fixed effort, the result depends only on the seed.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import dataclass
from math import inf

from plantc.core.plan import Plan
from plantc.core.score import Score
from plantc.engine import compiling
from plantc.engine.compiling import clock
from plantc.engine.forecast import Forecast, best_policy, going_on
from plantc.engine.priorities import policies, tempers, variations
from plantc.engine.shop import Shop
from plantc.engine.tightening import tightened
from plantc.engine.walker import Blueprint, Walker

# The share of worse plans that a walker goes on from, as a round begins and as it ends.
RATES = {False: (0.05, 0.002), True: (0.25, 0.01), "last": (0.06, 0.004)}

_FIRST_ROUND = 5  # plans for each stage
_GROWTH = 4
_SLICE = 0.02  # seconds between two looks at the clock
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
                seconds = self._budget.deadline - clock()
                compiling.is_compiled(min(self._patience, self._budget.effort, 1e6 * seconds))
                self._vary_the_rule()
                self._anneal(is_enough, watch)
        except KeyboardInterrupt:
            self.is_interrupted = True
        self._take_out_idle_time()
        return self.best

    def _has_time(self) -> bool:
        return (
            clock() < self._budget.deadline
            and self._spent + self.shop.effort <= self._budget.effort
        )

    def _vary_the_rule(self) -> None:
        for vary in (variations, tempers):
            for policy in vary(self.shop, self._policy):
                if not self._has_time():
                    return
                self._spent += self.shop.effort
                if (score := self.shop.dispatch(policy)) < self._blueprints[False][0]:
                    self._policy, self._blueprints[False] = (
                        policy,
                        (score, Blueprint.as_dispatched(self.shop)),
                    )
                    self._offer(Forecast.read_off(self.shop))

    def _anneal(self, is_enough: Callable[[Score], bool], watch: Callable[[Score], None]) -> None:
        budget, shop = self._budget, self.shop
        kinds = [False, True][: 1 + (shop.effort <= _MOST_RUNS_A_STAGE * self._stages + 100)]
        is_timed = budget.effort == inf and compiling.is_compiled()
        threads = (budget.threads or _cores()) if is_timed else 1
        effort, gainless, speed = _FIRST_ROUND * (self._stages + 10.0) * (shop.effort + 5), 0.0, 0.0
        walkers: list[Walker] = []
        while self._has_time() and gainless < self._patience and not is_enough(self.best.score):
            began, before, left = clock(), self.best.score, budget.deadline - clock()
            if not walkers:
                count = max(threads, len(kinds))
                walkers = [Walker(shop.twin(), 1000 * budget.seed + i) for i in range(count)]
            # The last round takes all that is left. One before it takes a quarter at most.
            is_last = bool(speed) and effort * (1 + _GROWTH / 2) > speed * left
            if is_last and len(kinds) == 2:
                scores = [self._blueprints[kind][0] for kind in kinds]
                kinds = [k for k in kinds if not scores[not k] < scores[k]]
            team = walkers[: max(threads, len(kinds))]
            effort = min(effort, (budget.effort - self._spent) / len(team))
            seconds = left if is_last else left / (4 if speed else 12)
            for i, walker in enumerate(team):
                self._set_off(walker, kinds[i % len(kinds)])
            seconds = min(seconds, budget.deadline - clock()) / -(-len(team) // threads)
            try:
                spent = self._round(
                    team, threads, inf if is_last else effort, seconds, is_enough, watch
                )
            finally:
                self._collect(team)
            self._spent += spent
            speed = spent / len(team) / (clock() - began + 1e-9) if budget.deadline < inf else 0.0
            gainless = 0.0 if self.best.score < before else gainless + spent
            effort = min(_GROWTH * spent / len(team), self._patience / 2)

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

    def _round(
        self,
        team: list[Walker],
        threads: int,
        effort: float,
        seconds: float,
        is_enough: Callable[[Score], bool],
        watch: Callable[[Score], None],
    ) -> float:
        is_over = False

        def cool_down(walker: Walker) -> float:
            began, spent, done, slice_ = clock(), 0.0, 0.0, min(effort / 20, 1000.0)
            hot, cold = RATES[
                "last" if walker.walk["aim"] == 2 else bool(walker.walk["in_sequence"])
            ]
            while done < 1 and not is_over and not is_enough(walker.best_score):
                spent += walker.anneal(slice_, hot * (cold / hot) ** done if done < 0.95 else 0)
                done, slice_ = spent / effort, effort / 20
                if seconds < inf:
                    taken = clock() - began + 1e-9
                    done = max(done, taken / max(seconds, 1e-9))
                    slice_ = min(slice_, spent / taken * min(_SLICE, seconds / 20))
                if threads == 1:
                    watch(min(self.best.score, walker.best_score))
            return spent

        if threads == 1:
            return sum(map(cool_down, team))
        with ThreadPoolExecutor(threads) as pool:
            try:
                walks = [pool.submit(copy_context().run, cool_down, walker) for walker in team]
                while wait(walks, 0.1).not_done:
                    best = min(self.best.score, *(walker.best_score for walker in team))
                    is_over = is_enough(best)
                    watch(best)
                return sum(walk.result() for walk in walks)
            finally:
                is_over = True

    def _collect(self, team: list[Walker]) -> None:
        for walker in sorted(team, key=lambda walker: walker.best_score):
            kind = bool(walker.walk["in_sequence"])
            if walker.best_score < self._blueprints[kind][0]:
                blueprint = walker.best()
                self._blueprints[kind] = (score := walker.stand_at(blueprint)), blueprint
                if score < self.best.score and not walker.shop.tally["needs_calendar"]:
                    self.best = Forecast.read_off(walker.shop)
            walker.shop.tally["needs_calendar"] = False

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


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
