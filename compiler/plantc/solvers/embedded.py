"""The embedded HiGHS, held to a deadline on the wall clock."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from plantc.errors import SolverError
from plantc.files.matrix import Matrix
from plantc.system import start_apart

WORKER = Path(__file__).with_name("highs_worker.py")

_BAD_OPTION = 64  # the exit code of a worker that was given one
_HEARTBEAT = 0.25  # seconds between reports while HiGHS is silent
_BRIEF = {
    "mip_max_nodes": 100,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class Report:
    """What has changed since the last report. The bound is in the matrix's sense."""

    values: NDArray[np.float64] | None = None
    bound: float | None = None
    optimal: bool = False
    infeasible: bool = False
    failure: str = ""  # why HiGHS gave up. This is its last report, and the earlier ones stand.


class Highs:
    """A worker process that solves one matrix after another. Leaving the `with` block ends it."""

    def __init__(self, options: Mapping[str, str] | None = None) -> None:
        self._options = dict(options or {})
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self._launch()  # so that it starts up while the model is built
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def solve(
        self,
        matrix: Matrix,
        start: NDArray[np.float64] | None,
        deadline: float,
        gap: float,
        threads: int | None,
        offset: float = 0.0,
        is_brief: bool = False,
    ) -> Iterator[Report]:
        """Reports until HiGHS is done or `time.monotonic()` passes `deadline`.

        The gap is measured on the objective with `offset` added. A brief solve has few nodes, and
        leaves out the work that pays only in a long one.
        """
        if (seconds := deadline - time.monotonic()) <= 0:
            return
        # HiGHS is asked to stop a little early: if it does, the process can be used again.
        options = {"mip_rel_gap": gap, "time_limit": max(0.9 * seconds, seconds - 0.1)}
        # A column that is this far from whole must not make room for a whole item.
        largest = np.abs(matrix.entries.data).max(initial=1)
        options["mip_feasibility_tolerance"] = float(np.clip(0.01 / largest, 1e-9, 1e-6))
        if threads:
            options["threads"] = min(threads, 1024)
        options |= _BRIEF if is_brief else {}
        request = {"start": start, "offset": offset, "options": options | self._options}
        self._send(arrays_of(matrix) | request)
        done = False
        try:
            while not done and (seconds := deadline - time.monotonic()) > 0:
                news = self._receive(min(seconds, _HEARTBEAT))
                report = _report(news, matrix)
                done = "done" in news and not report.failure
                yield report
                if report.failure:
                    return
        finally:
            if not done:
                self._stop()

    def _launch(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the process)
        self._replies: queue.Queue[tuple[str, Any]] = queue.Queue()
        self._process = start_apart(
            [sys.executable, "-P", str(WORKER)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self._listener = threading.Thread(
            target=_listen, args=(self._process.stdout, self._replies), daemon=True
        )
        self._listener.start()

    def _send(self, request: dict[str, Any]) -> None:
        if self._process is None:
            self._launch()
        assert self._process is not None
        requests = cast(IO[bytes], self._process.stdin)
        with contextlib.suppress(OSError):  # the listener reports the worker's death
            pickle.dump(request, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()

    def _receive(self, seconds: float) -> dict[str, Any]:
        """The newest reply of each kind. Older incumbents are not worth decoding."""
        news: dict[str, Any] = {}
        with contextlib.suppress(queue.Empty):
            while "done" not in news:
                kind, content = self._replies.get(timeout=0 if news else seconds)
                if kind == "died":
                    return news | {"died": self._cause_of_death()}
                news[kind] = content
        return news

    def _cause_of_death(self) -> str:
        assert self._process is not None
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._process.kill()  # if it only garbled its replies
        code = self._process.wait()
        self._errors.seek(0)
        said = self._errors.read().decode(errors="replace").strip().splitlines()
        cause = said[-1] if said else "it may have run out of memory"
        if code == _BAD_OPTION:
            raise SolverError(f"HiGHS cannot be run: {cause}.")
        return f"HiGHS ended unexpectedly (status {code}): {cause}."

    def _stop(self) -> None:
        if self._process is None:
            return
        process, self._process = self._process, None
        process.kill()
        self._listener.join()
        self._errors.close()
        with contextlib.suppress(OSError), process:
            pass  # leaving the block closes its pipes and waits for it


def _listen(pipe: IO[bytes], replies: queue.Queue[tuple[str, Any]]) -> None:
    try:
        while True:
            replies.put(pickle.load(pipe))
    except Exception:  # a reply that was cut short can raise almost anything
        replies.put(("died", None))


def arrays_of(matrix: Matrix) -> dict[str, Any]:
    return {
        "cost": matrix.cost,
        "lower": matrix.lower,
        "upper": matrix.upper,
        "whole": matrix.whole,
        "row_lower": np.where(matrix.sense == "<", -np.inf, matrix.right),
        "row_upper": np.where(matrix.sense == ">", np.inf, matrix.right),
        "begins": matrix.entries.indptr,
        "indices": matrix.entries.indices,
        "values": matrix.entries.data,
    }


def _report(news: dict[str, Any], matrix: Matrix) -> Report:
    status, values, bound = news.get("done", ""), news.get("values"), news.get("bound", np.inf)
    if values is not None and not _keeps_the_rows(values, matrix):
        return Report(failure="HiGHS gave a solution that breaks the model's rules.")
    if status and not status.endswith(("Optimal", "Limit", "Infeasible", "Target", "Bound")):
        return Report(values, failure=f"HiGHS failed, with the status {status.removeprefix('k')}.")
    return Report(
        values=values,
        bound=bound if np.isfinite(bound) else None,
        optimal=status == "kOptimal",
        infeasible=status.endswith("Infeasible"),
        failure=news.get("died", ""),
    )


def _keeps_the_rows(values: NDArray[np.float64], matrix: Matrix) -> bool:
    """With far more leeway than a solver's tolerances need."""
    if len(values) != len(matrix.cost) or not np.isfinite(values).all():
        return False
    over = matrix.entries @ values - matrix.right
    over = np.select([matrix.sense == "<", matrix.sense == ">"], [over, -over], np.abs(over))
    return bool((over <= 1e-3 + 1e-6 * (abs(matrix.entries) @ np.abs(values))).all())
