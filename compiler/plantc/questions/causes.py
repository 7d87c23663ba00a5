"""Why items that are ready do not start: for each moment of a wait, the first cause that holds."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Ints
from plantc.core.spacing import spacings
from plantc.plant.amounts import DUST
from plantc.plant.durations import ticks
from plantc.questions.occupation import NO_RUN, Occupation, Spans

Cause = Literal[
    "after",
    "min_wait",
    "shift",
    "downtime",
    "busy",
    "changeover",
    "min_load",
    "crew",
    "fuller_load",
    "max_wait",
    "grid",
    "reserved",
    "idle",
]
Flags = NDArray[np.bool_]


class Stretch(NamedTuple):
    begin: int
    end: int
    cause: Cause
    behind: tuple[int, ...] = ()  # orders
    crew: str | None = None


class Loading(NamedTuple):
    """A load of the run that is waited for, and when all its items are there."""

    ready: int
    order: int
    quantity: float


class _Reason(NamedTuple):
    cause: Cause
    holds: Flags  # from each moment to the next
    spans: Spans | None = None  # whose orders are in the way
    ahead: int = 0  # they are also in the way if they come within this time
    crew: str | None = None


class Causes:
    def __init__(self, taken: Occupation) -> None:
        self._taken, self._spacings = taken, spacings(taken.plant)

    def of(self, run: int, since: int, loads: list[Loading], is_timed: bool) -> Iterator[Stretch]:
        """From `since` to the start of `run`. `is_timed`: its end sets a waiting limit going."""
        taken = self._taken
        unit, _, mode, start, _ = taken.plan.runs[run].tolist()
        length = sum(end - begin for begin, end in taken.working(run))
        spec, machines, last = taken.specs[mode], taken.instance.machines[unit], start + length
        busy, down = (of(unit).within(since, last, run) for of in (taken.busy, taken.down))
        changing = taken.changing(unit).within(since, last)
        unsuited = taken.set_up_otherwise(mode).within(since, start)
        is_own = changing.run == run
        own = Spans(changing.begin[is_own], changing.end[is_own], changing.run[is_own])
        crews = {name: taken.crew(name).within(since, last, run) for name in spec.needs}
        needed = {
            n: min(length, ticks(v.time)) if v.time else length for n, v in spec.needs.items()
        }
        closed = self._closed(unit, since, last)

        # Nothing changes between one of these moments and the next.
        spans = [busy, down, changing, unsuited, closed, *crews.values()]
        edges = np.concatenate(
            [
                [since, start, *(load.ready for load in loads)],
                *(edge for each in spans for edge in (each.begin, each.end)),
                *(taken.crew_size(name)[0] for name in crews),
            ]
        )
        edges = edges[(edges >= since) & (edges <= last)]
        moments = np.unique([edges - lead for lead in {0, length, *needed.values()}])
        moments = moments[moments >= since]

        def soon(holds: Flags, within: int) -> Flags:
            """Whether it holds at any time in a run that starts just after each moment."""
            count = np.append(0, holds.cumsum())
            return count[moments.searchsorted(moments + within, "right")] > count[:-1]

        running, stopped, is_closed = (
            busy.level(moments),
            down.level(moments),
            closed.level(moments),
        )
        is_full = running + stopped >= machines
        is_down = is_full & (stopped >= running)
        is_changing = running + stopped + changing.level(moments) >= machines
        arrived = sum(load.quantity * (load.ready <= moments) for load in loads)
        is_paused = (is_closed > 0) & (unit in taken.hours.pausing)  # then it would need nobody

        def reasons() -> Iterator[_Reason]:
            yield _Reason("shift", is_closed > 0)
            yield _Reason("downtime", is_down, busy)
            yield _Reason("busy", is_full, busy)
            yield _Reason("changeover", own.level(moments) > 0)  # whatever other machines do
            yield _Reason("changeover", is_changing, changing.within(since, last, run))
            yield _Reason("min_load", np.less(arrived, spec.min_load - DUST))
            if unit in taken.hours.finishing:
                yield _Reason("shift", soon(is_closed > 0, length))
            yield _Reason("downtime", soon(is_down, length))
            for name, used in crews.items():
                changes, sizes = taken.crew_size(name)
                there = sizes[changes.searchsorted(moments, "right") - 1]
                wanted, ahead = spec.needs[name].count * ~is_paused, needed[name]
                yield _Reason("crew", soon(there < wanted, ahead), crew=name)
                is_short = there - used.level(moments) < wanted
                yield _Reason("crew", soon(is_short, ahead), used, ahead, name)
            yield _Reason("fuller_load", moments < max(load.ready for load in loads))
            yield _Reason("grid", moments > start - self._spacing(unit, start))
            yield _Reason("max_wait", np.full(len(moments), is_timed))
            yield _Reason("changeover", running + stopped + unsuited.level(moments) >= machines)
            yield _Reason("reserved", soon(is_full, length), busy, length)
            yield _Reason("idle", moments >= since)

        count = int(moments.searchsorted(start))
        found, which = list[_Reason](), np.full(count, -1)
        for reason in reasons():
            which[(which < 0) & reason.holds[:count]] = len(found)
            found.append(reason)
            if which.min() >= 0:
                break
        cuts: Ints = np.append(np.flatnonzero(np.diff(which, prepend=-1)), count)
        for first, beyond in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
            begin, end = int(moments[first]), int(moments[beyond])
            cause, _, others, ahead, crew = found[which[first]]
            behind = taken.orders_in(others, begin, end + ahead) if others else []
            if cause in ("min_load", "fuller_load"):
                behind = [load.order for load in sorted(loads, reverse=True) if load.ready > begin]
            yield Stretch(begin, end, cause, tuple(dict.fromkeys(behind)), crew)

    def _spacing(self, unit: int, start: int) -> int:
        """Of the grid that holds a run which starts then, or 0."""
        spacing, periods = self._spacings[unit], self._taken.instance.periods
        is_free = not self._taken.plant.rolling and start > periods.length
        into = start - periods.start(periods.at(start))
        return 0 if is_free or not spacing or into % spacing else spacing

    def _closed(self, unit: int, first: int, last: int) -> Spans:
        """When no run may start: outside its shifts, and between periods."""
        hours, periods = self._taken.hours, self._taken.instance.periods
        spans = [(0, periods.start(0))]
        if unit in hours.with_shifts:
            edges = [first, *hours.edges(unit, first, last).tolist(), last]
            spans += zip(edges[::2], edges[1::2], strict=True)
        if periods.has_gaps:
            touched = range(periods.at(first), periods.at(last) + 1)
            spans += [(periods.end(period), periods.start(period + 1)) for period in touched]
        return Spans.of((begin, end, NO_RUN, 1) for begin, end in spans)
