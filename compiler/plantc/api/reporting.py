"""`report`: the page or the image of a schedule, or the page of a sweep."""

from collections.abc import Mapping
from contextlib import suppress
from math import isclose
from pathlib import Path

from pydantic import ValidationError

from plantc.api.arguments import PlantLike, as_plant, output_folder
from plantc.api.solved import forecast_runs, plant_in
from plantc.api.verifying import valid_runs
from plantc.disk import PathLike, writing_together
from plantc.errors import InputError
from plantc.files.bundle import MANIFEST, read_manifest
from plantc.plant.schema import Plant
from plantc.report.comparison import main_objective
from plantc.report.image import gantt_svg
from plantc.report.schedule_page import schedule_page
from plantc.report.sweep_files import SWEEP_JSON, read_sweep, sweep_page
from plantc.report.writing import DISPATCHED, write_page
from plantc.schedule.schema import Schedule
from plantc.schedule.storage import SCHEDULE_JSON, read_runs
from plantc.verifier import figures
from plantc.verifier.claims import believed_finishes


def make_report(
    source: PlantLike,
    schedule: Schedule | PathLike | None = None,
    out: PathLike | None = None,
    *,
    image: PathLike | None = None,
) -> Path:
    """Write report.html, and return its path. With `image`, write the Gantt chart there instead.

    `source` is a plant, which needs a valid `schedule`, or the folder of a bundle or a sweep.
    """
    if image is not None and Path(image).suffix.lower() != ".svg":
        raise InputError(f"{image}: the image is SVG, so name it .svg. The page can save a PNG.")
    if image is not None and out is not None:
        raise InputError("-o is where the page goes, and --image writes no page. Give one of them.")
    front: list[Schedule] = []
    if isinstance(source, Plant | Mapping) or not (folder := Path(source)).is_dir():
        plant = as_plant(source)
        if schedule is None:
            raise InputError("Give a schedule after the plant, or the folder that `solve` wrote.")
        folder = output_folder(plant, out)
    elif (folder / SWEEP_JSON).is_file() and not (folder / MANIFEST).is_file():
        if schedule is not None or image is not None:
            raise InputError(
                f"{folder}: this is a sweep, which has no one schedule. "
                "Give a case's plant.yaml and its schedule.json."
            )
        return write_page(sweep_page(read_sweep(folder)), Path(out or folder))
    else:
        plant = plant_in(folder)
        if schedule is None and not (folder / SCHEDULE_JSON).is_file():
            raise InputError(f"{folder}: it has no schedule yet. Solve it, or read a solution.")
        has_bundle = (folder / MANIFEST).is_file() and not (folder / DISPATCHED).is_file()
        if schedule is None and has_bundle and read_manifest(folder).options.pareto:
            while (point := folder / "front" / str(len(front) + 1) / SCHEDULE_JSON).is_file():
                front.append(_checked_schedule(plant, point))
    schedule = folder / SCHEDULE_JSON if schedule is None else schedule
    shown = _checked_schedule(plant, schedule)
    if image is None:
        forecast = None
        if shown.kpis.late_orders and shown.kpis.completed_orders < len(plant.orders):
            path = None if isinstance(schedule, Schedule) else Path(schedule)
            forecast = forecast_runs(plant, shown.runs, path)
        return write_page(schedule_page(plant, shown, front, forecast), Path(out or folder))
    with writing_together(Path(image).parent) as create:
        create(Path(image).name).write(gantt_svg(plant, shown).encode())
    return Path(image)


def _checked_schedule(plant: Plant, source: Schedule | PathLike) -> Schedule:
    """Figures come from the runs. The rest is believed only if the stated figures are those."""
    runs = tuple(valid_runs(plant, source))
    if isinstance(source, Schedule):
        claims = source.model_dump(exclude={"runs"}) | {"runs": runs}
    else:
        claims = read_runs(Path(source))[1]
    if (orders := believed_finishes(plant, runs, claims)) is None:
        from plantc.jobs.results import forecast_orders  # the engine is slow to import

        orders = forecast_orders(plant, runs)
    values = figures.objectives(plant, runs, orders)
    found = {
        "objectives": values,
        "kpis": figures.kpis(plant, runs, orders),
        "orders": orders,
        "lateness": tuple(figures.lateness(plant, orders)) or None,
        "periods": tuple(figures.by_period(plant, runs)) if plant.rolling else None,
        "runs": runs,
    }
    with suppress(ValidationError):  # a CSV, or another program's file
        stated = Schedule.model_validate(claims)
        if stated.objectives.keys() == values.keys() and all(
            isclose(stated.objectives[key], value, rel_tol=1e-6) for key, value in values.items()
        ):
            return stated.model_copy(update=found)
    objective = values[plant.objective.key_of(main_objective(plant)[1])]
    unproven = {"status": "feasible", "objective": objective, "bound": None, "gap": None}
    return Schedule.model_validate(found | unproven)
