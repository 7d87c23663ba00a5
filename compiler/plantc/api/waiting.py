"""`submit --wait`: seeing Slurm jobs through to their schedules."""

from collections.abc import Callable
from pathlib import Path
from time import sleep

from plantc.api.reading import read
from plantc.cluster import slurm
from plantc.cluster.slurm import ClusterJob
from plantc.errors import InputError, PlantcError, SolverError
from plantc.files.bundle import Bundle
from plantc.schedule.schema import Schedule
from plantc.solvers.outside import log_tail

_TRIES = 8  # a busy controller fails to answer now and then


def wait_for(
    folders: list[Path], send: Callable[[list[Path]], object], tell: Callable[[str], None]
) -> tuple[tuple[ClusterJob, ...], tuple[Schedule, ...]]:
    """Each bundle's last job and its schedule. `send` submits bundles that have a new model."""
    waiting = list(folders)
    latest: dict[Path, ClusterJob] = {}
    schedules: dict[Path, Schedule] = {}
    failures: list[PlantcError] = []
    pause = 0.5
    while waiting:
        sleep(pause)
        pause = min(1.2 * pause, 30)  # the controller is shared, so it is asked less and less
        again = []
        for job in _ask(waiting, tell):
            if latest.get(job.folder) != job:
                tell(f"{job.folder}: job {job.id} is {job.state}")
            latest[job.folder] = job
            if job.is_active:
                continue
            waiting.remove(job.folder)
            try:
                if isinstance(result := _collect(job), Bundle):
                    tell(f"{job.folder}: the next model is for {result.goal}")
                    again.append(job.folder)
                else:
                    schedules[job.folder] = result
            except PlantcError as failure:
                failures.append(failure)  # the other bundles are still seen to their end
            slurm.amend(job.folder, awaited=False)
        if again:
            send(again)
            waiting, pause = waiting + again, 0.5
    if failures:
        worst = max(failures, key=lambda failure: failure.exit_code)
        kind = InputError if isinstance(worst, InputError) else type(worst)
        raise kind("\n".join(map(str, failures)))
    return tuple(latest[f] for f in folders), tuple(schedules[f] for f in folders)


def _ask(folders: list[Path], tell: Callable[[str], None]) -> list[ClusterJob]:
    for attempt in range(_TRIES - 1):
        try:
            return slurm.jobs_of(folders)
        except SolverError as error:
            tell(f"{error} Asking again.")
            sleep(2**attempt)
    return slurm.jobs_of(folders)


def _collect(job: ClusterJob) -> Schedule | Bundle:
    if job.state != "completed":
        raise SolverError(f"{job.folder}: job {job.id} ended as {job.state}.{log_tail(job.log)}")
    if job.solution is None:
        raise InputError(
            f"{job.folder}: it was compiled again while job {job.id} ran. Submit it again."
        )
    return read(job.folder, job.solution)
