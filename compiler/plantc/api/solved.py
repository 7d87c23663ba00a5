"""What a folder holds once `solve` has written to it."""

from collections.abc import Sequence
from pathlib import Path

from plantc.api.arguments import as_plant
from plantc.core.plan import Plan
from plantc.errors import InputError
from plantc.files.bundle import MANIFEST, read_manifest, read_plant
from plantc.plant.schema import Plant
from plantc.report.writing import DISPATCHED
from plantc.schedule.forecast_file import read_forecast
from plantc.schedule.schema import Run
from plantc.schedule.storage import SCHEDULE_JSON

# Beside the schedule of a sweep's case.
CASE_PLANT, CASE_RECORD = "plant.yaml", "case.json"


def plant_in(folder: Path) -> Plant:
    if (folder / DISPATCHED).is_file():
        return as_plant(folder / DISPATCHED)
    if (folder / SCHEDULE_JSON).is_file() and not (folder / MANIFEST).is_file():
        if (folder / CASE_RECORD).is_file():
            return as_plant(folder / CASE_PLANT)
        raise InputError(f"{folder}: it has no bundle. Give the plant file, and then this folder.")
    return read_plant(folder, read_manifest(folder))


def forecast_runs(plant: Plant, runs: Sequence[Run], path: Path | None) -> Plan:
    """Those that were written with the schedule in `path`, or else new ones."""
    path = path / SCHEDULE_JSON if path and path.is_dir() else path
    if path and (stored := read_forecast(plant, path)) is not None:
        return stored
    from plantc.jobs.results import forecast_of  # the engine is slow to import

    return forecast_of(plant, runs).plan
