"""What `promise` finds. It is apart from the search for it, which is slow to import."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from plantc.plant.durations import nearest_tick
from plantc.plant.schema import Plant
from plantc.schedule.schema import Run


@dataclass(frozen=True)
class Promise:
    """Times are minutes. `runs` and `rush_runs` finish every order of `plant`, the new one last."""

    finish: float | None  # None if no plan was found that spares the others
    rush_finish: float
    made_late: tuple[str, ...]  # the orders that are on time, but not beside the rush
    made_later: tuple[str, ...]  # those that are late already, and later beside it
    plant: Plant = field(repr=False)
    runs: Sequence[Run] = field(repr=False)
    rush_runs: Sequence[Run] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        keys = ("finish", "rush_finish", "made_late", "made_later")
        found = {key: getattr(self, key) for key in keys}
        for key in keys[:2]:
            if (wall := self.plant.clock) and found[key] is not None:
                found[f"{key}_clock"] = wall.text(nearest_tick(found[key]))
        return found
