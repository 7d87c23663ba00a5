"""A plan from a model's values.

Each start's items are dealt to the orders of its pool, finishing one before the next. What is not
whole, not there or has no room in the runs is left waiting.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from plantc.core.plan import Plan, Run
from plantc.model.exact_instants import exact_instants
from plantc.model.index import Index, Values
from plantc.model.packing import Load, Packer, total
from plantc.model.seating import with_machines
from plantc.model.stages import Work
from plantc.model.stock import Queue, Stock
from plantc.plant.amounts import DUST, printing_error
from plantc.plant.facility import Limits
from plantc.rules import changeovers

Slot = tuple[int, int, int]  # of runs: a tick, a mode and a band


class Decoder:
    def __init__(
        self,
        work: Work,
        index: Index,
        pool_of: Mapping[int, int],
        rank: Callable[[int], Any],
        values: Values,
    ) -> None:
        self._work, self._index, self._values = work, index, values
        self._stock = Stock(work.instance, work.window, pool_of, rank)
        self._packer, self._floor = Packer(work.plant), changeovers.least_loads(work.plant)
        lots = np.flatnonzero(work.stages.together)
        queues = zip(work.stages.pool[lots].tolist(), work.stages.step[lots].tolist(), strict=True)
        self._together = dict(zip(queues, work.stages.together[lots].tolist(), strict=True))
        # A rounded value must not leave a sliver of an order behind, and the order open.
        self._error = 0 if work.whole else printing_error(values[index.starts].max(initial=0))

    def plan(self) -> Plan:
        work, index, values = self._work, self._index, self._values
        slot = "instant" if "instant" in index else "tick", "mode", "band"
        starts = index.used(index.starts, values, *slot, "pool", "step")
        runs = index.used(index.family("runs"), values, *slot)
        if "instant" in index:
            used = {(n, int(work.modes.time[mode])) for n, mode, *_ in starts}
            times = values[index.family("instant")].tolist()
            exact = exact_instants(work.plant, work.window, times, used, work.counts_left_over)
            starts, runs = ([(exact[n], *rest) for n, *rest in rows] for rows in (starts, runs))

        # Several instants may be at one time, so these add up.
        machines = Counter[Slot]()
        for tick, mode, band, count in runs:
            machines[tick, mode, band] += round(count)
        wanted: dict[Slot, dict[Queue, float]] = defaultdict(lambda: defaultdict(int))
        for tick, mode, band, pool, step, value in sorted(starts):
            if (pool, step) not in self._together:
                wanted[tick, mode, band][pool, step] += int(value + 1e-4) if work.whole else value
        seats, limits, on = self._seats(), self._bands(), self._machines()

        made: list[Run] = []
        for key, count in sorted(machines.items()):
            least = max(work.modes.min_load[key[1]], self._floor[key[1]])
            usual = Limits(float(least), float(work.modes.capacity[key[1]]))
            lanes = list(seats[key].values())[:count]
            started = self._start(key, count, limits.get(key, usual), wanted[key], lanes)
            made += [run._replace(machine=n) for run, n in zip(started, on[key], strict=False)]
            made += started[len(on[key]) :]
        return Plan.of(with_machines(work, index, values, made))

    def _seats(self) -> dict[Slot, dict[int, list[Queue]]]:
        """By lane, the queue of each whole order in it."""
        seats: dict[Slot, dict[int, list[Queue]]] = defaultdict(lambda: defaultdict(list))
        for tick, mode, band, lane, pool, step, count in self._used("seat", "lane", "pool", "step"):
            orders = min(round(count), len(self._work.pools[pool].orders))
            seats[tick, mode, band][lane] += [(pool, step)] * orders
        return seats

    def _bands(self) -> dict[Slot, Limits]:
        banded = self._used("runs", "least", "most") if "most" in self._index.table.columns else []
        return {(t, mode, band): Limits(least, most) for t, mode, band, least, most, _ in banded}

    def _machines(self) -> dict[Slot, list[int]]:
        """Where the model names them."""
        on: dict[Slot, list[int]] = defaultdict(list)
        for tick, mode, band, machine, value in self._used("on", "lane"):
            on[tick, mode, band] += [machine] * (value > 0.5)
        return on

    def _used(self, family: str, *more: str) -> list[tuple[Any, ...]]:
        columns = self._index.family(family)
        return sorted(self._index.used(columns, self._values, "tick", "mode", "band", *more))

    def _start(
        self,
        slot: Slot,
        machines: int,
        limits: Limits,
        wanted: dict[Queue, float],
        seats: list[list[Queue]],
    ) -> list[Run]:
        (tick, mode, _), stock, error = slot, self._stock, self._error
        seats = self._possible(seats, tick, limits.capacity)
        seated = [sum(self._together[queue] for queue in lane) for lane in seats]
        if limits.min_load:
            there = {queue: stock.amount(queue, tick) for queue in wanted}
            if not (possible := _with_minimum(wanted, there, seated, machines, limits, error)):
                return []
            wanted, machines = possible
        room = machines * limits.capacity - sum(seated)

        lanes = [
            [
                load
                for queue in lane
                for load in stock.take(queue, tick, self._together[queue], error)
            ]
            for lane in seats
        ]
        loose: list[Load] = []
        for queue, amount in wanted.items():
            amount = min(amount, room)
            taken = stock.take(queue, tick, amount, min(error, room - amount))
            room -= total(taken)
            loose += taken
        # Where runs set their machines up, fewer of them would leave others wrongly set up.
        at_least = machines if self._floor[mode] else 0
        runs = self._packer.runs(tick, mode, limits, loose, lanes, at_least)
        # In the order of taking, by which those that come together then queue.
        if all(run.end == runs[0].end for run in runs):
            stock.send_on(
                runs[0].end if runs else tick, [*(x for lane in lanes for x in lane), *loose]
            )
        else:
            for run in runs:
                stock.send_on(run.end, run.loads)
        return runs

    def _possible(self, seats: list[list[Queue]], tick: int, capacity: float) -> list[list[Queue]]:
        """Those of each lane's whole orders that are there, and fit."""
        there = {queue: self._stock.amount(queue, tick) for lane in seats for queue in lane}
        kept: list[list[Queue]] = [[] for _ in seats]
        for lane, held in zip(seats, kept, strict=True):
            room = capacity
            for queue in lane:
                if (size := self._together[queue]) <= min(there[queue], room) + 10 * DUST:
                    there[queue], room = there[queue] - size, room - size
                    held.append(queue)
        return [lane for lane in kept if lane]


def _with_minimum(
    wanted: dict[Queue, float],
    there: dict[Queue, float],
    seated: list[float],
    machines: int,
    limits: Limits,
    error: float,
) -> tuple[dict[Queue, float], int] | None:
    """Loose loads that can give every run its minimum, and how many runs that allows, if any.

    A total that rounding has left just short is made up. Any other shortfall costs a run.
    """
    least = limits.min_load
    wanted = {queue: min(amount, there[queue]) for queue, amount in wanted.items()}
    loose, to_lanes = sum(wanted.values()), sum(max(0, least - load) for load in seated)
    spare = min(loose + error * len(wanted), sum(there.values())) + 10 * DUST - to_lanes
    if spare < 0 or not (machines := min(machines, len(seated) + int(spare // least))):
        return None
    lacking = (machines - len(seated)) * least + to_lanes - loose
    for queue in wanted:
        more = min(max(lacking, 0), there[queue] - wanted[queue])
        wanted[queue], lacking = wanted[queue] + more, lacking - more
    return wanted, machines
