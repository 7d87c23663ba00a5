"""`read`: from a solver's solution file to a schedule, or to the job's next model."""

import hashlib
from dataclasses import replace
from pathlib import Path

from plantc.api.arguments import with_tightening
from plantc.disk import PathLike, read_bytes
from plantc.errors import InputError
from plantc.files.bundle import Bundle
from plantc.files.job_state import Point
from plantc.jobs.answers import take_in
from plantc.jobs.bundling import Stored, build, write_job, write_result
from plantc.jobs.results import Finished
from plantc.schedule.schema import Schedule
from plantc.solvers.formats import read_solution


def read(bundle: PathLike, solution: PathLike, *, tighten: bool = False) -> Schedule | Bundle:
    """Check a solution of the bundle's model, and write its schedule into the bundle.

    If the job has more solves to go, write the next model instead, and return the `Bundle`.
    `tighten` sets `horizon.tighten` for the rest of the job.
    """
    stored, path = Stored.open(Path(bundle)), Path(solution)
    if tighten:
        stored = replace(stored, job=replace(stored.job, plant=with_tightening(stored.job.plant)))
    checksum = hashlib.sha256(read_bytes(path)).hexdigest()
    repeated = checksum == stored.job.state.last_solution
    # Two models in a row may share a solution, but not one that was written before the second.
    if repeated and path.stat().st_mtime_ns < stored.written:
        raise InputError(f"{path}: this was read already, for the model before. Solve the new one.")
    return go_on(stored, take_in(read_solution(path), path, stored), checksum, is_read=True)


def go_on(stored: Stored, point: Point, checksum: str, *, is_read: bool) -> Schedule | Bundle:
    """Write what follows once `point` is the answer to the bundle's model."""
    after = stored.job.after(point, checksum, is_read=is_read)
    if isinstance(after, Finished):
        return write_result(stored, after)
    after = after.prepared()
    return write_job(stored.folder, after, build(after), stored.manifest.model)
