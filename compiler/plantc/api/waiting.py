"""`submit --wait`: seeing Slurm jobs through to their schedules."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import sleep

from plantc.api.reading import go_on
from plantc.cluster import records
from plantc.cluster.records import ClusterJob
from plantc.core.goal import BROKEN
from plantc.disk import read_bytes
from plantc.errors import InputError, PlantcError, SolverError, warn
from plantc.files.bundle import Bundle
from plantc.jobs.bundling import Stored
from plantc.jobs.solver_calls import Left, best_of
from plantc.report.writing import write_outputs
from plantc.schedule.schema import Schedule
from plantc.solvers.logs import log_tail
from plantc.system import command_line

_NOT_STARTED = 127  # the job's exit code if it lacks its solver or a module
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
                tell(f"{job.folder}: job {job.id} is {job.standing}")
            latest[job.folder] = job
            if job.is_active and not job.is_stuck:
                continue
            waiting.remove(job.folder)
            if job.is_stuck:
                failures.append(_stuck(job))
                continue
            try:
                if isinstance(result := _collect(job), Bundle):
                    tell(f"{job.folder}: the next model is for {result.goal}")
                    again.append(job.folder)
                else:
                    schedules[job.folder] = result
            except PlantcError as failure:
                failures.append(failure)  # the other bundles are still seen to their end
            records.amend(job.folder, awaited=False)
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
            return records.jobs_of(folders)
        except SolverError as error:
            tell(f"{error} Asking again.")
            sleep(2**attempt)
    return records.jobs_of(folders)


def _stuck(job: ClusterJob) -> SolverError:
    return SolverError(
        f"{job.folder}: job {job.id} is {job.standing}, and will not start as it is. Run "
        f"`{command_line(['plantc', 'cancel', job.folder])}` and submit it with other flags, "
        "or mend it with scontrol and wait again."
    )


def _collect(job: ClusterJob) -> Schedule | Bundle:
    """Go on from the job's solution, or else from the plan that its solver began from."""
    if job.solution is None:
        raise InputError(
            f"{job.folder}: it was compiled again while job {job.id} ran. Submit it again."
        )
    record, stored = records.read_record(job.folder), Stored.open(job.folder)
    ending = f"job {job.id} ended as {job.state}"
    messages = Path(record.script).parent / records.MESSAGES
    from_slurm = log_tail(messages) if record.script and job.state != "completed" else ""
    if records.own_result(job.folder, job.id).get("exit") == _NOT_STARTED:
        raise SolverError(
            f"{job.folder}: {ending}, as it could not start its solver.{log_tail(job.log)}"
        )
    if job.state == "cancelled":
        raise SolverError(f"{job.folder}: {ending}.{_keep_so_far(stored)}{from_slurm}")
    if from_slurm:
        warn(f"{job.folder}: {ending}. Slurm says:{from_slurm}")
    # A job that never began has not yet moved an earlier solution aside.
    has_solution = job.solution.is_file() and (job.state == "completed" or job.log.exists())
    solution = job.solution if has_solution else None
    left = Left(record.solver, record.options, solution, job.log, f"{job.folder}: {ending}")
    checksum = hashlib.sha256(read_bytes(solution)).hexdigest() if solution else ""
    return go_on(stored, best_of(left, stored), checksum, is_read=False)


def _keep_so_far(stored: Stored) -> str:
    """As after Ctrl-C: write the best schedule that is known, and solve nothing more."""
    start = replace(stored.job.task.start, proven=False, bound=None)
    if start.scores.get(BROKEN):
        return ""
    so_far = stored.job.so_far(start)
    write_outputs(stored.job.plant, so_far.schedule, stored.folder, forecast=so_far.forecast)
    return " The best schedule so far is written. Submit the bundle again to go on."
