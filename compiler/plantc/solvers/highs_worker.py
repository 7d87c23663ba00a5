"""HiGHS in a process of its own, which the parent can end at any moment.

HiGHS can overrun its time limit many times over and cannot always be interrupted. So this script
reports each incumbent as it is found, and the parent keeps the clock. It imports nothing of
plantc, to start quickly. Requests come pickled on standard input; replies go to standard output.
"""

import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

_ROW_WISE, _MINIMISE = 2, 1


class BadOptionError(ValueError):
    """The user's mistake, which the parent tells from a crash by the exit code."""


def load(arrays: dict[str, Any], options: dict[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    for option, value in options.items():
        if highs.setOptionValue(option, value) == highspy.HighsStatus.kError:
            raise BadOptionError(f"it does not take the option {option}={value}")
    loaded = highs.passModel(
        len(arrays["cost"]),
        len(arrays["row_lower"]),
        len(arrays["values"]),
        _ROW_WISE,
        _MINIMISE,
        arrays.get("offset", 0.0),
        arrays["cost"],
        arrays["lower"],
        arrays["upper"],
        arrays["row_lower"],
        arrays["row_upper"],
        arrays["begins"],
        arrays["indices"],
        arrays["values"],
        arrays["whole"].astype(np.int32),
    )
    if loaded == highspy.HighsStatus.kError:
        raise ValueError("it refuses the model, whose numbers may be too far apart")
    return highs


def solve(request: dict[str, Any], reply: Callable[[str, Any], None]) -> None:
    highs = load(request, request["options"])
    if (start := request["start"]) is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    last_report = 0.0

    def report_bound(event: Any) -> None:
        nonlocal last_report
        if time.monotonic() > last_report + 0.1:
            last_report = time.monotonic()
            reply("bound", event.data_out.mip_dual_bound - request["offset"])

    highs.cbMipInterrupt.subscribe(report_bound)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: reply("values", np.array(event.data_out.mip_solution))
    )
    highs.run()
    info, status = highs.getInfo(), highs.getModelStatus().name
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        reply("values", np.array(highs.getSolution().col_value))
    if status == "kOptimal" or status.endswith("Limit"):
        reply("bound", info.mip_dual_bound - request["offset"])
    reply("done", status)


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever HiGHS prints must not mix with the replies
    requests: queue.Queue[dict[str, Any]] = queue.Queue()
    sending = threading.Lock()

    def reply(kind: str, content: Any) -> None:
        with sending:
            pickle.dump((kind, content), replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent is gone, even if it was killed outright

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            solve(requests.get(), reply)
    except Exception as error:
        print(error, file=sys.stderr, flush=True)
        # A plain exit would wait for the thread that reads standard input.
        os._exit(64 if isinstance(error, BadOptionError) else 1)


if __name__ == "__main__":
    main()
