"""One round of a search: its walkers cool down, side by side or one after another."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from math import inf
from threading import Event
from typing import NamedTuple

from plantc.core.score import Score
from plantc.engine.compiling import clock
from plantc.engine.walker import Walker

_SLICE = 0.02  # seconds between two looks at the clock


class Length(NamedTuple):
    """Of each walker's round. It ends with whichever is used up first."""

    effort: float
    seconds: float


def cool_down(
    team: list[Walker],
    threads: int,
    length: Length,
    is_enough: Callable[[Score], bool],
    watch: Callable[[Score], None],
) -> float:
    """Returns the effort that they spent."""
    is_over = Event()

    def walk(walker: Walker) -> float:
        began, spent, done, effort = clock(), 0.0, 0.0, min(length.effort / 20, 1000.0)
        while done < 1 and not is_over.is_set():
            spent += walker.anneal(effort, done)
            done, effort = spent / length.effort, length.effort / 20
            if length.seconds < inf:
                taken = clock() - began + 1e-9
                done = max(done, taken / max(length.seconds, 1e-9))
                effort = min(effort, spent / taken * min(_SLICE, length.seconds / 20))
            if is_enough(walker.best_score):
                is_over.set()
            if threads == 1:
                watch(walker.best_score)
        return spent

    if threads == 1:
        return sum(map(walk, team))
    with ThreadPoolExecutor(threads) as pool:
        try:
            walks = [pool.submit(copy_context().run, walk, walker) for walker in team]
            while wait(walks, 0.1).not_done:
                watch(min(walker.best_score for walker in team))
            return sum(walk.result() for walk in walks)
        finally:
            is_over.set()  # also at Ctrl-C
