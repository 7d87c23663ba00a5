"""`submit`, `status` and `cancel`: bundles on a Slurm cluster."""

import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from plantc.api.arguments import with_solver_settings
from plantc.api.waiting import wait_for
from plantc.cluster import records, slurm
from plantc.cluster.records import ClusterJob
from plantc.cluster.script import LOG, RESULT, SCRIPT, ArrayTask, job_script, make_resources
from plantc.disk import PathLike, remove_outdated, writing_together
from plantc.errors import InputError, warn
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


@dataclass(frozen=True)
class _Array:
    """The bundles that share one script."""

    script: Path
    folders: list[Path]
    tasks: list[ArrayTask]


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
    passed, missing = checked_options(options), set[str]()

    def send(folders: list[Path]) -> Submission:
        for job in _earlier_jobs(folders):
            if job.is_active:
                raise InputError(
                    f"{job.folder}: job {job.id} is still {job.standing}. Cancel it first."
                )
        most = len(folders) if dry_run or len(folders) == 1 else slurm.largest_array()
        arrays = [
            _write_script(folders[first : first + most], solver, command, passed, limits, asked)
            for first in range(0, len(folders), most)
        ]
        if dry_run:
            return Submission(arrays[0].script)
        # A module may bring the program, and so may the node. So this is no error.
        programs = {task.command.words[0] for array in arrays for task in array.tasks}
        for program in sorted(programs - missing):
            if not (asked.get("modules") or shutil.which(program)):
                missing.add(program)
                warn(
                    f"`{program}` is not on PATH here, so the job will fail unless the nodes have "
                    "it. Give a --module that brings it, or another --solver."
                )
        jobs = [job for array in arrays for job in _queue(array, passed, wait)]
        return Submission(arrays[0].script, tuple(jobs))

    folders = _folders(bundles)
    if dry_run or not wait:
        return send(folders)
    # A wait that was broken off, by Ctrl-C or a dropped login, is taken up where it was.
    taken_up = [job.folder for job in _earlier_jobs(folders) if _is_awaited(job)]
    fresh = [folder for folder in folders if folder not in taken_up]
    script = send(fresh).script if fresh else folders[0] / SCRIPT
    return Submission(script, *wait_for(folders, send, progress or (lambda _: None)))


def _queue(array: _Array, options: dict[str, str], wait: bool) -> list[ClusterJob]:
    # What an earlier job left must not pass for this one's.
    messages = array.script.with_name(records.MESSAGES)
    for file in [messages, *(folder / name for folder in array.folders for name in (LOG, RESULT))]:
        remove_outdated(file)
    ids, cluster = slurm.sbatch(array.script, messages, len(array.tasks))
    jobs = []
    for id_, folder, task in zip(ids, array.folders, array.tasks, strict=True):
        record = records.Submitted(
            job=id_,
            cluster=cluster,
            script=str(array.script.absolute()),
            solver=task.solver,
            options=options,
            solution=task.solution,
            model=fingerprint(read_manifest(folder)),
            awaited=wait,
        )
        records.write_record(folder, record)
        jobs.append(ClusterJob(folder, id_, "pending", folder / task.solution))
    return jobs


def _earlier_jobs(folders: list[Path]) -> list[ClusterJob]:
    return records.jobs_of([folder for folder in folders if (folder / records.RECORD).is_file()])


def _is_awaited(job: ClusterJob) -> bool:
    is_unread = job.state == "completed" and records.read_record(job.folder).awaited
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
) -> _Array:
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
        tasks.append(
            ArrayTask(str(stored.folder.resolve()), command, request.solution, solver.name)
        )
    text = job_script(bundles[0].job.plant.name, tasks, resources)
    with writing_together(folders[0]) as create:
        create(SCRIPT).write(text.encode(errors="surrogateescape"))
    return _Array(folders[0] / SCRIPT, folders, tasks)


def status(bundles: Bundles) -> list[ClusterJob]:
    """How the job of each bundle stands."""
    return records.jobs_of(_folders(bundles))


def cancel(bundles: Bundles) -> list[ClusterJob]:
    """Cancel each bundle's job, unless it has ended. Raises if Slurm lets one run on."""
    return records.cancel(_folders(bundles))
