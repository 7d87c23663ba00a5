"""The items that wait at each step, or are on their way to it, as a plan is made."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from heapq import heappop, heappush
from itertools import count
from typing import Any

from plantc.core.instance import Instance
from plantc.core.window import Window
from plantc.model.packing import Load
from plantc.plant.amounts import DUST, LEAST

Queue = tuple[int, int]  # a pool and a step


class Stock:
    """Queues of items. Take from them in time order.

    Orders queue by `rank`. Where a waiting limit is running, the first to come is the first served.
    """

    def __init__(
        self,
        instance: Instance,
        window: Window,
        pool_of: Mapping[int, int],
        rank: Callable[[int], Any],
    ) -> None:
        self._pool_of, self._rank, self._turns = pool_of, rank, count()
        self._first_step = instance.orders.first_step.tolist()
        self._steps, self._min_wait = (
            instance.orders.steps.tolist(),
            instance.steps.min_wait.tolist(),
        )
        self._on_the_clock = {
            step
            for limited, since in enumerate(instance.steps.since.tolist())
            for step in range(since + 1 if since >= 0 else limited + 1, limited + 1)
        }
        self._coming: dict[Queue, list[tuple[int, int, int, float]]] = defaultdict(list)
        self._waiting: dict[Queue, list[tuple[Any, int]]] = defaultdict(list)
        self._amounts: dict[Queue, dict[tuple[Any, int], float]] = defaultdict(dict)
        for arrival in window.arrivals:
            self._bring(*arrival)

    def amount(self, queue: Queue, tick: int) -> float:
        """All that is in the queue at `tick`."""
        self._let_in(queue, tick)
        return sum(self._amounts[queue].values())

    def take(self, queue: Queue, tick: int, wanted: float, stretch: float = 0) -> list[Load]:
        """Up to `wanted`, from the head of the queue.

        Up to `stretch` more is taken if that leaves nothing of the last order behind.
        """
        self._let_in(queue, tick)
        waiting, amounts, taken = self._waiting[queue], self._amounts[queue], []
        while wanted >= LEAST - DUST and waiting:
            there = amounts[head := waiting[0]]
            quantity = there if there <= wanted + stretch + DUST else wanted
            wanted -= quantity
            amounts[head] -= quantity
            if not amounts[head]:
                del amounts[heappop(waiting)]
            taken.append((head[1], queue[1], quantity))
        return taken

    def send_on(self, end: int, loads: list[Load]) -> None:
        """To their next steps, from a run that ends then."""
        for order, step, quantity in loads:
            if step < self._steps[order]:
                wait = self._min_wait[self._first_step[order] + step]
                self._bring(end + wait, order, step + 1, quantity)

    def _bring(self, tick: int, order: int, step: int, quantity: float) -> None:
        heappush(
            self._coming[self._pool_of[order], step], (tick, next(self._turns), order, quantity)
        )

    def _let_in(self, queue: Queue, now: int) -> None:
        coming, amounts = self._coming[queue], self._amounts[queue]
        while coming and coming[0][0] <= now:
            tick, turn, order, quantity = heappop(coming)
            is_timed = self._first_step[order] + queue[1] - 1 in self._on_the_clock
            entry = (tick, turn) if is_timed else self._rank(order), order
            if entry not in amounts:
                heappush(self._waiting[queue], entry)
            amounts[entry] = amounts.get(entry, 0) + quantity
