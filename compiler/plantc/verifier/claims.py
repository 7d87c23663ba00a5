"""What a schedule's file states besides its runs, held against those runs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from math import isclose
from typing import Any, TypeGuard

from pydantic import ValidationError

from plantc.plant.clock import Clock
from plantc.plant.durations import as_minutes, nearest_tick
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.schedule.schema import OrderFinish, Run
from plantc.verifier import figures
from plantc.verifier.progress import Progress
from plantc.verifier.record import MOMENT_TICKS, the_run

_MOST_OF_A_KIND = 5


def believed_finishes(
    plant: Plant, runs: Sequence[Run], stated: dict[str, Any]
) -> tuple[OrderFinish, ...] | None:
    """Every order's finish, if the runs and what the file can be believed in give them all.

    Only a forecast knows when an open order ends. Its word is taken, unless that cannot be.
    """
    progress, claims = Progress(plant, runs), _entries(stated, "orders")
    forecast, unfinished = {}, {}
    for i, order in enumerate(plant.orders):
        if i in progress.finishes:
            continue
        try:
            claim = OrderFinish.model_validate(claims.get(order.id))
        except ValidationError:
            return None
        bound = progress.earliest_finish(i)
        if claim.finish is None:
            known = bound if claim.not_before is None else nearest_tick(claim.not_before)
            unfinished[i] = known, claim.cause or "the schedule does not say why"
        elif nearest_tick(claim.finish) + MOMENT_TICKS >= bound:
            forecast[i] = nearest_tick(claim.finish)
        else:
            return None
    return figures.order_finishes(plant, runs, forecast, unfinished)


def false_claims(plant: Plant, runs: Sequence[Run], stated: dict[str, Any]) -> Iterator[str]:
    """For runs that break no rule."""
    believed = believed_finishes(plant, runs, stated)
    orders = believed or figures.order_finishes(plant, runs, {}, {})
    yield from _figures(plant, runs, orders, stated, has_forecast=believed is not None)
    for kind in (
        _clock_times(plant.clock, runs),
        _finishes(plant, runs, orders, stated, "orders"),
        _finishes(plant, runs, orders, stated, "lateness"),
    ):
        found = list(kind)
        yield from found[:_MOST_OF_A_KIND]
        if len(found) > _MOST_OF_A_KIND:
            yield f"it states {len(found) - _MOST_OF_A_KIND:,} more such things that are not so."


def _figures(
    plant: Plant,
    runs: Sequence[Run],
    orders: Sequence[OrderFinish],
    stated: dict[str, Any],
    has_forecast: bool,
) -> Iterator[str]:
    values, kpis = figures.objectives(plant, runs, orders), figures.kpis(plant, runs, orders)
    main = {"objective": sum(values.values())} if len(values) == 1 else {}
    left_out = set()
    if not has_forecast:
        left_out = {"late_orders", "tardiness", *map(plant.objective.key_of, BY_FINISH)}
        left_out |= {"objective"} if values.keys() <= left_out else set()
    if plant.objective.preset and "orders" not in stated:
        left_out.add("makespan")  # such files counted lateness into it
    for what, claims, actual in [
        ("", stated.get("kpis"), kpis.model_dump()),
        ("the objective ", stated.get("objectives"), values),
        ("", stated, main),
    ]:
        for figure, value in actual.items():
            claim = claims.get(figure) if isinstance(claims, dict) else None
            if figure not in left_out and _is_number(claim) and _differs(claim, value):
                yield f"it states {what}{figure} {claim}, but its runs give {value}."


def _clock_times(clock: Clock | None, runs: Sequence[Run]) -> Iterator[str]:
    for run in runs if clock else ():
        for key, minutes in [("start_clock", run.start), ("end_clock", run.end)]:
            if true := _true_clock(clock, claim := getattr(run, key), minutes):
                yield f"{the_run(run)} has the {key} {claim}, but that minute is {true}."


def _true_clock(clock: Clock | None, claim: object, minutes: float) -> str | None:
    """The clock time, if another one is claimed. One without its zone or seconds will do."""
    if clock is None or claim is None:
        return None
    try:
        true = clock.moment(tick := nearest_tick(minutes))
    except OverflowError:
        return None
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(str(claim))
        if not (moment.tzinfo and true.tzinfo):
            off = moment.replace(tzinfo=None) - true.replace(tzinfo=None)
        else:
            off = timedelta(microseconds=clock.tick(moment) - tick)
        if abs(off) < timedelta(minutes=1):
            return None
    return clock.text(tick)


def _finishes(
    plant: Plant,
    runs: Sequence[Run],
    orders: Sequence[OrderFinish],
    stated: dict[str, Any],
    key: str,
) -> Iterator[str]:
    if not isinstance(stated.get(key), list):
        return
    progress, claims, clock = Progress(plant, runs), _entries(stated, key), plant.clock
    for id_ in claims.keys() - progress.number.keys():
        yield f"its '{key}' has an order {id_!r}, which the plant has not."
    for i, (order, found) in enumerate(zip(plant.orders, orders, strict=True)):
        if (claim := claims.get(order.id)) is None:
            if key == "orders" or order.due is not None:
                yield f"its '{key}' leaves out order {order.id!r}."
            continue
        about, finish = f"its '{key}' states for order {order.id!r}", claim.get("finish")
        true: dict[str, Any] = {"complete": found.complete}
        if found.finish is not None or found.cause != figures.NO_FORECAST:
            true["finish"] = found.finish
        elif _is_number(finish):
            if nearest_tick(finish) + MOMENT_TICKS < (bound := progress.earliest_finish(i)):
                yield f"{about} finish {finish}, but it cannot end before {as_minutes(bound)}."
            true["finish"] = finish
        if key == "lateness":
            true["due"] = None if order.due is None else float(order.due)
            if order.due is not None and "finish" in true:
                ends = true["finish"]
                true["lateness"] = None if ends is None else round(ends - true["due"], 8)
        for figure, value in true.items():
            if figure in claim and _differs(claim[figure], value):
                yield f"{about} {figure} {claim[figure]}, but its runs give {value}."
            elif figure in ("due", "finish") and value is not None:
                text = claim.get(f"{figure}_clock")
                if real := _true_clock(clock, text, value):
                    yield f"{about} {figure}_clock {text}, but that minute is {real}."


def _entries(stated: dict[str, Any], key: str) -> dict[str, dict[str, Any]]:
    entries = stated[key] if isinstance(stated.get(key), list | tuple) else ()
    return {str(entry.get("order")): entry for entry in entries if isinstance(entry, dict)}


def _is_number(claim: Any) -> TypeGuard[float]:
    return isinstance(claim, int | float) and abs(claim) < 1e100


def _differs(claim: Any, value: Any) -> bool:
    if _is_number(claim) and _is_number(value):
        return not isclose(claim, value, rel_tol=1e-6, abs_tol=1e-6)
    return bool(claim != value)
