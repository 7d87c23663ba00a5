"""`verify`: replaying a schedule against a plant."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from plantc.api.arguments import PlantLike, as_plant
from plantc.disk import PathLike
from plantc.errors import InputError, warn
from plantc.plant.schema import Plant
from plantc.schedule.schema import Run, Schedule
from plantc.schedule.storage import read_runs
from plantc.verifier.claims import false_claims
from plantc.verifier.replay import Violation, inherited_waits_not_kept, violations


def verify(plant: PlantLike, schedule: Schedule | PathLike) -> list[Violation]:
    """Every rule of the plant that the schedule, or a JSON, CSV or XLSX file of one, breaks.

    Figures that a file states are no rule, but there is a warning if its runs give others.
    """
    plant = as_plant(plant)
    runs, stated = _runs_of(plant, schedule)
    if broken := violations(plant, runs):
        return broken
    for message in inherited_waits_not_kept(plant, runs):
        warn(f"{message} That limit was running at minute 0, so it breaks no rule.")
    for message in false_claims(plant, runs, stated) if stated else ():
        warn(f"{schedule}: {message}")
    return []


def valid_runs(plant: Plant, schedule: Schedule | PathLike) -> Sequence[Run]:
    """A schedule that was cut short is good enough to show, or to start from."""
    runs, _ = _runs_of(plant, schedule)
    if broken := [v for v in violations(plant, runs) if v.rule != "unfinished"]:
        raise InputError(
            f"{schedule}: it is not a valid schedule of this plant ({broken[0]}) "
            "`plantc verify` lists every broken rule."
        )
    return runs


def _runs_of(plant: Plant, schedule: Schedule | PathLike) -> tuple[Sequence[Run], dict[str, Any]]:
    return (
        (schedule.runs, {}) if isinstance(schedule, Schedule) else read_runs(Path(schedule), plant)
    )
