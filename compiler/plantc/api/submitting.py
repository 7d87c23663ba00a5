"""`submit`, `status` and `cancel`: bundles on a Slurm cluster."""

import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from plantc.api.arguments import with_solver_settings
from plantc.api.waiting import wait_for
from plantc.cluster import slurm
from plantc.cluster.script import SCRIPT, ArrayTask, job_script, make_resources
from plantc.cluster.slurm import ClusterJob
from plantc.disk import PathLike, writing_together
from plantc.errors import InputError
from plantc.files.bundle import fingerprint, read_manifest
from plantc.jobs.bundling import Stored
from plantc.schedule.schema import Schedule
from plantc.solvers.settings import checked_options, choose_solver, user_settings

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
        for job in _earlier_jobs(folders):
            if job.is_active:
                raise InputError(
                    f"{job.folder}: job {job.id} is still {job.state}. Cancel it first."
                )
        script, tasks = _write_script(
            folders, solver, command, checked_options(options), limits, asked
        )
        if dry_run:
            return Submission(script)
        jobs = []
        for id_, folder, task in zip(slurm.sbatch(script, len(tasks)), folders, tasks, strict=True):
            model = fingerprint(read_manifest(folder))
            slurm.write_record(
                folder, slurm.Submitted(job=id_, solution=task.solution, model=model, awaited=wait)
            )
            jobs.append(ClusterJob(folder, id_, "pending", folder / task.solution))
        return Submission(script, tuple(jobs))

    folders = _folders(bundles)
    if dry_run or not wait:
        return send(folders)
    # A wait that was broken off, by Ctrl-C or a dropped login, is taken up where it was.
    taken_up = [job.folder for job in _earlier_jobs(folders) if _is_awaited(job)]
    fresh = [folder for folder in folders if folder not in taken_up]
    script = send(fresh).script if fresh else folders[0] / SCRIPT
    return Submission(script, *wait_for(folders, send, progress or (lambda _: None)))


def _earlier_jobs(folders: list[Path]) -> list[ClusterJob]:
    return slurm.jobs_of([folder for folder in folders if (folder / slurm.RECORD).is_file()])


def _is_awaited(job: ClusterJob) -> bool:
    is_unread = job.state == "completed" and slurm.read_record(job.folder).awaited
    return job.solution is not None and (job.is_active or is_unread)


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
) -> tuple[Path, list[ArrayTask]]:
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
        solver = choose_solver(name or stored.job.plant.solver.for_models, template)
        request = stored.request(solver, min(limit or 1e9, resources.solver_seconds), options)
        # Left alone, a solver takes every core of the node, not only the job's.
        request = replace(request, threads=request.threads or resources.cores)
        command = solver.command(request)
        if "/" in (program := command.words[0]) and shutil.which(program):
            command = replace(command, words=[str(Path(program).absolute()), *command.words[1:]])
        stored.equip(request, command)
        tasks.append(ArrayTask(str(stored.folder.resolve()), command, request.solution))
    text = job_script(bundles[0].job.plant.name, tasks, resources)
    with writing_together(folders[0]) as create:
        create(SCRIPT).write(text.encode(errors="surrogateescape"))
    return folders[0] / SCRIPT, tasks


def status(bundles: Bundles) -> list[ClusterJob]:
    """How the job of each bundle stands."""
    return slurm.jobs_of(_folders(bundles))


def cancel(bundles: Bundles) -> list[ClusterJob]:
    """Cancel each bundle's job, unless it has ended."""
    return [slurm.scancel(job) if job.is_active else job for job in status(bundles)]
