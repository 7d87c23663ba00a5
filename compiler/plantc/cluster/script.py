"""The Slurm job script. It needs only bash, coreutils and the solver on the node."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

from plantc.errors import InputError
from plantc.plant.durations import parse_duration
from plantc.plant.values import read_count
from plantc.report.rendering import render
from plantc.solvers.catalog import Command

SCRIPT = "job.sh"
RESULT = "job.result"
LOG = "job.log"

LOGIN = """\
# A login shell knows `module`, but may reset PATH. So the submitter's PATH is handed to it.
[ $# -gt 0 ] || exec "$BASH" -l "$0" "$PATH"
PATH=$1:$PATH"""

_DEFAULT_MINUTES = 60
# These go into #SBATCH lines, which no quoting protects.
_WORD = re.compile(r"[\w.,@+-]+", re.ASCII)
_MEMORY = re.compile(r"(\d+) ?([KMGT]?)I?B?", re.IGNORECASE)


@dataclass(frozen=True)
class Resources:
    partition: str | None
    account: str | None
    minutes: int
    memory: str | None
    cores: int
    modules: tuple[str, ...]
    template: Path | None

    @property
    def margin(self) -> int:
        """Seconds kept back for starting up, and for writing the incumbent."""
        return min(max(30, 6 * self.minutes), 900)

    @property
    def solver_seconds(self) -> int:
        return 60 * self.minutes - self.margin


def make_resources(
    given: Mapping[str, Any], time_limit: float | None, threads: int | None
) -> Resources:
    """Without a `time`, the job gets the solver's limit and a margin."""

    def word(key: str) -> str | None:
        if (value := given.get(key)) is not None and not _WORD.fullmatch(str(value)):
            raise InputError(
                f"{key}: {value!r} is not a name that Slurm takes. Use letters and digits."
            )
        return value and str(value)

    memory = given.get("memory")
    if memory is not None and not (memory := _MEMORY.fullmatch(str(memory).strip())):
        raise InputError(f"memory: {given['memory']!r} is not a size. Write it like 500M or 16G.")
    minutes = ceil((time_limit + max(30, time_limit / 9)) / 60) if time_limit else _DEFAULT_MINUTES
    modules, template = given.get("modules") or (), given.get("template")
    try:
        minutes = _minutes(str(given.get("time", minutes)))
        cores = read_count(given.get("cores", threads or 1))
    except ValueError as error:
        raise InputError(f"time or cores: {error}") from None
    return Resources(
        word("partition"),
        word("account"),
        minutes,
        memory and memory[1] + memory[2].upper(),
        cores,
        (modules,) if isinstance(modules, str) else tuple(modules),
        Path(template).expanduser() if template else None,
    )


def _minutes(text: str) -> int:
    """A duration as in a plant file, or Slurm's days-hours:minutes:seconds."""
    if re.fullmatch(r"\d+:\d\d", text):
        raise ValueError(
            f"{text!r} is hours to plantc and minutes to Slurm. Write 90min or 1:30:00."
        )
    if with_days := re.fullmatch(r"(\d+)-(\d+)(:.*)?", text):
        days, hours, rest = with_days.groups(":00")
        text = f"{24 * int(days) + int(hours)}{rest}"
    if not (minutes := ceil(parse_duration(text))):
        raise ValueError("give a time above 0.")
    return minutes


@dataclass(frozen=True)
class ArrayTask:
    """One bundle of a job."""

    folder: str
    command: Command
    solution: str
    solver: str


def job_script(name: str, tasks: Sequence[ArrayTask], resources: Resources) -> str:
    hours, minutes = divmod(resources.minutes, 60)
    return render(
        resources.template or "job.sh.j2",
        name=re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII).strip("_.-")[:60] or "plantc",
        tasks=tasks,
        partition=resources.partition,
        account=resources.account,
        time=f"{hours}:{minutes:02}:00",
        memory=resources.memory,
        cores=resources.cores,
        modules=resources.modules,
        interrupt_after=60 * resources.minutes - resources.margin // 2,
        login=LOGIN,
        log=LOG,
        result=RESULT,
    )
