"""`verify`: replaying a schedule against a plant."""

from collections.abc import Sequence
from math import isclose
from pathlib import Path
from typing import Any

from plantc.api.arguments import PlantLike, as_plant
from plantc.disk import PathLike
from plantc.errors import InputError, warn
from plantc.plant.schema import Plant
from plantc.schedule.schema import Run, Schedule
from plantc.schedule.storage import read_runs
from plantc.verifier.figures import kpis, objectives, plan_of
from plantc.verifier.replay import Violation, violations


def verify(plant: PlantLike, schedule: Schedule | PathLike) -> list[Violation]:
    """Every rule of the plant that the schedule, or a JSON, CSV or XLSX file of one, breaks.

    Figures that a file states are no rule, but there is a warning if its runs give others.
    """
    plant = as_plant(plant)
    runs, stated = _runs_of(plant, schedule)
    if not (broken := violations(plant, runs)) and stated:
        _check_figures(plant, runs, stated, schedule)
    return broken


def valid_runs(plant: Plant, schedule: Schedule | PathLike) -> Sequence[Run]:
    runs, _ = _runs_of(plant, schedule)
    if broken := violations(plant, runs):
        raise InputError(
            f"{schedule}: it is not a valid schedule of this plant ({broken[0]}) "
            "`plantc verify` lists every broken rule."
        )
    return runs


def _runs_of(plant: Plant, schedule: Schedule | PathLike) -> tuple[Sequence[Run], dict[str, Any]]:
    return (
        (schedule.runs, {}) if isinstance(schedule, Schedule) else read_runs(Path(schedule), plant)
    )


def _check_figures(plant: Plant, runs: Sequence[Run], stated: dict[str, Any], file: object) -> None:
    plan = plan_of(plant, runs)
    values = objectives(plant, plan)
    checks: list[tuple[str, Any, dict[Any, Any]]] = [
        ("", stated.get("kpis"), kpis(plant, plan).model_dump()),
        ("the objective ", stated.get("objectives"), values),
        ("", stated, {"objective": sum(values.values())} if len(values) == 1 else {}),
    ]
    for what, claims, actual in checks:
        for figure, value in actual.items():
            claim = claims.get(figure) if isinstance(claims, dict) else None
            if not isinstance(claim, int | float) or abs(claim) > 1e100:
                continue
            if value is None or not isclose(claim, value, rel_tol=1e-6, abs_tol=1e-6):
                message = f"{file}: it states {what}{figure} {claim}, but its runs give {value}."
                warn(message)
