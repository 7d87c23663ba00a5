"""Dask workers for a sweep: on this machine, behind somebody's scheduler, or in Slurm jobs."""

import logging
import os
import queue
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import dask
import distributed
import psutil

from plantc.errors import InputError, SolverError

# Dask's scheduler always serves HTTP. This keeps that on loopback, on any free port.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}

_PATIENCE = 2  # seconds without a result, after which the workers are counted


@dataclass(frozen=True)
class Workers:
    client: Any
    # Called while there is no worker. It raises if none will ever come.
    check_alive: Callable[[], None] = lambda: None

    def results(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], waiting: Callable[[int], None]
    ) -> Iterator[tuple[int, Any]]:
        """Each task's position with its result, or its exception, as they come.

        Dask gives a dead worker's task to another. `waiting` hears how many workers there are.
        """
        group, done = f"case-{os.urandom(16).hex()}", queue.Queue[int]()
        futures = {i: self.client.submit(function, t, key=(group, i)) for i, t in enumerate(tasks)}
        for i, future in futures.items():
            future.add_done_callback(lambda _, i=i: done.put(i))
        while futures:
            try:
                i = done.get(timeout=_PATIENCE)
            except queue.Empty:
                waiting(self._count())
                continue
            # Once its future is dropped, the cluster forgets a result.
            yield i, _result(futures.pop(i))

    def _count(self) -> int:
        try:
            count = len(self.client.nthreads())
        except (OSError, AttributeError):  # a closed client has no scheduler to ask
            raise _scheduler_lost() from None
        if not count:
            self.check_alive()
        return count


def _result(future: Any) -> Any:
    try:
        return future.result()
    except distributed.KilledWorker:
        return SolverError("Its worker died every time. It may have run out of memory.")
    except Exception as error:
        if future.status != "error":
            raise _scheduler_lost() from None
        return error


def _scheduler_lost() -> SolverError:
    return SolverError("The Dask scheduler has gone. Run the sweep again to go on.")


@contextmanager
def local_workers(count: int | None, most: int) -> Iterator[Workers]:
    """A process for each core, listening on loopback only."""
    with ExitStack() as stack:
        stack.enter_context(quiet_dask())
        stack.enter_context(_without_the_callers_script())
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        stack.callback(_end_solvers_in, Path(scratch).resolve())
        # Dask's own environment for workers would be left behind in this process.
        settings = {"distributed.nanny.pre-spawn-environ": {}, "temporary-directory": scratch}
        stack.enter_context(dask.config.set(settings))
        cluster = distributed.LocalCluster(
            n_workers=min(count or dask.system.CPU_COUNT, most),
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_kwargs=NO_DASHBOARD,
            memory_limit=0,  # or Dask would pause a worker with a large model, for good
            silence_logs=logging.CRITICAL,
        )
        yield Workers(connect(stack, stack.enter_context(cluster)))


def _end_solvers_in(scratch: Path) -> None:
    """A solver's program outlives a worker that is killed. It runs in the sweep's own folder."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if scratch in Path(process.cwd()).parents:
                process.kill()


@contextmanager
def workers_at(address: str) -> Iterator[Workers]:
    with ExitStack() as stack:
        stack.enter_context(quiet_dask())
        try:
            client = connect(stack, address)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"scheduler: {address!r} cannot be used ({error}). Write it like tcp://host:8786."
            ) from None
        except OSError:
            raise SolverError(f"No Dask scheduler answers at {address}. Is it running?") from None
        yield Workers(client)


def connect(stack: ExitStack, cluster: Any) -> Any:
    return stack.enter_context(distributed.Client(cluster, set_as_default=False))


@contextmanager
def quiet_dask() -> Iterator[None]:
    """What goes wrong is told by the sweep, in its own words."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ["distributed", "distributed.client"]):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


@contextmanager
def _without_the_callers_script() -> Iterator[None]:
    """A new process imports `__main__` again, and so would start a script's sweep once more."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script
