"""Talking to Slurm's commands."""

import os
import re
import shlex
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from plantc.errors import InputError, SolverError

State = Literal["pending", "running", "completed", "failed", "cancelled", "timeout", "unknown"]

_HELD = ["SPECIAL_EXIT", "REQUEUE_HOLD", "RESV_DEL_HOLD"]
STATES: dict[str, State] = {
    "COMPLETED": "completed",
    "CANCELLED": "cancelled",
    "TIMEOUT": "timeout",
    "DEADLINE": "timeout",
    **dict.fromkeys(["PENDING", "CONFIGURING", "REQUEUED", "REQUEUE_FED", *_HELD], "pending"),
    **dict.fromkeys(["FAILED", "NODE_FAIL", "BOOT_FAIL", "OUT_OF_MEMORY", "PREEMPTED"], "failed"),
}

# The job asks for more than any job may have, or Slurm has given up on it.
_NEVER_CLEARS = re.compile(
    "Partition(TimeLimit|NodeLimit|Config)|BadConstraints|DependencyNeverSatisfied|MaxMemPerLimit"
    "|Invalid(Account|QOS)|(Account|QOS)NotAllowed|QOSMin|(QOS|Assoc)Max.*Per(Job|Node)"
    f"|JobHoldMaxRequeue|launch.failed|{'|'.join(_HELD)}"
)

# Variables that filter what the commands see, that change what kind of job is submitted, or that
# describe a job which plantc itself runs in. The other SBATCH_ ones are the site's defaults.
_MISLEADING = re.compile(
    "SQUEUE_|SCANCEL_|SACCT_|SBATCH_(ARRAY_INX|WAIT|ERROR|GET_USER_ENV)$"
    "|SLURM_(ARRAY_|JOB_?ID|MEM_PER_|CPUS_PER_|NTASKS|NPROCS|NNODES|HOSTFILE)"
)

_USUAL_LARGEST_ARRAY = 1001
_TO_CONFIRM = 15  # seconds that Slurm gets to show a job as cancelled


def never_clears(reason: str) -> bool:
    """Whether a job that waits for this reason will wait until somebody steps in."""
    return bool(_NEVER_CLEARS.match(reason))


@dataclass(frozen=True)
class Queued:
    """A job as `squeue` shows it."""

    said: str  # its state in Slurm's word. The exit code would mislead: a timed-out job has 0.
    reason: str  # why it does not run
    script: str

    @property
    def state(self) -> State:
        return STATES.get(self.said, "running")

    @property
    def is_active(self) -> bool:
        return self.state in ("pending", "running")

    @property
    def is_ending(self) -> bool:
        return self.said == "COMPLETING"


def _ask(
    program: str, *arguments: str, cluster: str | None = None, must_work: bool = True
) -> subprocess.CompletedProcess[str]:
    command = [program, *([f"--clusters={cluster}"] if cluster else []), *arguments]
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="surrogateescape",
            timeout=120,
            env={key: value for key, value in os.environ.items() if not _MISLEADING.match(key)},
        )
    except subprocess.TimeoutExpired:
        raise SolverError(f"{program} did not answer. Try again.") from None
    except OSError as error:
        if not must_work:
            return subprocess.CompletedProcess(command, 127, "", "")
        raise SolverError(
            f"{program} cannot be run: {error.strerror}. Is this a Slurm login node?"
        ) from None
    if done.returncode and must_work:
        raise SolverError(f"{program} failed: {done.stderr.strip()}")
    return done


def sbatch(script: Path, messages: Path, tasks: int = 1) -> tuple[list[str], str | None]:
    """The id of each task, and their cluster if it is not this one.

    Slurm's own messages, such as why it killed a job, go to the file `messages`.
    """
    # In this path Slurm expands any %, unless the path has a backslash.
    path = str(messages.absolute())
    path = path.replace("\\", "\\\\") if "\\" in path else path.replace("%", "%%")
    array = [f"--array=0-{tasks - 1}"] if tasks > 1 else []
    flags = [f"--output={path}", "--open-mode=append", *_directives(script), *array]
    answer = _ask("sbatch", "--parsable", *flags, str(script.absolute())).stdout
    if not (found := re.search(r"(?m)^(\d+)(?:;(\S+))?\s*$", answer)):
        raise SolverError(f"sbatch gave no job id: {answer.strip()}")
    return [f"{found[1]}_{i}" for i in range(tasks)] if array else [found[1]], found[2]


def _directives(script: Path) -> list[str]:
    """The script's #SBATCH lines as flags. SBATCH_ variables beat those lines, but not flags."""
    flags = []
    for number, line in enumerate(os.fsdecode(script.read_bytes()).splitlines(), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            break  # Slurm reads no further either
        if line.startswith("#SBATCH"):
            try:
                flags += shlex.split(re.sub(r"\s#[^'\"]*$|\s#\s.*", "", line))[1:]
            except ValueError as error:
                raise InputError(f"{script}:{number}: {error}. Mend the template.") from None
    return flags


def largest_array() -> int:
    """How many tasks an array may have. A cluster without arrays takes them one by one."""
    config = _ask("scontrol", "show", "config", must_work=False).stdout
    limits = re.findall(r"(?:MaxArraySize|max_array_tasks) *= *(\d+)", config)
    return max(1, min(map(int, limits), default=_USUAL_LARGEST_ARRAY))


def squeue(ids: Sequence[str], cluster: str | None) -> dict[str, Queued]:
    """Those of the jobs that Slurm still knows, on hidden partitions too."""
    if not ids:
        return {}
    jobs = ",".join(sorted({id_.partition("_")[0] for id_ in ids}))
    flags = ["-a", "-h", "-r", "-t", "all", "-o", "%i|%T|%r|%o", "-j", jobs]
    done = _ask("squeue", *flags, cluster=cluster, must_work=False)
    if done.returncode not in (0, 127) and "Invalid job id" not in done.stderr:
        raise SolverError(f"squeue failed: {done.stderr.strip()}")
    found = {}
    for id_, said, reason, script in re.findall(r"(?m)^([\d_]+)\|(\w+)\|(.*?)\|(.*)", done.stdout):
        if said in (*_HELD, "SUSPENDED", "STOPPED"):
            reason = said
        elif said != "PENDING" or reason == "None":
            reason = ""
        found[id_] = Queued(said, reason, script)
    return {id_: found[id_] for id_ in ids if id_ in found}


def sacct(id_: str, cluster: str | None) -> State | None:
    """The state in the cluster's accounts, if it keeps any."""
    flags = ["-n", "-X", "-P", "-o", "State", "-j", id_]
    words = _ask("sacct", *flags, cluster=cluster, must_work=False).stdout.split()
    return STATES.get(words[0], "running") if words else None


def scancel(ids: Sequence[str], cluster: str | None) -> None:
    """Cancel jobs, and see that they go. `scancel` may report success and do nothing."""
    if not ids:
        return
    said = _ask("scancel", *ids, cluster=cluster, must_work=False).stderr.strip()
    until, pause = time.monotonic() + _TO_CONFIRM, 0.1
    while left := [i for i, job in squeue(ids, cluster).items() if _goes_on(job)]:
        if time.monotonic() >= until:
            raise SolverError(
                f"Slurm has not cancelled job {', '.join(left)}. {said or 'Try scancel yourself.'}"
            )
        time.sleep(pause := 2 * pause)


def _goes_on(job: Queued) -> bool:
    return job.is_active and not job.is_ending
