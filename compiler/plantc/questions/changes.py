"""How two schedules differ, by the clock."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any, Literal, NamedTuple

from plantc.errors import InputError
from plantc.plant.durations import TICKS_PER_MINUTE, nearest_tick
from plantc.schedule.schema import OrderFinish, Run

Kind = Literal["moved", "added", "dropped"]


class Side(NamedTuple):
    """What a schedule states."""

    runs: tuple[Run, ...]
    orders: tuple[OrderFinish, ...]


class Placed(NamedTuple):
    """Where a load is. Which of a unit's identical machines holds it does not count."""

    start: float
    unit: str
    quantity: float
    start_clock: str | None


class LoadChange(NamedTuple):
    kind: Kind
    order: str
    step: int
    a: Placed | None
    b: Placed | None


class FinishChange(NamedTuple):
    """A finish is None if that schedule lacks the order, or gives it none."""

    order: str
    a: float | None
    b: float | None
    change: float | None
    a_clock: str | None
    b_clock: str | None


@dataclass(frozen=True)
class Changes:
    """Counts of loads. All times are minutes since minute 0 of the second schedule."""

    kept: int
    moved: int
    added: int
    dropped: int
    past: int  # those of the earlier schedule that start before the later one does
    orders: tuple[FinishChange, ...]
    loads: tuple[LoadChange, ...]

    def to_dict(self) -> dict[str, Any]:
        loads = [
            load._asdict() | {"a": load.a and load.a._asdict(), "b": load.b and load.b._asdict()}
            for load in self.loads
        ]
        return vars(self) | {"orders": [order._asdict() for order in self.orders], "loads": loads}

    def __repr__(self) -> str:
        counts = (f"{getattr(self, key)} {key}" for key in ("kept", "moved", "added", "dropped"))
        return f"<Changes: {', '.join(counts)}>"


def changes_between(a: Side, b: Side) -> Changes:
    lead = _lead(a, b)
    (old, past_a), (new, past_b) = (_loads(s, by, max(0, lead)) for s, by in [(a, lead), (b, 0)])
    kept, found = 0, []
    for key in old | new:
        same = Counter(load[:3] for load in old[key]) & Counter(load[:3] for load in new[key])
        kept += same.total()
        for was, now in zip_longest(_without(old[key], same), _without(new[key], same)):
            kind: Kind = "moved" if was and now else "dropped" if was else "added"
            found.append(LoadChange(kind, *key, was, now))
    found.sort(key=lambda load: min(side.start for side in (load.a, load.b) if side))
    count = Counter(load.kind for load in found)
    return Changes(
        kept,
        count["moved"],
        count["added"],
        count["dropped"],
        past_a + past_b,
        _finishes(a, b, lead),
        tuple(found),
    )


def _lead(a: Side, b: Side) -> int:
    """The ticks by which minute 0 of `a` is later than that of `b`."""
    first, second = _zero(a), _zero(b)
    if first and second and bool(first.tzinfo) != bool(second.tzinfo):
        first, second = first.replace(tzinfo=None), second.replace(tzinfo=None)
    return (first - second) // timedelta.resolution if first and second else 0


def _zero(side: Side) -> datetime | None:
    times = [(run.start, run.start_clock) for run in side.runs[:1]]
    times += [(order.finish, order.finish_clock) for order in side.orders if order.finish]
    for minute, text in times:
        if text:
            try:
                return datetime.fromisoformat(text) - timedelta(microseconds=nearest_tick(minute))
            except (ValueError, OverflowError):
                raise InputError(f"{text!r} is not a clock time like 2027-01-04 06:00.") from None
    return None


def _shifted(minute: float, by: int) -> float:
    return (nearest_tick(minute) + by) / TICKS_PER_MINUTE


def _loads(side: Side, by: int, since: int) -> tuple[dict[tuple[str, int], list[Placed]], int]:
    """By order and step, from `since` on; and how many start before that."""
    found, past = defaultdict(list), 0
    for run in sorted(side.runs, key=lambda run: run.start):
        if nearest_tick(run.start) + by < since:
            past += len(run.loads)
            continue
        for load in run.loads:
            placed = Placed(_shifted(run.start, by), run.unit, load.quantity, run.start_clock)
            found[load.order, load.step].append(placed)
    return found, past


def _without(loads: list[Placed], same: Counter[tuple[float, str, float]]) -> list[Placed]:
    left, rest = same.copy(), []
    for load in loads:
        left[load[:3]] -= 1
        if left[load[:3]] < 0:
            rest.append(load)
    return rest


def _finishes(a: Side, b: Side, lead: int) -> tuple[FinishChange, ...]:
    """Those that change, the most delayed first. An order that is over by then is no change."""
    old, new = (
        {
            o.order: (_shifted(o.finish, by), o.finish_clock)
            for o in s.orders
            if o.finish is not None
        }
        for s, by in [(a, lead), (b, 0)]
    )
    found = []
    for order in old | new:
        (was, was_clock), (now, now_clock) = (side.get(order, (None, None)) for side in (old, new))
        latest = max(finish for finish in (was, now) if finish is not None)
        if was != now and nearest_tick(latest) > max(0, lead):
            change = None if was is None or now is None else round(now - was, 8)
            found.append(FinishChange(order, was, now, change, was_clock, now_clock))
    return tuple(sorted(found, key=lambda each: (each.change is None, -(each.change or 0))))
