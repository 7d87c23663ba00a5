"""Dask workers in Slurm jobs, started by dask-jobqueue."""

import logging
import os
import shlex
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import psutil
from distributed import Security

from plantc.cluster import slurm
from plantc.cluster.records import MESSAGES
from plantc.cluster.script import LOGIN, Resources
from plantc.cluster.workers import NO_DASHBOARD, Workers, connect, quiet_dask
from plantc.disk import remove_outdated, writing_together
from plantc.errors import InputError, SolverError
from plantc.solvers.logs import log_tail
from plantc.solvers.settings import settings_file

_SCRIPT = "worker.sh"
_BETWEEN_QUESTIONS = 10  # seconds; a cluster's controller is shared
_KEY_PARTS = ["tls_ca_file"] + [
    f"tls_{role}_{part}" for role in ("client", "scheduler", "worker") for part in ("key", "cert")
]


@contextmanager
def slurm_workers(
    count: int, resources: Resources, interface: str | None, logs: Path
) -> Iterator[Workers]:
    """A job for each worker. The scheduler runs here, and leaving the block cancels the jobs."""
    if not (find_spec("dask_jobqueue") and find_spec("cryptography")):
        raise InputError('--slurm needs the slurm extra. In a clone, run: pip install ".[slurm]"')
    name = f"plantc-sweep-{os.urandom(4).hex()}"
    with ExitStack() as stack:
        stack.enter_context(quiet_dask())
        keys = stack.enter_context(_temporary_keys())
        cluster = stack.enter_context(_cluster(name, resources, interface, logs, keys))
        # dask-jobqueue only writes the script. It would submit in the background, where a refusal
        # goes unheard, and with whatever the environment says.
        with writing_together(logs) as create:
            create(_SCRIPT).write(os.fsencode(cluster.job_script()))
        remove_outdated(logs / MESSAGES)
        ids: list[str] = []
        where = None
        stack.callback(lambda: slurm.scancel(ids, where))
        for _ in range(count):
            new, where = slurm.sbatch(logs / _SCRIPT, logs / MESSAGES)
            ids += new
        asked = 0.0

        def check_alive() -> None:
            nonlocal asked
            if time.monotonic() >= asked + _BETWEEN_QUESTIONS:
                asked = time.monotonic()
                _check_jobs(ids, where, logs)

        yield Workers(connect(stack, cluster), check_alive)


def _check_jobs(ids: list[str], cluster: str | None, logs: Path) -> None:
    """Raise if no worker will ever come."""
    try:
        active = [job for job in slurm.squeue(ids, cluster).values() if job.is_active]
    except SolverError:
        return  # a busy controller fails to answer now and then
    if not active:
        raise SolverError(
            f"The workers' Slurm jobs have ended; their logs are in {logs}. If their --time ran "
            f"out, run the sweep again to go on.{log_tail(logs / f'{ids[0]}.log')}"
        )
    if all(slurm.never_clears(job.reason) for job in active):
        raise SolverError(
            f"Slurm will not start the workers ({active[0].reason}). "
            "Run the sweep again with another --time, --partition or size of job."
        )


@contextmanager
def _temporary_keys() -> Iterator[Any]:
    """Whoever can reach a plain Dask port can run code there, and a cluster has many users.

    The keys lie in the user's home, which the nodes share, in a folder that only the user can read.
    """
    home = settings_file().parent.absolute()
    if shlex.quote(str(home)) != str(home):  # dask-jobqueue quotes nothing
        raise InputError(f"{home}: Slurm's workers need a plainer path. Set XDG_CONFIG_HOME.")
    with writing_together(home):
        folder = tempfile.TemporaryDirectory(prefix="keys-", dir=home)
    with folder as path:
        made, files = Security.temporary(), {}
        for part in _KEY_PARTS:
            Path(path, part).write_text(getattr(made, part))
            files[part] = str(Path(path, part))
        yield Security(require_encryption=True, **files)


def _cluster(name: str, resources: Resources, interface: str | None, logs: Path, keys: Any) -> Any:
    from dask_jobqueue import SLURMCluster

    if interface is not None and interface not in (known := psutil.net_if_addrs()):
        raise InputError(f"interface: there is no {interface!r}. There are: {', '.join(known)}.")
    return SLURMCluster(
        job_name=name,
        queue=resources.partition,
        account=resources.account,
        walltime=str(resources.minutes),
        # One case at a time. The job's other cores are for the solver.
        cores=1,
        processes=1,
        job_cpu=resources.cores,
        # dask-jobqueue insists on a size, but Slurm alone is to hold a job to its memory.
        memory="1GB",
        job_directives_skip=["--mem"],
        job_extra_directives=[
            "--export=ALL",
            *([f"--mem={resources.memory}"] if resources.memory else []),
        ],
        job_script_prologue=[
            LOGIN,
            f'exec >{shlex.quote(str(logs.absolute()))}/"$SLURM_JOB_ID".log 2>&1',
            *(f"module load {shlex.quote(module)} || exit 1" for module in resources.modules),
        ],
        python=shlex.quote(sys.executable),
        worker_extra_args=[
            '--name="$SLURM_JOB_ID"',
            "--memory-limit=0",
            "--no-dashboard",
            f"--dashboard-address={NO_DASHBOARD['dashboard_address']}",
        ],
        interface=interface,
        scheduler_options=NO_DASHBOARD,
        security=keys,
        silence_logs=logging.CRITICAL,
    )
