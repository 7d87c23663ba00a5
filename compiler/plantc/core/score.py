"""The one score of a plan, and the one way to compare two."""

from collections.abc import Mapping
from dataclasses import dataclass

from plantc.core.records import inlined
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant

# The first levels of a score. The objectives follow them.
BROKEN = 0  # no schedule may have this: a waiting limit that is overrun, a run that is too empty
OVERDUE = 1  # minutes beyond deadlines
EXPIRED = 2  # minutes beyond waiting limits that were running at minute 0, and may be past saving
STRANDED = 3  # items that can never finish
BREACHES = 4

# For each further level, the weights of the objectives that it is made of.
Preference = tuple[Mapping[str, float], ...]

# These are measured on the forecast, and the others within the window.
BY_FORECAST = (*BY_FINISH, "runs", "changeover_time")


@inlined
def differs(value: float, other: float) -> bool:
    """By more than rounding."""
    return abs(value - other) > 1e-6 + 1e-12 * abs(other)


@dataclass(frozen=True)
class Score:
    """Lower is better. Each level decides only among plans that tie on those before."""

    levels: tuple[float, ...]

    def __lt__(self, other: "Score") -> bool:
        pairs = zip(self.levels, other.levels, strict=True)
        return next((mine < theirs for mine, theirs in pairs if differs(mine, theirs)), False)

    @property
    def breaches(self) -> "Score":
        return Score(self.levels[:BREACHES])

    @property
    def objectives(self) -> tuple[float, ...]:
        return self.levels[BREACHES:]

    @property
    def is_in_breach(self) -> bool:
        return any(self.levels[:BREACHES])


def goes_by_forecast(plant: Plant) -> bool:
    return any(name in BY_FORECAST for name in plant.objective.names)


def preference_of(plant: Plant) -> Preference:
    """The plant's objectives, and then what a planner would choose among plans that tie."""
    names = plant.objective.names
    if goes_by_forecast(plant):
        ties = ["tardiness"] * ("late_orders" in names) + ["flow_time"]
    else:
        ties = ["count", "flow_time"]
    return in_turn(*names, *ties)


def in_turn(*names: str) -> Preference:
    return tuple({name: 1.0} for name in dict.fromkeys(names))
