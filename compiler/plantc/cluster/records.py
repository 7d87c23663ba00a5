"""The record of a bundle's Slurm job, and how that job stands."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from plantc.cluster import slurm
from plantc.cluster.script import LOG, RESULT
from plantc.cluster.slurm import Queued, State
from plantc.disk import read_text, writing_together
from plantc.errors import InputError, SolverError
from plantc.files.bundle import fingerprint, read_manifest

RECORD = "slurm.json"
MESSAGES = "slurm.log"  # Slurm's own, beside the job's script


class Submitted(BaseModel):
    """`slurm.json`. Slurm forgets a job minutes after it ends, so its end is noted here."""

    format: Literal[1] = 1
    job: str
    solution: str
    model: str  # the fingerprint of the model that was submitted
    awaited: bool = False  # whether a `submit --wait` has yet to read its solution
    ended: State | None = None
    # Earlier releases did not write these.
    cluster: str | None = None
    script: str = ""
    solver: str = "the solver"
    options: dict[str, str] = {}


@dataclass(frozen=True)
class ClusterJob:
    """A bundle's Slurm job, as it stands."""

    folder: Path
    id: str
    state: State
    solution: Path | None  # None if the bundle has had another model since
    reason: str = ""  # why it does not run, in Slurm's word

    @property
    def is_active(self) -> bool:
        return self.state in ("pending", "running")

    @property
    def is_stuck(self) -> bool:
        """Whether it will wait until somebody steps in."""
        return slurm.never_clears(self.reason)

    @property
    def standing(self) -> str:
        return f"{self.state} ({self.reason})" if self.reason else self.state

    @property
    def log(self) -> Path:
        return self.folder / LOG


def write_record(folder: Path, record: Submitted) -> None:
    with writing_together(folder) as create:
        # JSON's escapes can spell a path that is not UTF-8.
        create(RECORD).write(json.dumps(record.model_dump(), indent=1).encode() + b"\n")


def amend(folder: Path, **changes: object) -> None:
    write_record(folder, read_record(folder).model_copy(update=changes))


def read_record(folder: Path) -> Submitted:
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder}: no job was submitted from here. `plantc submit` does that.")
    try:
        record = Submitted.model_validate(json.loads(read_text(path)))
    except (ValidationError, ValueError, RecursionError):
        raise InputError(f"{path}: it is damaged, or from a newer release of plantc.") from None
    if (
        not re.fullmatch(r"\d+(_\d+)?", record.job)
        or not re.fullmatch(r"[\w.-]*", record.cluster or "")
        or Path(record.solution).name != record.solution
    ):
        raise InputError(f"{path}: it is damaged. Remove it, and submit the bundle again.")
    return record


def jobs_of(folders: Sequence[Path]) -> list[ClusterJob]:
    records = [read_record(folder) for folder in folders]
    jobs = []
    for folder, record, queued in zip(folders, records, _in_the_queue(records), strict=True):
        state = queued.state if queued else record.ended or _forgotten(folder, record)
        is_current = record.model == fingerprint(read_manifest(folder))
        solution = folder / record.solution if is_current else None
        job = ClusterJob(folder, record.job, state, solution, queued.reason if queued else "")
        ended = None if job.is_active or state == "unknown" else state
        if ended != record.ended:
            amend(folder, ended=ended)
        jobs.append(job)
    return jobs


def _in_the_queue(records: list[Submitted]) -> list[Queued | None]:
    """Even a job that has ended is looked for, as it may have been requeued."""
    queues: dict[str | None, dict[str, Queued]] = {}
    for cluster in {record.cluster for record in records}:
        there = [record for record in records if record.cluster == cluster]
        try:
            queues[cluster] = slurm.squeue([record.job for record in there], cluster)
        except SolverError:
            if not all(record.ended for record in there):
                raise
            queues[cluster] = {}
    found = [queues[record.cluster].get(record.job) for record in records]
    return [
        queued if queued and (not record.ended or _is_back(record, queued)) else None
        for record, queued in zip(records, found, strict=True)
    ]


def _is_back(record: Submitted, queued: Queued) -> bool:
    """Slurm uses an id again in the end, so the script must be this job's too."""
    return not queued.is_ending and queued.script == record.script.partition("\n")[0]


def _forgotten(folder: Path, record: Submitted) -> State:
    """From the accounts if the cluster keeps any, or else from what the job itself left."""
    # A job cannot tell `scancel` from its time limit, but it stops its solver before that limit.
    said = str(own_result(folder, record.job).get("state"))
    return slurm.sacct(record.job, record.cluster) or slurm.STATES.get(said, "unknown")


def own_result(folder: Path, id_: str) -> dict[str, Any]:
    """What the job wrote of its own end, if anything."""
    try:
        left = json.loads(read_text(folder / RESULT))
    except (InputError, ValueError):
        return {}
    return left if isinstance(left, dict) and left.get("job") == id_ else {}


def cancel(folders: Sequence[Path]) -> list[ClusterJob]:
    active = {job.folder: read_record(job.folder) for job in jobs_of(folders) if job.is_active}
    for cluster in {record.cluster for record in active.values()}:
        slurm.scancel([r.job for r in active.values() if r.cluster == cluster], cluster)
    for folder in active:
        amend(folder, ended="cancelled")
    return jobs_of(folders)  # one may have completed just before
