"""Talking to Slurm, and the record of a bundle's job."""

import json
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from plantc.cluster.script import LOG, RESULT
from plantc.disk import read_text, writing_together
from plantc.errors import InputError, SolverError
from plantc.files.bundle import fingerprint, read_manifest

RECORD = "slurm.json"

State = Literal["pending", "running", "completed", "failed", "cancelled", "timeout", "unknown"]

_STATES: dict[str, State] = {
    "COMPLETED": "completed",
    "CANCELLED": "cancelled",
    "TIMEOUT": "timeout",
    "DEADLINE": "timeout",
    **dict.fromkeys(
        ["PENDING", "CONFIGURING", "REQUEUED", "REQUEUE_HOLD", "REQUEUE_FED"], "pending"
    ),
    **dict.fromkeys(["FAILED", "NODE_FAIL", "BOOT_FAIL", "OUT_OF_MEMORY", "PREEMPTED"], "failed"),
}


class Submitted(BaseModel):
    """`slurm.json`. Slurm forgets a job minutes after it ends, so its end is noted here."""

    format: Literal[1] = 1
    job: str
    solution: str
    model: str  # the fingerprint of the model that was submitted
    awaited: bool = False  # whether a `submit --wait` has yet to read its solution
    ended: State | None = None


@dataclass(frozen=True)
class ClusterJob:
    """A bundle's Slurm job, as it stands."""

    folder: Path
    id: str
    state: State
    solution: Path | None  # None if the bundle has had another model since

    @property
    def is_active(self) -> bool:
        return self.state in ("pending", "running")

    @property
    def log(self) -> Path:
        return self.folder / LOG


def ask_slurm(*command: str, must_work: bool = True) -> subprocess.CompletedProcess[str]:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=120
        )
    except subprocess.TimeoutExpired:
        raise SolverError(f"{command[0]} did not answer. Try again.") from None
    except OSError as error:
        if not must_work:
            return subprocess.CompletedProcess(command, 127, "", "")
        raise SolverError(
            f"{command[0]} cannot be run: {error.strerror}. Is this a Slurm login node?"
        ) from None
    if done.returncode and must_work:
        raise SolverError(f"{command[0]} failed: {done.stderr.strip()}")
    return done


def sbatch(script: Path, tasks: int) -> list[str]:
    """The id of each task."""
    array = [f"--array=0-{tasks - 1}"] if tasks > 1 else []
    answer = ask_slurm("sbatch", "--parsable", *array, str(script.absolute())).stdout
    if not (number := re.search(r"(?m)^\d+", answer)):
        raise SolverError(f"sbatch gave no job id: {answer.strip()}")
    return [f"{number[0]}_{i}" for i in range(tasks)] if array else [number[0]]


def write_record(folder: Path, record: Submitted) -> None:
    with writing_together(folder) as create:
        create(RECORD).write(record.model_dump_json(indent=1).encode() + b"\n")


def amend(folder: Path, **changes: object) -> None:
    write_record(folder, read_record(folder).model_copy(update=changes))


def read_record(folder: Path) -> Submitted:
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder}: no job was submitted from here. `plantc submit` does that.")
    try:
        record = Submitted.model_validate_json(read_text(path))
    except ValidationError:
        raise InputError(f"{path}: it is damaged, or from a newer release of plantc.") from None
    if not re.fullmatch(r"\d+(_\d+)?", record.job) or Path(record.solution).name != record.solution:
        raise InputError(f"{path}: it is damaged. Remove it, and submit the bundle again.")
    return record


def jobs_of(folders: Sequence[Path]) -> list[ClusterJob]:
    records = [read_record(folder) for folder in folders]
    queue = _queue([record.job for record in records if not record.ended])
    jobs = []
    for folder, record in zip(folders, records, strict=True):
        state = record.ended or queue.get(record.job) or _forgotten(folder, record.job)
        is_current = record.model == fingerprint(read_manifest(folder))
        job = ClusterJob(
            folder, record.job, state, folder / record.solution if is_current else None
        )
        if not (record.ended or job.is_active or state == "unknown"):
            amend(folder, ended=state)
        jobs.append(job)
    return jobs


def _queue(ids: list[str]) -> dict[str, State]:
    """The states that Slurm still knows. Its exit codes mislead: a timed-out job has 0."""
    if not ids:
        return {}
    jobs = ",".join({id_.partition("_")[0] for id_ in ids})
    done = ask_slurm("squeue", "-h", "-r", "-t", "all", "-o", "%i %T", "-j", jobs, must_work=False)
    if done.returncode not in (0, 127) and "Invalid job id" not in done.stderr:
        raise SolverError(f"squeue failed: {done.stderr.strip()}")
    lines = (line.split() for line in done.stdout.splitlines())
    return {line[0]: _STATES.get(line[1], "running") for line in lines if len(line) == 2}


def _forgotten(folder: Path, id_: str) -> State:
    """From the accounts if the cluster keeps any, or else from what the job itself left."""
    accounted = ask_slurm("sacct", "-n", "-X", "-P", "-o", "State", "-j", id_, must_work=False)
    if words := accounted.stdout.split():
        return _STATES.get(words[0], "running")
    try:
        left = json.loads(read_text(folder / RESULT))
    except (InputError, ValueError):
        return "unknown"
    if not isinstance(left, dict) or left.get("job") != id_:
        return "unknown"
    # A job cannot tell `scancel` from its time limit, but it stops its solver before that limit.
    return _STATES.get(str(left.get("state")), "unknown")


def scancel(job: ClusterJob) -> ClusterJob:
    ask_slurm("scancel", job.id)
    amend(job.folder, ended="cancelled")
    return replace(job, state="cancelled")
