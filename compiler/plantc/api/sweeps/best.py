"""The best case of a sweep, as a folder like one that `solve` writes."""

from pathlib import Path

from plantc.api.solved import forecast_runs
from plantc.api.sweeps.planning import Planned
from plantc.core.goal import sense
from plantc.core.score import Score
from plantc.disk import read_text
from plantc.errors import InputError
from plantc.plant.schema import Plant
from plantc.report.comparison import Case
from plantc.report.writing import write_outputs
from plantc.schedule.assembly import values_of
from plantc.schedule.schema import Schedule
from plantc.schedule.storage import SCHEDULE_JSON

BEST = "best"


def check_comparable(planned: list[Planned], compile_only: bool) -> None:
    if compile_only:
        raise InputError("--keep-best needs schedules, and --compile-only makes none.")
    first, *rest = (case.plant for case in planned if isinstance(case.plant, Plant))
    for key in ("objective", "orders"):
        if any(getattr(plant, key) != getattr(first, key) for plant in rest):
            raise InputError(
                f"--keep-best: the cases differ in their {key}, so none can be called the best. "
                "For the search's seeds, give --vary solver.seed=1,2,3."
            )


def write_best(folder: Path, planned: list[Planned], cases: list[Case]) -> str | None:
    """Returns the folder of the case that it is taken from. Of those that tie, it is the first."""
    solved = [
        (each.plant, case.folder)
        for each, case in zip(planned, cases, strict=True)
        if case.has_result and isinstance(each.plant, Plant)
    ]
    if not solved:
        return None
    plant, home = min(solved, key=lambda pair: _score(pair[0], _schedule_in(folder / pair[1])))
    schedule = _schedule_in(folder / home)
    forecast = forecast_runs(plant, schedule.runs, folder / home / SCHEDULE_JSON)
    write_outputs(plant, schedule, folder / BEST, has_bundle=False, forecast=forecast)
    return home


def _schedule_in(folder: Path) -> Schedule:
    try:
        return Schedule.model_validate_json(read_text(folder / SCHEDULE_JSON))
    except ValueError:
        raise InputError(f"{folder / SCHEDULE_JSON}: it is damaged. Give --restart.") from None


def _score(plant: Plant, schedule: Schedule) -> Score:
    """Orders that never finish count first, and then the plant's objectives in their order."""
    stranded = sum(order.finish is None for order in schedule.orders or ())
    values = values_of(plant, schedule)
    return Score((stranded, *(sense(name) * values[name] for name in plant.objective.names)))
