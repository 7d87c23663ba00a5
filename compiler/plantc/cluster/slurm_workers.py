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

from plantc.cluster.script import Resources
from plantc.cluster.slurm import ask_slurm
from plantc.cluster.workers import NO_DASHBOARD, Workers, connect, quiet_dask
from plantc.disk import writing_together
from plantc.errors import InputError, SolverError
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
        # dask-jobqueue submits in the background, where a refusal would go unheard.
        with writing_together(logs) as create:
            create(_SCRIPT).write(os.fsencode(cluster.job_script()))
        ask_slurm("sbatch", "--test-only", str((logs / _SCRIPT).absolute()))
        cluster.scale(count)
        cluster.sync(_submitted, cluster)
        asked = 0.0

        def check_alive() -> None:
            nonlocal asked
            if time.monotonic() < asked + _BETWEEN_QUESTIONS:
                return
            asked = time.monotonic()
            queue = ask_slurm("squeue", "-h", "--name", name, must_work=False)
            if not queue.returncode and not queue.stdout.strip():
                raise SolverError(
                    f"The workers' Slurm jobs have ended; their logs are in {logs}. "
                    "If their --time ran out, run the sweep again to go on."
                )

        yield Workers(connect(stack, cluster), check_alive)


async def _submitted(cluster: Any) -> None:
    await cluster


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
            "--output=/dev/null",
            *([f"--mem={resources.memory}"] if resources.memory else []),
        ],
        job_script_prologue=[
            f'exec >{shlex.quote(str(logs.absolute()))}/"$SLURM_JOB_ID".log 2>&1',
            *(f"module load {shlex.quote(module)}" for module in resources.modules),
        ],
        python=shlex.quote(sys.executable),
        worker_extra_args=[
            "--memory-limit=0",
            "--no-dashboard",
            f"--dashboard-address={NO_DASHBOARD['dashboard_address']}",
        ],
        interface=interface,
        scheduler_options=NO_DASHBOARD,
        security=keys,
        silence_logs=logging.CRITICAL,
    )
