"""Bundles of formats 1 and 2, which stored their answers but not their task."""

import re
from pathlib import Path

from plantc.core.goal import BROKEN
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import goes_by_forecast
from plantc.core.spacing import spacings
from plantc.core.window import window_from
from plantc.engine.shop import Shop
from plantc.files.bundle import damaged, read_index
from plantc.files.job_state import JobState, Method, OldJobState, Point
from plantc.files.manifest import Manifest
from plantc.jobs.first_plan import first_events
from plantc.jobs.job import Job
from plantc.jobs.task import NoMachineError
from plantc.model.packing import packed
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Portion


def migrated(folder: Path, plant: Plant, manifest: Manifest, old: OldJobState) -> Job:
    """Its finished windows are kept, and so are the plans found for the present one."""
    given = None if old.given_start is None else _seated(plant, old.given_start)
    kept = old.model_dump(include={"period", "count", "last_solution", "finished"})
    job = Job(
        plant, manifest.options, JobState(past=_seated(plant, old.past), given_start=given, **kept)
    )
    if not manifest.index_sha256:  # it was stopped between two models
        return job
    try:
        first = packed(plant, old.first or []).until(job.window.end)
        job = job.changed(method=job.solves.first(job.scorer.point(first)))
        answers = [
            job.scorer.point(packed(plant, s.plan).until(job.window.end)) for s in old.solves
        ]
    except NoMachineError as error:
        raise damaged(folder, str(error)) from None
    answers = [
        Point(p.plan, p.scores, s.proven, s.bound) for p, s in zip(answers, old.solves, strict=True)
    ]
    return _in_its_place(job, answers, manifest) or _with_a_foreign_model(
        job, answers, folder, manifest
    )


def _seated(plant: Plant, portions: list[Portion]) -> Plan:
    shop = Shop(
        plant, window_from(plant, Plan.of(), 0, NEVER), stop=Instance.of(plant).periods.last_tick
    )
    shop.replay(packed(plant, portions))
    return shop.plan()


def _in_its_place(job: Job, answers: list[Point], manifest: Manifest) -> Job | None:
    """Where the goals follow from the mathematics alone, the answers lead to the stored model."""
    plant, method = job.plant, job.state.method
    if goes_by_forecast(plant) or not (first_events(plant) or all(spacings(plant))):
        return None
    for point in answers:
        if not isinstance(method, Method) or point.scores.get(BROKEN):
            return None
        method = job.solves.after(method, point)  # type: ignore[assignment]
    if not isinstance(method, Method):
        return None
    job = job.changed(method=method)
    return (
        job
        if job.label == manifest.goal and abs(job.task.goal.constant - manifest.constant) < 1e-6
        else None
    )


def _with_a_foreign_model(job: Job, answers: list[Point], folder: Path, manifest: Manifest) -> Job:
    """Its solution is decoded from its index, and counts as one more plan that is known."""
    method, events = job.state.method, re.search(r"(\d+) events$", manifest.goal)
    assert method
    # A `balanced` model looked beyond its window.
    end = job.window.end if events else read_index(folder, manifest)["tick"].max()
    changes = {"events": events and int(events[1]), "old_end": max(job.window.end, int(end or 0))}  # type: ignore[arg-type]
    known = [*method.known, *(Point(point.plan, point.scores) for point in answers)]
    return job.changed(
        method=method.model_copy(
            update={"known": known, "asked": method.asked.model_copy(update=changes)}
        )
    )
