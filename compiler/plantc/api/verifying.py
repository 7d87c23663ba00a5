"""`verify`: replaying a schedule against a plant."""

import warnings
from math import isclose
from pathlib import Path

from plantc.api.arguments import PlantLike, as_plant
from plantc.disk import PathLike
from plantc.errors import PlantcWarning
from plantc.schedule.figures import kpis, throughput_objective
from plantc.schedule.schema import Schedule
from plantc.schedule.storage import read_runs
from plantc.schedule.verification import Violation, violations


def verify(plant: PlantLike, schedule: Schedule | PathLike) -> list[Violation]:
    """Every rule of the plant that the schedule, or a JSON or CSV file of one, breaks.

    Figures that a file states are no rule, but a warning is given if its runs do not bear them out.
    """
    plant = as_plant(plant)
    if isinstance(schedule, Schedule):
        return violations(plant, schedule.runs)
    runs, stated = read_runs(Path(schedule))
    if broken := violations(plant, runs):
        return broken
    actual = {"objective": throughput_objective(plant, runs)} | kpis(plant, runs).model_dump()
    if isinstance(stated.get("kpis"), dict):
        stated = stated | stated["kpis"]
    for figure, value in actual.items():
        claim = stated.get(figure)
        if isinstance(claim, int | float) and not (
            value is not None
            and abs(claim) < 1e100
            and isclose(claim, value, rel_tol=1e-6, abs_tol=1e-6)
        ):
            message = f"{schedule}: it states {figure} {claim}, but its runs give {value}."
            warnings.warn(message, PlantcWarning, stacklevel=2)
    return []
