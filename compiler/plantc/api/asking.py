"""`why` and `promise`, and `diff` for two schedules."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from plantc.api.arguments import PlantLike, as_plant, checked, with_solver_settings
from plantc.api.solved import forecast_runs, plant_in
from plantc.core.plan import Plan
from plantc.defaults import PROMISE_SECONDS
from plantc.disk import PathLike, read_text
from plantc.errors import InputError, PlantcWarning, suggest, warn
from plantc.loading.loader import dump, load
from plantc.plant.diagnostics import PlantError
from plantc.plant.durations import nearest_tick
from plantc.plant.schema import Plant
from plantc.plant.values import read_seconds
from plantc.questions.changes import Changes, Side, changes_between
from plantc.questions.promise_result import Promise
from plantc.questions.why import Paths, Why
from plantc.report.times import moment_text
from plantc.schedule.schema import OrderFinish, Schedule
from plantc.schedule.storage import SCHEDULE_JSON, read_runs
from plantc.verifier.replay import violations


def why(folder: PathLike, order: str) -> Why:
    """Where an order's time goes, in the schedule that `solve` wrote into `folder`."""
    return explained(Path(folder), order)[1]


def explained(folder: Path, order: str) -> tuple[Plant, Why]:
    if not folder.is_dir():
        raise InputError(f"{folder}: this is no folder. Give the one that `solve` wrote.")
    plant, path, order = plant_in(folder), folder / SCHEDULE_JSON, str(order)
    if not path.is_file():
        raise InputError(f"{folder}: it has no schedule yet. Solve it, or read a solution.")
    ids = [each.id for each in plant.orders]
    if order not in ids:
        raise InputError(f"{folder}: it has no order {order!r}. {suggest(order, ids, 'orders')}")
    runs, stated = read_runs(path, plant)
    if broken := violations(plant, runs, partial=True):
        raise InputError(
            f"{path}: it is not a valid schedule of the plant in that folder ({broken[0]}) "
            "Solve it again."
        )
    plan, finishes = Plan.of_runs(plant, runs), _finishes(stated, path)
    if not finishes or not all(each.complete for each in finishes):
        plan += forecast_runs(plant, runs, path)
    paths, claim = Paths(plant, plan), next((f for f in finishes if f.order == order), None)
    number = ids.index(order)
    found = paths.why(number, (claim and claim.cause) or "the forecast does not finish it")
    if claim and claim.finish is not None and paths.finish(number) != nearest_tick(claim.finish):
        warn(
            f"The forecast that was written with {path} is missing, so it was made again. "
            f"It differs: the schedule has {order!r} finish at "
            f"{moment_text(plant.clock, claim.finish)}."
        )
    return plant, found


def _finishes(stated: dict[str, Any], path: Path) -> tuple[OrderFinish, ...]:
    try:
        return TypeAdapter(tuple[OrderFinish, ...]).validate_python(stated.get("orders") or ())
    except ValidationError:
        raise InputError(f"{path}: its 'orders' are not a list of finishes.") from None


def promise(
    plant: PlantLike,
    recipe: str,
    quantity: float | str,
    *,
    release: Any = 0,
    time_limit: float | str = PROMISE_SECONDS,
    threads: int | None = None,
    seed: int | None = None,
) -> Promise:
    """When a new order can be finished without making another late, and when as a rush.

    `release` is a time as in the plant file. `time_limit` is the seconds for which to search.
    """
    from plantc.engine.compiling import may_compile  # `why` has no use for the engine
    from plantc.questions.promise import find_promise

    seconds = checked("time_limit", time_limit, read_seconds)
    plant = _with_order(as_plant(plant), recipe=recipe, quantity=quantity, release=release)
    with may_compile():
        return find_promise(with_solver_settings(plant, threads=threads, seed=seed), seconds)


def _with_order(plant: Plant, **order: Any) -> Plant:
    """The new order is read and checked as one in the plant's file would be."""
    name, ids, data = "new", {each.id for each in plant.orders}, dump(plant, defaults=False)
    while name in ids:
        name += "+"
    try:
        with warnings.catch_warnings(action="ignore", category=PlantcWarning):
            return load(data | {"orders": [*data.get("orders", ()), {"id": name, **order}]})
    except PlantError as error:
        raise InputError("\n".join(f"The new order: {p.message}" for p in error.problems)) from None


def is_schedule(source: object) -> bool:
    """A plant and a bundle's manifest may be JSON too, but neither has runs."""
    if isinstance(source, str | Path) and Path(source).name.lower().endswith(
        (".json", ".json.old")
    ):
        with suppress(ValueError, TypeError, RecursionError):
            return "runs" in json.loads(read_text(Path(source)))
    return isinstance(source, Schedule)


def schedule_changes(a: Schedule | PathLike, b: Schedule | PathLike) -> Changes:
    return changes_between(_side(a), _side(b))


def _side(source: Schedule | PathLike) -> Side:
    if isinstance(source, Schedule):
        return Side(source.runs, source.orders or ())
    runs, stated = read_runs(Path(source))
    return Side(runs, _finishes(stated, Path(source)))
