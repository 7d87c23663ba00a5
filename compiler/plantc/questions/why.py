"""Where an order's time goes, along the path of its last item.

An order's items are not told apart, so the first to reach a step is taken to be the first to begin
it. The path goes back from the run that ends last, each time by the load's last item to arrive.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from plantc.core.plan import Plan
from plantc.plant.amounts import LEAST
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant
from plantc.questions.causes import Cause, Causes, Loading, Stretch
from plantc.questions.occupation import Groups, Occupation


@dataclass(frozen=True)
class Wait:
    step: int
    unit: str
    begin: float
    end: float
    cause: Cause
    behind: tuple[str, ...]  # the orders whose work was in the way, or was waited for
    crew: str | None = None

    @property
    def minutes(self) -> float:
        return self.end - self.begin

    def to_dict(self) -> dict[str, Any]:
        names = {"begin": "from", "end": "to"}
        return {names.get(key, key): v for key, v in asdict(self).items() if v is not None}


@dataclass(frozen=True)
class Why:
    """Times are minutes. `running` and the waits add up to `finish - release`."""

    order: str
    release: float
    due: float | None
    finish: float | None  # without one there is no path, but a `cause`
    running: float
    waits: tuple[Wait, ...]
    cause: str | None = None

    @property
    def largest(self) -> Wait | None:
        return max(self.waits, key=lambda wait: wait.minutes, default=None)

    def to_dict(self) -> dict[str, Any]:
        largest = self.largest and self.largest.to_dict()
        return vars(self) | {"waits": [wait.to_dict() for wait in self.waits], "largest": largest}


class _Arrival(NamedTuple):
    ready: int  # after any `min_wait`
    load: int  # that brought the items, or -1 for those that the plant supplies
    quantity: float


def _kind(stretch: Stretch) -> tuple[object, ...]:
    return stretch.cause, stretch.crew, bool(stretch.behind)


class Paths:
    """For a plan that goes on as its forecast does."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self.taken = plant, Occupation(plant, plan)
        self._causes, self._instance = Causes(self.taken), self.taken.instance
        self._runs, self._loads = self.taken.plan.runs, self.taken.plan.loads
        self._by_order = Groups(self._loads["order"], len(plant.orders))
        self._under_way = int(self.taken.first_load[self.taken.given])  # so many loads come first
        self._unit_names = list(plant.units)
        self._last_arrivals = cache(self._arrivals_by_load)

    def _loads_at(self, order: int, step: int) -> list[tuple[int, int, float]]:
        """Each one's position, end and quantity, in order of start."""
        load = self._by_order[order]
        load = load[self._loads["step"][load] == step]
        end, quantity = self._runs["end"][self._loads["run"][load]], self._loads["quantity"][load]
        return list(zip(load.tolist(), end.tolist(), quantity.tolist(), strict=True))

    def _last_load(self, order: int) -> tuple[int, int] | None:
        """Its end and position, if the plan finishes the order."""
        loads = self._loads_at(order, int(self._instance.orders.steps[order]))
        wanted = self._plant.orders[order].quantity
        if sum(quantity for *_, quantity in loads) < wanted * (1 - 1e-9) - LEAST:
            return None
        return max(((end, load) for load, end, _ in loads), default=None)

    def finish(self, order: int) -> int | None:
        last = self._last_load(order)
        return last and last[0]

    def _arrivals_by_load(self, number: int, step: int) -> dict[int, _Arrival]:
        """For each load of an order at a step, the last of its items to come there."""
        order = self._plant.orders[number]
        release, first = ticks(order.release), int(self._instance.orders.first_step[number])
        wait = int(self._instance.steps.min_wait[first + step - 1])
        came = [_Arrival(e + wait, i, q) for i, e, q in self._loads_at(number, step - 1)]
        came += [
            _Arrival(max(release, ticks(part.at)), -1, part.quantity)
            for part in order.ready or ()
            if part.step == step
        ]
        begun = [load for load in self._loads_at(number, step) if load[0] >= self._under_way]
        there = (order.waiting or {}).get(step, 0)
        if step == order.step:
            elsewhere = sum((order.waiting or {}).values())
            elsewhere += sum(part.quantity for part in order.ready or ())
            loads = self._by_order[number]
            elsewhere += self._loads["quantity"][loads[loads < self._under_way]].sum()
            there += order.quantity - elsewhere
        came = sorted([*came, _Arrival(release, -1, there)])
        so_far = np.cumsum([arrival.quantity for arrival in came])
        wanted = np.cumsum([quantity for *_, quantity in begun]) * (1 - 1e-13) - LEAST / 2
        last = so_far.searchsorted(wanted).clip(max=len(came) - 1).tolist()
        return {load: came[i] for (load, *_), i in zip(begun, last, strict=True)}

    def why(self, number: int, cause: str | None = None) -> Why:
        """`cause` is for an order that the plan does not finish."""
        order = self._plant.orders[number]
        release, due = ticks(order.release), None if order.due is None else float(order.due)
        if not (last := self._last_load(number)):
            return Why(order.id, float(order.release), due, None, 0, (), cause)
        (finish, load), until = last, last[0]
        running, waits = 0, list[Wait]()
        while load >= 0:
            run, _, step, _ = self._loads[load].tolist()
            stretches = [Stretch(*pause, "shift") for pause in self.taken.pauses(run)]
            running += sum(
                max(0, min(end, until) - max(begin, release))
                for begin, end in self.taken.working(run)
            )
            if load < self._under_way:
                load = -1
            else:
                arrival = self._last_arrivals(number, step)[load]
                came = self._runs["end"][self._loads["run"][arrival.load]]
                load, until = arrival.load, release if arrival.load < 0 else int(came)
                until = min(until, int(self._runs["start"][run]))
                stretches[:0] = self._before(run, number, step, until, arrival.ready)
            waits[:0] = self._as_waits(stretches, step, run, release)
        minutes = finish / TICKS_PER_MINUTE, running / TICKS_PER_MINUTE
        return Why(order.id, float(order.release), due, *minutes, tuple(waits))

    def _before(self, run: int, order: int, step: int, since: int, ready: int) -> Iterator[Stretch]:
        """From the end of the step before to the start of `run`."""
        start, orders = int(self._runs["start"][run]), self._instance.orders
        ready = min(ready, start)
        yield Stretch(since, ready, "min_wait")
        leaders = sorted(
            ((self.finish(leader) or 0, leader) for leader in orders.after.get(order, ())),
            reverse=True,
        )
        if leaders and (free := min(start, leaders[0][0])) > ready:
            yield Stretch(ready, free, "after", tuple(i for end, i in leaders if end > ready))
            ready = free
        if ready < start:
            held = range(*self.taken.first_load[run : run + 2].tolist())
            loads = [
                Loading(self._last_arrivals(whose, at)[load].ready, whose, quantity)
                for load in held
                for _, whose, at, quantity in [self._loads[load].tolist()]
            ]
            own = int(orders.first_step[order]) + step - 1
            later = self._instance.steps.since[own : own + orders.steps[order] - step + 1]
            yield from self._causes.of(run, ready, loads, is_timed=bool((later == own).any()))

    def _as_waits(self, stretches: list[Stretch], step: int, run: int, release: int) -> list[Wait]:
        """Neighbours with one cause are one wait."""
        joined: list[Stretch] = []
        for each in stretches:
            each = each._replace(begin=max(each.begin, release))
            if each.begin >= each.end:
                continue
            if joined and (last := joined[-1]).end == each.begin and _kind(last) == _kind(each):
                behind = tuple(dict.fromkeys(last.behind + each.behind))
                joined[-1] = last._replace(end=each.end, behind=behind)
            else:
                joined.append(each)
        unit, orders = self._unit_names[self._runs["unit"][run]], self._plant.orders
        return [
            Wait(
                step,
                unit,
                begin / TICKS_PER_MINUTE,
                end / TICKS_PER_MINUTE,
                cause,
                tuple(orders[i].id for i in behind),
                crew,
            )
            for begin, end, cause, behind, crew in joined
        ]
