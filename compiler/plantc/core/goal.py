"""What one model is for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import gcd, inf, lcm
from typing import get_args

from plantc.plant.objective import Throughput

# A plan's value in some objectives, by their names. Under `BROKEN`, how badly it breaks a deadline
# or a waiting limit, if it does.
Scores = Mapping[str, float]
BROKEN = "broken"


def margin(value: float) -> float:
    """How far two values of an objective may differ through a solver's tolerances alone."""
    return 1e-5 + 1e-7 * abs(value)


def common_step(parts: Sequence[Fraction]) -> float:
    """The largest number of which every part, and so every sum of them, is a multiple."""
    return gcd(*(part.numerator for part in parts)) / lcm(*(part.denominator for part in parts))


def sense(name: str) -> int:
    """-1 for an objective that is maximised, and 1 for one that is minimised."""
    return -1 if name in get_args(Throughput) else 1


@dataclass(frozen=True)
class Goal:
    """Minimise the sum of weight * sense * objective, with no objective worse than its limit.

    Users are shown `sign * scale * cost + constant`.
    """

    label: str
    weights: Mapping[str, float]
    limits: Mapping[str, float] = field(default_factory=dict)
    sign: int = 1
    scale: float = 1
    constant: float = 0

    @property
    def names(self) -> tuple[str, ...]:
        """The objectives that the model needs."""
        return tuple({**self.weights, **self.limits})

    def cost(self, scores: Scores) -> float:
        """Infinite if the scores are outside the limits, or a rule is broken."""
        is_outside = any(
            sense(name) * (scores[name] - limit) > margin(scores[name])
            for name, limit in self.limits.items()
        )
        return inf if is_outside or scores.get(BROKEN) else self._sum(scores)

    def value(self, scores: Scores) -> float:
        """What users are shown for these scores, whether or not they are within the limits."""
        return self.shown(self._sum(scores))

    def shown(self, cost: float) -> float:
        return self.sign * self.scale * cost + self.constant + 0.0

    def _sum(self, scores: Scores) -> float:
        return sum(weight * sense(name) * scores[name] for name, weight in self.weights.items())


def best_in(name: str, limits: Mapping[str, float] | None = None) -> Goal:
    if sense(name) < 0:
        return Goal("most throughput", {name: 1}, limits or {}, sign=-1)
    is_the_thesis = name in ("waiting_steps", "open_steps", "waiting_quantity")
    return Goal(f"least {'makespan' if is_the_thesis else name}", {name: 1}, limits or {})
