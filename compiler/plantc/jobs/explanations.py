"""Why there is no schedule, in the plant's words. Only a deadline can be the cause."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import ceil

from plantc.core.window import Window, machines_for, whole_window
from plantc.engine.onward import Onward
from plantc.errors import NoScheduleError
from plantc.jobs.first_plan import plan_by_rules
from plantc.jobs.task import Point, Task
from plantc.model.grids import spacings
from plantc.model.openings import Openings
from plantc.model.timeline import make_timelines
from plantc.plant.amounts import DUST
from plantc.plant.durations import as_minutes, ticks
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Periods, Plan, deadline_of, step_ticks, supplies
from plantc.verifier import figures

_MOST_REASONS = 5


def check_beyond_the_horizon(plant: Plant) -> None:
    """Orders that no window has a say in may have deadlines too."""
    end = Periods.of(plant).last_tick
    late = [i for i, order in enumerate(plant.orders) if ticks(order.release) >= end]
    if plant.running or any(deadline_of(plant, plant.orders[i]) != NEVER for i in late):
        beyond = set(late)
        settled = [
            portion
            for portion in supplies(plant)
            if portion.order in beyond
            or portion.step > len(plant.recipes[plant.orders[portion.order].recipe])
        ]
        missed = figures.overdue(plant, settled, [], end)
        _refuse(
            [f"{_must(plant, i)}, but cannot before {_when(plant, t)}." for i, t in missed.items()]
        )


def check_window(plant: Plant, window: Window) -> None:
    """Raise if a bound shows, without any solve, that the deadlines cannot be met."""
    openings = Openings.of(plant, window)
    reasons = list(_even_alone(plant, window, openings)) or list(_overloaded(plant, window))
    _refuse(reasons, window)


def no_schedule(task: Task, best: Point) -> NoScheduleError:
    """For a solve that ended without a plan. `best.proven` says that the model is infeasible."""
    plant, window = task.plant, task.window
    reasons = [_nearest_miss(plant, window, best.plan)]
    if not best.proven:
        return NoScheduleError(
            _message("No schedule that meets every deadline was found in time", reasons, window)
            + "\nGive a longer --time-limit, or make the deadline a 'due' time."
        )
    every = spacings(plant)
    if any(every) and not plan_by_rules(plant, window, Openings.of(plant, window)).scores.get(
        "overdue"
    ):
        on_grid = list(_even_alone(plant, window, Openings.of(plant, window, every)))
        reasons = [*(on_grid or reasons), "The grid is in the way. Use a finer one, or 'adaptive'."]
    grid = (
        "on this grid" if all(every) else "on the adaptive grid, though a fine even one may not be"
    )
    return NoScheduleError(
        _message(f"No schedule: the model is infeasible {grid}", reasons, window)
    )


def beyond_the_rules(plant: Plant, plan: Plan) -> NoScheduleError:
    """For a plan of the whole plant that misses a deadline."""
    check_window(plant, window := whole_window(plant))
    return NoScheduleError(
        _message(
            "No schedule that meets every deadline was found", [_nearest_miss(plant, window, plan)]
        )
        + "\nOne may exist: use a MILP solver, and a window that reaches the deadline."
    )


def _even_alone(plant: Plant, window: Window, openings: Openings) -> Iterator[str]:
    """Each order that is late even if it has the plant to itself."""
    times, timelines = step_ticks(plant), make_timelines(plant, window)
    opens = {name: partial(openings.next_tick, i) for i, name in enumerate(plant.units)}
    offered, onward = _offered(plant, window), Onward(plant)
    found: dict[int, tuple[int, str]] = {}
    for tick, number, first, quantity in window.arrivals:
        order = plant.orders[number]
        if (deadline := deadline_of(plant, order)) == NEVER:
            continue
        steps, durations = plant.recipes[order.recipe], times[order.recipe]
        finish, lost, cause = 0, 0, ""
        for k, step in enumerate(steps[first - 1 :], first - 1):
            least, capacity = plant.step_limits(step)
            if offered[step.unit, step.mode] < least - DUST and deadline <= window.end:
                found[number] = NEVER, f"too few items for the minimum load of {step.unit!r}"
            start = timelines[step.unit].earliest(tick, durations[k], opens[step.unit])
            if start is None:
                start = onward.start(step.unit, max(tick, window.end), durations[k])
            rounds = ceil(machines_for(quantity, capacity) / plant.units[step.unit].machines)
            finish = max(finish, start + rounds * durations[k] + sum(durations[k + 1 :]))
            for delay, why in [
                (start - tick, f"it must wait for {step.unit!r} until {_when(plant, start)}"),
                (
                    (rounds - 1) * durations[k],
                    f"it needs {rounds:,} runs in a row on {step.unit!r}",
                ),
            ]:
                lost, cause = (delay, why) if delay > lost else (lost, cause)
            tick = start + durations[k]
        if finish > max(deadline, found.get(number, (0,))[0]):
            found[number] = finish, cause or "its steps take that long"
    for number, (finish, cause) in found.items():
        if finish == NEVER:
            yield f"{_must(plant, number)}, but there are {cause}."
        else:
            earliest = f"its earliest finish is {_when(plant, finish)} or later"
            yield f"{_must(plant, number)}. Even alone in the plant, {earliest}: {cause}."


def _offered(plant: Plant, window: Window) -> dict[tuple[str, str], float]:
    """For each unit and mode, the most that could be in one run."""
    offered: dict[tuple[str, str], float] = defaultdict(float)
    for _, order, first, quantity in window.arrivals:
        for step in set(plant.recipes[plant.orders[order].recipe][first - 1 :]):
            offered[step.unit, step.mode] += quantity
    # A later window may bring more.
    return defaultdict(lambda: float("inf")) if plant.rolling else offered


def _overloaded(plant: Plant, window: Window) -> Iterator[str]:
    """Each unit that has less time than the orders need of it before their deadlines."""
    times, timelines = step_ticks(plant), make_timelines(plant, window)
    visits: dict[str, list[tuple[int, int, int, str, float]]] = defaultdict(list)
    for tick, number, first, quantity in window.arrivals:
        order = plant.orders[number]
        if (deadline := deadline_of(plant, order)) != NEVER:
            durations = times[order.recipe]
            for k, step in enumerate(plant.recipes[order.recipe][first - 1 :], first - 1):
                since, until = (
                    tick + sum(durations[first - 1 : k]),
                    deadline - sum(durations[k + 1 :]),
                )
                visits[step.unit].append((until, since, number, step.mode, quantity))
    for name, wanted in visits.items():
        unit, begin, orders = plant.units[name], NEVER, dict[int, None]()
        amounts: dict[str, float] = defaultdict(float)
        for until, since, number, mode, quantity in sorted(wanted):
            begin, orders[number] = min(begin, since), None
            amounts[mode] += quantity
            needed = sum(
                machines_for(amount, unit.mode_limits[m].capacity) * ticks(unit.mode_times[m])
                for m, amount in amounts.items()
            )
            if needed > (there := timelines[name].machine_time(begin, until)):
                yield (
                    f"Unit {name!r} is in the way. For {_named(plant, [*orders])} to finish in "
                    f"time, it must run for {as_minutes(needed)} machine-minutes between "
                    f"{_when(plant, begin)} and {_when(plant, until)}; it has {as_minutes(there)}."
                )
                break


def _nearest_miss(plant: Plant, window: Window, plan: Plan) -> str:
    missed = figures.overdue(plant, window.arrivals, plan, window.end) or figures.missed(
        plant, plan
    )
    number = max(missed, key=lambda i: missed[i] - deadline_of(plant, plant.orders[i]))
    order = plant.orders[number]
    steps, times = plant.recipes[order.recipe], step_ticks(plant)[order.recipe]
    # An item's wait at a unit is the time at which it starts, less the time at which it came.
    waited: dict[str, float] = defaultdict(float)
    own = replace(window, arrivals=tuple(a for a in window.arrivals if a.order == number))
    moves = [(min(t, window.end), step, q) for t, _, step, q in own.arrivals]
    for tick, _, step, quantity in (portion for portion in plan if portion.order == number):
        moves += [
            (tick, step, -quantity),
            (min(tick + times[step - 1], window.end), step + 1, quantity),
        ]
    for tick, step, quantity in moves:
        if step <= len(steps):
            waited[steps[step - 1].unit] += quantity * (window.end - tick)
    unit = max(waited, key=lambda name: waited[name])
    rivals = [
        portion.order
        for portion in plan
        if portion.order != number
        and deadline_of(plant, plant.orders[portion.order]) != NEVER
        and plant.recipes[plant.orders[portion.order].recipe][portion.step - 1].unit == unit
    ]
    shared = f", which {_named(plant, [*dict.fromkeys(rivals)])} must use too" if rivals else ""
    return (
        f"{_must(plant, number)}. The nearest plan that was found has it finish at "
        f"{_when(plant, missed[number])}; it waits longest for unit {unit!r}{shared}."
    )


def _refuse(reasons: list[str], window: Window | None = None) -> None:
    if reasons:
        raise NoScheduleError(
            _message("No schedule exists: the plant is infeasible", reasons, window)
        )


def _message(headline: str, reasons: list[str], window: Window | None = None) -> str:
    if window and window.start:
        headline += f", given the runs settled before minute {as_minutes(window.start)}"
    more = [f"And {len(reasons) - _MOST_REASONS:,} more."] * (len(reasons) > _MOST_REASONS)
    return "\n  ".join([f"{headline}.", *reasons[:_MOST_REASONS], *more])


def _must(plant: Plant, number: int) -> str:
    order = plant.orders[number]
    tick = deadline_of(plant, order)
    is_own = order.deadline is not None and ticks(order.deadline) == tick
    limit = "its deadline" if is_own else "the horizon's end"
    return f"Order {order.id!r} must finish by {limit}, {_when(plant, tick)}"


def _named(plant: Plant, numbers: list[int]) -> str:
    ids = ", ".join(repr(plant.orders[i].id) for i in numbers[:_MOST_REASONS])
    more = f" and {len(numbers) - _MOST_REASONS:,} more" * (len(numbers) > _MOST_REASONS)
    return f"order{'s' * (len(numbers) > 1)} {ids}{more}"


def _when(plant: Plant, tick: int) -> str:
    clock = plant.clock
    is_on_the_clock = clock and abs(tick) < 2**54  # about 500 years
    return f"minute {as_minutes(tick)}" + (
        f" ({clock.text(tick)})" if clock and is_on_the_clock else ""
    )
