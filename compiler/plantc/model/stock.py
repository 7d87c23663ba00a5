"""The items that wait at each step, or are on their way to it, as a plan is made."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from heapq import heappop, heappush
from typing import Any

from plantc.core.window import Window
from plantc.plant.amounts import DUST, LEAST
from plantc.plant.schema import Plant
from plantc.plant.work import Plan, Portion, step_ticks


class Stock:
    """Queues of items. Take from them in time order.

    `queue` and `rank` say, from an order and a step, which queue its items join and where.
    """

    def __init__(
        self,
        plant: Plant,
        window: Window,
        queue: Callable[[int, int], Hashable],
        rank: Callable[[int, int], Any],
    ) -> None:
        self._orders, self._step_ticks = plant.orders, step_ticks(plant)
        self._queue, self._rank = queue, rank
        self._coming: dict[Hashable, list[Portion]] = defaultdict(list)
        self._waiting: dict[Hashable, list[tuple[Any, int, int]]] = defaultdict(list)
        self._amount: dict[tuple[int, int], float] = {}
        for arrival in window.arrivals:
            heappush(self._coming[queue(arrival.order, arrival.step)], arrival)

    def head(self, queue: Hashable, tick: int) -> tuple[Any, float] | None:
        """The rank and amount of what is first in the queue at `tick`."""
        coming, waiting = self._coming[queue], self._waiting[queue]
        while coming and coming[0].tick <= tick:
            _, order, step, quantity = heappop(coming)
            if (order, step) not in self._amount:
                heappush(waiting, (self._rank(order, step), order, step))
            self._amount[order, step] = self._amount.get((order, step), 0) + quantity
        return (waiting[0][0], self._amount[waiting[0][1:]]) if waiting else None

    def amount(self, queue: Hashable, tick: int) -> float:
        """All that is in the queue at `tick`."""
        self.head(queue, tick)
        return sum(self._amount[entry[1:]] for entry in self._waiting[queue])

    def take(self, queue: Hashable, tick: int, wanted: float, stretch: float = 0) -> Plan:
        """Start up to `wanted` from the head of the queue, and send them on to their next step.

        Up to `stretch` more is taken if that leaves nothing of the last order behind.
        """
        started = []
        while wanted >= LEAST - DUST and (head := self.head(queue, tick)):
            _, order, step = self._waiting[queue][0]
            quantity = head[1] if head[1] <= wanted + stretch + DUST else wanted
            wanted -= quantity
            self._amount[order, step] -= quantity
            if not self._amount[order, step]:
                heappop(self._waiting[queue])
                del self._amount[order, step]
            started.append(Portion(tick, order, step, quantity))
            times = self._step_ticks[self._orders[order].recipe]
            if step < len(times):
                arrival = Portion(tick + times[step - 1], order, step + 1, quantity)
                heappush(self._coming[self._queue(order, step + 1)], arrival)
        return started
