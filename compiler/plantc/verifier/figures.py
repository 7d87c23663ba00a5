"""A schedule's figures, worked out from its runs. They use nothing of the models.

`orders` has an entry for each of the plant's orders, in its order.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from plantc.plant.clock import Clock
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.schema import Plant
from plantc.schedule.schema import Kpis, Lateness, OrderFinish, Period, Run
from plantc.verifier.objectives import changeover_time, is_late, overrun, value_of
from plantc.verifier.progress import Progress, is_all_of

NO_FORECAST = "there is no forecast"


def order_finishes(
    plant: Plant,
    runs: Sequence[Run],
    forecast: Mapping[int, int],
    unfinished: Mapping[int, tuple[int, str]],
) -> tuple[OrderFinish, ...]:
    """Complete orders end as the runs say, and the others at their tick in `forecast`.

    Those in `unfinished` have no finish, but a tick that bounds it and a cause.
    """
    progress, clock = Progress(plant, runs), plant.clock

    def finish_of(i: int) -> OrderFinish:
        id_ = plant.orders[i].id
        if i in progress.finishes or (i in forecast and i not in unfinished):
            tick = progress.finishes[i] if i in progress.finishes else forecast[i]
            return OrderFinish(
                order=id_,
                finish=tick / TICKS_PER_MINUTE,
                complete=i in progress.finishes,
                finish_clock=_clock_text(clock, tick),
            )
        tick, cause = unfinished.get(i) or (progress.earliest_finish(i), NO_FORECAST)
        bound = tick / TICKS_PER_MINUTE
        return OrderFinish(order=id_, finish=None, complete=False, not_before=bound, cause=cause)

    return tuple(map(finish_of, range(len(plant.orders))))


def _clock_text(clock: Clock | None, tick: int) -> str | None:
    with suppress(OverflowError):  # beyond the year 9999
        return clock.text(tick) if clock else None
    return None


def objectives(
    plant: Plant, runs: Sequence[Run], orders: Sequence[OrderFinish]
) -> dict[str, float]:
    """Each of the plant's, under its key in a schedule."""
    progress, objective = Progress(plant, runs), plant.objective
    names = objective.in_order or [getattr(objective, side) for side in objective.sides]
    return {objective.key_of(name): value_of(name, progress, runs, orders) for name in names}


def by_period(plant: Plant, runs: Sequence[Run]) -> list[Period]:
    """The last one has the figures of the whole schedule."""
    progress = Progress(plant, runs)
    periods = progress.periods
    # Items that begin their last step, and when they end it. Those under way count in period 0,
    # but not as throughput: an earlier schedule has counted them.
    finishing: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    started: dict[int, float] = defaultdict(float)
    for i, last in enumerate(progress.steps):
        finishing[0] += [(i, a.there, a.quantity) for a in progress.supplied.get((i, last + 1), ())]
        for start, end, quantity in progress.begun.get((i, last), ()):
            period = periods.holding(start, progress.releases[i])
            finishing[period].append((i, end, quantity))
            started[period] += quantity

    done: dict[int, float] = defaultdict(float)
    last_end: dict[int, int] = defaultdict(int)
    makespans: dict[int, int] = {}
    so_far = Kpis(throughput=0, average_makespan=None, completed_orders=0)
    found = []
    for period in range(progress.period_count):
        for i, end, quantity in finishing[period]:
            done[i] += quantity
            last_end[i] = max(last_end[i], end)
            if is_all_of(plant, plant.orders[i], done[i]):
                makespans[i] = last_end[i] - ticks(plant.orders[i].since)
        if finishing[period]:
            total = sum(makespans.values())
            so_far = Kpis(
                throughput=round(so_far.throughput + started[period], 9),
                average_makespan=total / (len(makespans) * TICKS_PER_MINUTE) if makespans else None,
                completed_orders=len(makespans),
            )
        found.append(
            Period(
                period=period + 1,
                start=periods.start(period) / TICKS_PER_MINUTE,
                end=periods.end(period) / TICKS_PER_MINUTE,
                throughput=round(started[period], 9),
                kpis=so_far,
            )
        )
    return found


def lateness(plant: Plant, orders: Sequence[OrderFinish]) -> list[Lateness]:
    """For each order that has a due time."""
    clock = plant.clock
    return [
        Lateness(
            order=order.id,
            due=float(order.due),
            finish=found.finish,
            complete=found.complete,
            lateness=None if found.finish is None else round(found.finish - float(order.due), 8),
            due_clock=_clock_text(clock, ticks(order.due)),
            finish_clock=found.finish_clock,
        )
        for order, found in zip(plant.orders, orders, strict=True)
        if order.due is not None
    ]


def kpis(plant: Plant, runs: Sequence[Run], orders: Sequence[OrderFinish]) -> Kpis:
    """Those of the whole schedule. `orders` is read only for the orders that have a due time."""
    found = by_period(plant, runs)[-1].kpis.model_dump()
    if dated := [(o, orders[i]) for i, o in enumerate(plant.orders) if o.due is not None]:
        found["late_orders"] = sum(is_late(*pair) for pair in dated)
        found["tardiness"] = round(sum(overrun(*pair) for pair in dated) / TICKS_PER_MINUTE, 8)
    if any(unit.changeovers for unit in plant.units.values()):
        found["changeover_time"] = changeover_time(plant, runs)
    return Kpis(**found)
