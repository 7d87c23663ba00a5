"""Why there is no schedule, in the plant's words. Only a deadline can be the cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import OVERDUE, in_turn
from plantc.core.spacing import spacings
from plantc.core.window import Window, machines_for, window_from
from plantc.engine.forecast import Forecast, going_on
from plantc.engine.shop import Shop
from plantc.errors import NoScheduleError
from plantc.files.job_state import Point
from plantc.jobs.task import Task
from plantc.plant.amounts import DUST
from plantc.plant.calendar import downtimes
from plantc.plant.durations import as_minutes, nearest_tick, ticks
from plantc.plant.earliest import Earliest
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, deadline_of
from plantc.schedule.schema import OrderFinish

_MOST_REASONS = 5
_MOST_FOLLOWED = 200  # late orders whose own way is looked into


def check_beyond_the_horizon(plant: Plant) -> None:
    """Orders that no window has a say in may have deadlines too."""
    instance = Instance.of(plant)
    if not instance.has_deadlines:
        return
    orders, (ends, numbers, steps, _) = instance.orders, instance.supplies
    is_done = steps > orders.steps[numbers]
    finishes = dict(sorted(zip(numbers[is_done].tolist(), ends[is_done].tolist(), strict=True)))
    if (
        is_beyond := (orders.known_from >= instance.periods.last_tick) & (orders.deadline < NEVER)
    ).any():
        finishes |= {i: tick for i, tick in enumerate(Earliest(plant).finishes()) if is_beyond[i]}
    _refuse(
        [
            f"{_must(plant, i)}, but cannot before {_when(plant, tick)}."
            for i, tick in finishes.items()
            if tick > orders.deadline[i]
        ]
    )


def check_window(plant: Plant, window: Window, plan: Plan) -> None:
    """Raise if a bound shows, without any solve, that the deadlines which `plan` misses must be."""
    missed = _missed(plant, _forecast(plant, window, plan))
    _refuse(
        list(_even_alone(plant, window, missed, None)) or list(_overloaded(plant, window)), window
    )


def no_schedule(task: Task, best: Point) -> NoScheduleError:
    """For a solve that ended without a plan. `best.proven` says that the model is infeasible."""
    plant, window, every = task.plant, task.window, spacings(task.plant)
    forecast = _forecast(plant, window, best.plan)
    reasons = _nearest_miss(plant, window, forecast)
    if not best.proven:
        return NoScheduleError(
            _message("No schedule that meets every deadline was found in time", reasons, window)
            + "\nGive a longer --time-limit, or make the deadline a 'due' time."
        )
    if not task.is_faithful:
        return NoScheduleError(
            _message("No schedule that meets every deadline was found", reasons, window)
            + "\nOne may exist: name a fine even grid, or make the deadline a 'due' time."
        )
    if any(every) and not going_on(Shop(plant, window, in_turn("flow_time"))).score.levels[OVERDUE]:
        on_grid = list(_even_alone(plant, window, _missed(plant, forecast), every))
        reasons = [*(on_grid or reasons), "The grid is in the way. Use a finer one, or 'adaptive'."]
    grid = "on this grid" if any(every) else "for any start times"
    return NoScheduleError(
        _message(f"No schedule: the model is infeasible {grid}", reasons, window)
    )


def not_found(plant: Plant, plan: Plan) -> NoScheduleError:
    """For a plan of the whole plant, with its forecast, that misses a deadline."""
    window = window_from(plant, Plan.of(), 0, NEVER)
    check_window(plant, window, plan)
    reasons = _nearest_miss(plant, window, _forecast(plant, window, plan))
    return NoScheduleError(
        _message("No schedule that meets every deadline was found", reasons)
        + "\nOne may exist: use a MILP solver, and a window that reaches the deadline."
    )


def missed_by(plant: Plant, orders: Sequence[OrderFinish]) -> bool:
    deadlines = Instance.of(plant).orders.deadline.tolist()
    return any(
        deadline < (NEVER if order.finish is None else nearest_tick(order.finish))
        for order, deadline in zip(orders, deadlines, strict=True)
    )


def _forecast(plant: Plant, window: Window, plan: Plan) -> Forecast:
    return going_on(Shop(plant, window, in_turn("flow_time")), plan, resume=window.end)


def _missed(plant: Plant, forecast: Forecast) -> dict[int, int]:
    """The finish of each order that misses its deadline, or NEVER."""
    finishes = forecast.finishes | dict.fromkeys(forecast.unfinished, NEVER)
    return {i: tick for i, tick in finishes.items() if tick > Instance.of(plant).orders.deadline[i]}


def _even_alone(
    plant: Plant, window: Window, missed: dict[int, int], spacing: list[int] | None
) -> Iterator[str]:
    """Each of those orders that is late even if it has the plant to itself."""
    instance, shop, offered = (
        Instance.of(plant),
        Shop(plant, window, (), spacing),
        _offered(plant, window),
    )
    steps, modes, orders = instance.steps, instance.modes, instance.orders
    found: dict[int, tuple[int, str]] = {}
    for tick, number, first, quantity in [a for a in window.arrivals if a.order in missed][
        :_MOST_FOLLOWED
    ]:
        finish, lost, cause, begin = 0, 0, "", int(orders.first_step[number])
        for step in range(begin + first - 1, begin + int(orders.steps[number])):
            own, time = steps.modes_of(step), int(steps.least_time[step])
            name = modes.names[own[0]][0]
            if (
                all(offered[m] < modes.min_load[m] - DUST for m in own)
                and orders.deadline[number] <= window.end
            ):
                found[number] = NEVER, f"are too few items for the minimum load of {name!r}"
            if (start := min(shop.earliest(mode, tick) for mode in own)) == NEVER:
                found[number] = NEVER, f"is no time at which {name!r} may start its run"
                break
            at_once = sum(
                modes.capacity[mode] * instance.machines[modes.unit[mode]] for mode in own
            )
            rounds = ceil(quantity / at_once - DUST) if len(own) == 1 else 1
            finish = max(finish, start + (rounds - 1) * time + int(steps.time_left[step]))
            for delay, why in [
                (start - tick, f"it must wait for {name!r} until {_when(plant, start)}"),
                ((rounds - 1) * time, f"it needs {rounds:,} runs in a row on {name!r}"),
            ]:
                lost, cause = (delay, why) if delay > lost else (lost, cause)
            tick = start + time + int(steps.min_wait[step + 1 : step + 2].sum())
        if finish > max(orders.deadline[number], found.get(number, (0,))[0]):
            found[number] = finish, cause or "its steps take that long"
    for number, (finish, cause) in found.items():
        if finish == NEVER:
            yield f"{_must(plant, number)}, but there {cause}."
        else:
            earliest = f"its earliest finish is {_when(plant, finish)} or later"
            yield f"{_must(plant, number)}. Even alone in the plant, {earliest}: {cause}."


def _offered(plant: Plant, window: Window) -> dict[int, float]:
    """For each mode, the most that could be in one run."""
    if plant.rolling:  # a later window may bring more
        return defaultdict(lambda: float("inf"))
    instance, offered = Instance.of(plant), defaultdict[int, float](float)
    for _, order, first, quantity in window.arrivals:
        steps = range(first - 1, instance.orders.steps[order])
        for mode in {
            m for k in steps for m in instance.steps.modes_of(instance.orders.first_step[order] + k)
        }:
            offered[mode] += quantity
    return offered


def _overloaded(plant: Plant, window: Window) -> Iterator[str]:
    """Each unit that has less time than the orders need of it before their deadlines."""
    instance = Instance.of(plant)
    steps, modes, orders = instance.steps, instance.modes, instance.orders
    visits: dict[int, list[tuple[int, int, int, int, float]]] = defaultdict(list)
    for tick, number, first, quantity in window.arrivals:
        entry = int(orders.first_step[number]) + first - 1
        beyond = int(orders.first_step[number] + orders.steps[number])
        for step in range(entry, beyond if orders.deadline[number] < NEVER else entry):
            if len(own := steps.modes_of(step)) == 1:
                since = int(tick + steps.time_left[entry] - steps.time_left[step])
                until = int(
                    orders.deadline[number] - steps.time_left[step] + steps.least_time[step]
                )
                visits[int(modes.unit[own[0]])].append((until, since, number, own[0], quantity))
    for unit, wanted in visits.items():
        begin, named, amounts = NEVER, dict[int, None](), defaultdict[int, float](float)
        for until, since, number, mode, quantity in sorted(wanted):
            begin, named[number] = min(begin, since), None
            amounts[mode] += quantity
            needed = sum(
                machines_for(amount, modes.capacity[m]) * int(modes.time[m])
                + int(amount * modes.time_per_item[m])
                for m, amount in amounts.items()
            )
            if needed > (there := _machine_time(plant, window, unit, begin, until)):
                yield (
                    f"Unit {modes.names[mode][0]!r} is in the way. "
                    f"For {_named(plant, [*named])} to finish in "
                    f"time, it must run for {as_minutes(needed)} machine-minutes between "
                    f"{_when(plant, begin)} and {_when(plant, until)}; it has {as_minutes(there)}."
                )
                break


def _machine_time(plant: Plant, window: Window, number: int, begin: int, end: int) -> int:
    """What downtime and earlier runs leave of all a unit's machines together."""
    unit = list(plant.units.values())[number]
    taken = [*downtimes(unit), *((b.since, b.until, 1) for b in window.busy if b.unit == number)]
    edges = sorted({begin, end, *(t for span in taken for t in span[:2] if begin < t < end)})
    free = (
        unit.machines - sum(n for since, until, n in taken if since <= a < until) for a in edges
    )
    return sum(max(0, n) * (b - a) for (a, b), n in zip(pairwise(edges), free, strict=False)) * (
        begin < end
    )


def _nearest_miss(plant: Plant, window: Window, forecast: Forecast) -> list[str]:
    if not (missed := _missed(plant, forecast)):
        return []
    instance, plan = Instance.of(plant), forecast.plan
    number = max(missed, key=lambda i: missed[i] - int(instance.orders.deadline[i]))
    if number in forecast.unfinished:
        return [
            f"{_must(plant, number)}. In the nearest plan that was found, "
            f"{forecast.unfinished[number].cause}."
        ]
    # The items' wait at a step is the time at which they start, less the time at which they came.
    waited, unit_of = defaultdict[int, float](float), dict[int, int]()
    for tick, order, step, quantity in window.arrivals:
        waited[step] -= tick * quantity * (order == number)
    for run in plan.where(plan.by_run(plan.loads["order"] == number)):
        for step, quantity in ((s, q) for order, s, q in run.loads if order == number):
            waited[step] += run.start * quantity
            waited[step + 1] -= run.end * quantity
            unit_of[step] = run.unit
    reason = (
        f"{_must(plant, number)}. The nearest plan that was found has it finish at "
        f"{_when(plant, missed[number])}"
    )
    if not unit_of:
        return [f"{reason}."]
    unit = unit_of[max(unit_of, key=lambda step: waited[step])]
    users = plan.loads["order"][plan.by_load("unit") == unit].tolist()
    rivals = [
        i for i in dict.fromkeys(users) if i != number and instance.orders.deadline[i] < NEVER
    ]
    shared = f", which {_named(plant, rivals)} must use too" if rivals else ""
    return [f"{reason}; it waits longest for unit {list(plant.units)[unit]!r}{shared}."]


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
