"""The rules on whole orders: when they may begin, and that they end."""

from collections import defaultdict
from collections.abc import Iterator

from plantc.plant.durations import as_minutes, nearest_tick, ticks
from plantc.plant.facility import ModeSpec
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, deadline_of
from plantc.schedule.schema import Load, Run
from plantc.verifier.progress import Progress, Stage
from plantc.verifier.record import MOMENT, MOMENT_TICKS, Replay, shown, the_load


def after(replay: Replay) -> Iterator[str]:
    """An order starts when the last runs of those that it follows have ended."""
    progress = replay.progress
    first: dict[int, tuple[Run, Load]] = {}
    for run, load, i in replay.of_orders:
        first.setdefault(i, (run, load))
    for i, (run, load) in first.items():
        for id_ in replay.plant.orders[i].after or ():
            finish = progress.finishes.get(progress.number[id_])
            if finish is None or nearest_tick(run.start + MOMENT) < finish:
                state = "is not finished" if finish is None else f"ends at {as_minutes(finish)}"
                yield f"{the_load(run, load)}: it comes after order {id_!r}, which {state}."


def deadline(replay: Replay) -> Iterator[str]:
    """An order's last run ends by its deadline. With work left, that must still be possible.

    Under `last_finish`, the horizon's end is a deadline for every order.
    """
    plant, progress = replay.plant, replay.progress
    for i, order in enumerate(() if replay.partial else plant.orders):
        own = NEVER if order.deadline is None else ticks(order.deadline)
        limit = own if replay.endless else deadline_of(plant, order)
        if limit != NEVER and (finish := progress.earliest_finish(i)) > limit + MOMENT_TICKS:
            ends = "ends at" if i in progress.finishes else "is not finished, and cannot end before"
            why = "its deadline is" if limit == own else "under last_finish it must end by"
            yield f"order {order.id!r} {ends} {as_minutes(finish)}; {why} {as_minutes(limit)}."


def unfinished(replay: Replay) -> Iterator[str]:
    """With `periods: all`, no items are left for which another run could be made."""
    plant, progress = replay.plant, replay.progress
    if progress.periods.count or replay.endless or replay.partial:
        return
    waiting: dict[tuple[str, str], list[Stage]] = defaultdict(list)
    for i, steps in progress.left.items():
        order = plant.orders[i]
        if all(progress.number[id_] in progress.finishes for id_ in order.after or ()):
            for step in steps:
                for place in plant.recipes[order.recipe][step - 1].places:
                    if _is_free_to_go(progress, (i, step), *place):
                        waiting[place].append((i, step))
    able = {
        stage
        for (unit, mode), stages in waiting.items()
        for stage in _make_a_load(progress, stages, plant.units[unit].mode_specs[mode])
    }
    for i, step in sorted(dict(sorted(able, reverse=True)).items()):
        yield (
            f"order {plant.orders[i].id!r} is not finished, though 'periods' is all: "
            f"{shown(progress.left[i][step].quantity)} are left that could begin step {step}."
        )


def _is_free_to_go(progress: Progress, stage: Stage, unit: str, mode: str) -> bool:
    """Whether it is sure that nothing but a minimum load keeps these items from a run there."""
    plant, periods = progress.plant, progress.periods
    order, (i, step) = plant.orders[stage[0]], stage
    to_come = plant.recipes[order.recipe][step - 1 :]
    has_gaps = periods.has_gaps
    if any(later.max_wait and later.max_wait.since == step for later in to_come):
        # They may be held back for a limit that could not be kept.
        places = [place for later in to_come for place in later.places]
        if has_gaps or order.together or any(_has_obstacles(plant, *place) for place in places):
            return False
    spec = plant.units[unit].mode_specs[mode]
    if spec.needs.keys() & progress.calendar.crews.keys() and (has_gaps or len(spec.needs) > 1):
        return False  # the crews may never be there at once, or within a window
    start, _, exists = progress.next_run(
        unit, mode, max(progress.end, progress.left[i][step].ready)
    )
    return exists and start <= periods.last_tick


def _has_obstacles(plant: Plant, name: str, mode: str) -> bool:
    unit = plant.units[name]
    spec = unit.mode_specs[mode]
    return bool(spec.min_load or spec.needs or unit.changeovers or plant.shifts_of(name))


def _make_a_load(progress: Progress, stages: list[Stage], spec: ModeSpec) -> list[Stage]:
    """Those of the waiting items from which a run in that mode can be made, if any."""
    orders = progress.plant.orders
    able = [stage for stage in stages if not orders[stage[0]].together]
    loose, lumps = sum(progress.left[i][step].quantity for i, step in able), 0.0
    for i, step in stages:
        if orders[i].together and lumps + orders[i].quantity <= spec.capacity:
            lumps += orders[i].quantity
            able.append((i, step))
    return able if loose + lumps >= spec.min_load else []
