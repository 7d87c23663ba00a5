"""What one solve is for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import gcd, inf, lcm
from typing import Literal

from plantc.plant.objective import Side

# A plan's value in each objective of the plant; the quantity that has begun its last step; and the
# ticks by which it misses deadlines.
Scores = Mapping[Side | Literal["finished", "overdue"], float]


def margin(value: float) -> float:
    """How far two values of an objective may differ through a solver's tolerances alone."""
    return 1e-5 + 1e-7 * abs(value)


def common_step(parts: Sequence[Fraction]) -> float:
    """The largest number of which every part, and so every sum of them, is a multiple."""
    return gcd(*(part.numerator for part in parts)) / lcm(*(part.denominator for part in parts))


@dataclass(frozen=True)
class Goal:
    """Minimise `makespan * f2 - throughput * f1`, within the limits on f1 and f2.

    Users are shown `sign * scale * cost + constant`.
    """

    label: str
    throughput: float = 0
    makespan: float = 0
    least_throughput: float = -inf
    most_makespan: float = inf
    sign: int = 1
    scale: float = 1
    constant: float = 0
    # For `balanced`: a reward for the quantity that begins its last step, and its least.
    finished: float = 0
    least_finished: float = 0

    @property
    def needs_makespan(self) -> bool:
        return bool(self.makespan) or self.most_makespan < inf

    def cost(self, scores: Scores) -> float:
        """Infinite if the scores are outside the limits, or a deadline is missed."""
        f1, f2 = scores.get("throughput", 0), scores.get("makespan", 0)
        if f1 < self.least_throughput - margin(f1) or f2 > self.most_makespan + margin(f2):
            return inf
        least = self.least_finished
        if scores.get("overdue") or scores.get("finished", 0) < least - margin(least):
            return inf
        return self.makespan * f2 - self.throughput * f1 - self.finished * scores.get("finished", 0)

    def value(self, scores: Scores) -> float:
        """What users are shown for these scores, whether or not they are within the limits."""
        unlimited = replace(self, least_throughput=-inf, most_makespan=inf, least_finished=0)
        return self.shown(unlimited.cost(scores))

    def shown(self, cost: float) -> float:
        return self.sign * self.scale * cost + self.constant + 0.0


def best_in(side: Side, least_throughput: float = -inf, most_makespan: float = inf) -> Goal:
    if side == "throughput":
        return Goal("most throughput", 1, 0, least_throughput, most_makespan, sign=-1)
    return Goal("least makespan", 0, 1, least_throughput, most_makespan)
