"""`submit`, `status` and `cancel`: bundles on a Slurm cluster."""

import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from time import sleep
from typing import Any

from plantc.api.arguments import with_solver_settings
from plantc.api.reading import read
from plantc.cluster import slurm
from plantc.cluster.script import SCRIPT, Task, job_script, make_resources
from plantc.cluster.slurm import ClusterJob
from plantc.disk import PathLike, writing_together
from plantc.errors import InputError, PlantcError, SolverError
from plantc.files.bundle import Bundle
from plantc.schedule.schema import Schedule
from plantc.solvers.outside import log_tail
from plantc.solvers.settings import checked_options, choose_solver, user_settings
from plantc.strategy.bundling import Stored

Bundles = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Submission:
    script: Path
    jobs: tuple[ClusterJob, ...] = ()  # none after a dry run
    schedules: tuple[Schedule, ...] = ()  # one for each job, after waiting


def submit(
    bundles: Bundles,
    *,
    solver: str | None = None,
    command: str | None = None,
    options: Mapping[str, object] | None = None,
    time_limit: float | str | None = None,
    gap: float | str | None = None,
    threads: int | None = None,
    partition: str | None = None,
    account: str | None = None,
    time: float | str | None = None,
    memory: str | None = None,
    cores: int | None = None,
    modules: Sequence[str] | None = None,
    template: PathLike | None = None,
    dry_run: bool = False,
    wait: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Submission:
    """Submit one bundle as a Slurm job, or several as an array.

    `dry_run` writes the script and submits nothing. `wait` reads each solution when it is there,
    and submits each further model, until every bundle has its schedule.
    """
    wanted: dict[str, Any] = {
        "partition": partition,
        "account": account,
        "time": time,
        "memory": memory,
    }
    wanted |= {"cores": cores, "modules": modules or None, "template": template}
    asked = user_settings("slurm") | {
        key: value for key, value in wanted.items() if value is not None
    }
    limits = {"time_limit": time_limit, "gap": gap, "threads": threads}

    def send(folders: list[Path]) -> Submission:
        for job in slurm.jobs_of([f for f in folders if (f / slurm.RECORD).is_file()]):
            if job.is_active:
                raise InputError(
                    f"{job.folder}: job {job.id} is still {job.state}. Cancel it first."
                )
        script, tasks = _write_script(
            folders, solver, command, checked_options(options), limits, asked
        )
        if dry_run:
            return Submission(script)
        for id_, folder, task in zip(slurm.sbatch(script, len(tasks)), folders, tasks, strict=True):
            slurm.write_record(folder, slurm.Record(job=id_, solution=task.solution))
        return Submission(script, tuple(slurm.jobs_of(folders)))

    first = send(_folders(bundles))
    if wait and not dry_run:
        return replace(
            first, **_wait(first.jobs, lambda f: send(f).jobs, progress or (lambda _: None))
        )
    return first


def _folders(bundles: Bundles) -> list[Path]:
    given = [bundles] if isinstance(bundles, str | os.PathLike) else bundles
    if not (folders := list({Path(bundle).resolve(): Path(bundle) for bundle in given}.values())):
        raise InputError("Give at least one bundle.")
    return folders


def _write_script(
    folders: list[Path],
    name: str | None,
    template: str | None,
    options: Mapping[str, str],
    limits: Mapping[str, Any],
    asked: Mapping[str, Any],
) -> tuple[Path, list[Task]]:
    bundles = []
    for stored in map(Stored.open, folders):
        plant = with_solver_settings(stored.job.plant, **limits)
        bundles.append(replace(stored, job=replace(stored.job, plant=plant)))
    seconds = [stored.job.seconds_each for stored in bundles]
    most_threads = max(stored.job.plant.solver.threads or 1 for stored in bundles)
    longest = max(filter(None, seconds)) if all(seconds) else None
    resources = make_resources(asked, longest, most_threads)

    tasks = []
    for stored, limit in zip(bundles, seconds, strict=True):
        solver = choose_solver(name or stored.job.plant.solver.name, template)
        request = stored.request(solver, min(limit or 1e9, resources.solver_seconds), options)
        # Left alone, a solver takes every core of the node, not only the job's.
        request = replace(request, threads=request.threads or resources.cores)
        command = solver.command(request)
        if "/" in (program := command.words[0]) and shutil.which(program):
            command = replace(command, words=[str(Path(program).absolute()), *command.words[1:]])
        stored.equip(request, command)
        tasks.append(Task(str(stored.folder.resolve()), command, request.solution))
    text = job_script(bundles[0].job.plant.name, tasks, resources)
    with writing_together(folders[0]) as create:
        create(SCRIPT).write(text.encode(errors="surrogateescape"))
    return folders[0] / SCRIPT, tasks


def _wait(
    jobs: Sequence[ClusterJob],
    send: Callable[[list[Path]], Sequence[ClusterJob]],
    tell: Callable[[str], None],
) -> dict[str, Any]:
    latest = {job.folder: job for job in jobs}
    waiting = list(latest)
    schedules: dict[Path, Schedule] = {}
    failures: list[PlantcError] = []
    told: set[ClusterJob] = set()
    pause = 0.5
    while waiting:
        sleep(pause)
        pause = min(
            1.2 * pause, 30
        )  # a cluster's controller is shared, so it is asked less and less
        again = []
        for job in slurm.jobs_of(waiting):
            latest[job.folder] = job
            if job not in told:
                told.add(job)
                tell(f"{job.folder}: job {job.id} is {job.state}")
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
        if again:
            waiting, pause = waiting + [job.folder for job in send(again)], 0.5
    if failures:
        worst = max(failures, key=lambda failure: failure.exit_code)
        kind = InputError if isinstance(worst, InputError) else type(worst)
        raise kind("\n".join(map(str, failures)))
    return {"jobs": tuple(latest.values()), "schedules": tuple(schedules[f] for f in latest)}


def _collect(job: ClusterJob) -> Schedule | Bundle:
    if job.state != "completed":
        raise SolverError(f"{job.folder}: job {job.id} ended as {job.state}.{log_tail(job.log)}")
    return read(job.folder, job.solution)


def status(bundles: Bundles) -> list[ClusterJob]:
    """How the job of each bundle stands."""
    return slurm.jobs_of(_folders(bundles))


def cancel(bundles: Bundles) -> list[ClusterJob]:
    """Cancel each bundle's job, unless it has ended."""
    return [slurm.scancel(job) if job.is_active else job for job in status(bundles)]
