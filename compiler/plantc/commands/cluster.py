"""`submit`, `status` and `cancel`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

import plantc
from plantc.commands import options as o
from plantc.commands.output import print_schedule, tell
from plantc.system import command_line

if TYPE_CHECKING:
    from plantc.cluster.records import ClusterJob


def _slurm(*names: str, metavar: str, help: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel="Slurm")


def submit(
    bundles: o.BundleFolders,
    wait: Annotated[
        bool, Option("--wait", help="Read each solution, until there is a schedule.")
    ] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Print the script; submit nothing.")] = False,
    solver: o.SolverName = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    threads: o.Threads = None,
    options: o.SolverOptions = None,
    command: o.SolverCommand = None,
    partition: Annotated[str | None, _slurm(metavar="NAME", help="Where to run.")] = None,
    account: Annotated[str | None, _slurm(metavar="NAME", help="Whom to charge.")] = None,
    time: Annotated[
        str | None, _slurm(metavar="DURATION", help="For the job, like 2h or 2:00:00.")
    ] = None,
    memory: Annotated[
        str | None, _slurm("--memory", "--mem", metavar="SIZE", help="Like 16G.")
    ] = None,
    cores: Annotated[int | None, _slurm(metavar="N", help="For each bundle.")] = None,
    modules: Annotated[
        list[str] | None, _slurm("--module", metavar="NAME", help="To load first.")
    ] = None,
    template: Annotated[
        Path | None, _slurm(metavar="FILE", help="Your own Jinja2 job script.")
    ] = None,
) -> None:
    """Solve bundles on a Slurm cluster: one as a job, several as an array."""
    flags: dict[str, Any] = locals() | {"options": o.as_mapping(options)}
    sent = plantc.submit(**flags, progress=tell)
    if dry_run:
        print(sent.script.read_text(encoding="utf-8", errors="replace"), end="")
    elif wait:
        for job, schedule in zip(sent.jobs, sent.schedules, strict=True):
            print_schedule(schedule, job.folder)
    else:
        for job in sent.jobs:
            print(f"{job.folder}: submitted as job {job.id}")


def status(bundles: o.BundleFolders) -> None:
    """Show how each bundle's job stands. Exits with 4 if one ended badly."""
    jobs = plantc.status(bundles)
    for job in jobs:
        print(_line(job))
    if any(not job.is_active and job.state != "completed" for job in jobs):
        raise Exit(4)


def cancel(bundles: o.BundleFolders) -> None:
    """Cancel each bundle's job."""
    for job in plantc.cancel(bundles):
        print(_line(job))


def _line(job: "ClusterJob") -> str:
    line = f"{job.folder}: job {job.id} {job.standing}"
    if not job.solution:
        return f"{line}, for an earlier model of this bundle"
    if job.is_stuck:
        return f"{line}. It will not start as it is: cancel it, and submit it with other flags."
    if job.state == "completed":
        return f"{line}\n  {command_line(['plantc', 'read', job.folder, job.solution])}"
    return f"{line}; see {job.log}" if not job.is_active and job.log.exists() else line
