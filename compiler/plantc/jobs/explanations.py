"""Why there is no schedule, in the plant's words. Only a deadline can be the cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import OVERDUE, in_turn
from plantc.core.spacing import spacings
from plantc.core.window import Window, window_from
from plantc.engine.forecast import Forecast, going_on
from plantc.engine.shop import Shop
from plantc.errors import NoScheduleError
from plantc.files.job_state import Point
from plantc.jobs.obstacles import MOST_NAMED, even_alone, listed, must, overloaded, time_of
from plantc.jobs.task import Task
from plantc.plant.durations import as_minutes, nearest_tick
from plantc.plant.earliest import Earliest
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER
from plantc.schedule.schema import OrderFinish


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
            f"{must(plant, i)}, but cannot before {time_of(plant, tick)}."
            for i, tick in finishes.items()
            if tick > orders.deadline[i]
        ]
    )


def check_window(plant: Plant, window: Window, plan: Plan) -> None:
    """Raise if a bound shows, without any solve, that the deadlines which `plan` misses must be."""
    missed = _missed(plant, _forecast(plant, window, plan))
    _refuse(
        list(even_alone(plant, window, missed, None)) or list(overloaded(plant, window)), window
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
        on_grid = list(even_alone(plant, window, _missed(plant, forecast), every))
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


def _nearest_miss(plant: Plant, window: Window, forecast: Forecast) -> list[str]:
    if not (missed := _missed(plant, forecast)):
        return []
    instance, plan = Instance.of(plant), forecast.plan
    number = max(missed, key=lambda i: missed[i] - int(instance.orders.deadline[i]))
    if number in forecast.unfinished:
        return [
            f"{must(plant, number)}. In the nearest plan that was found, "
            f"{forecast.unfinished[number].cause}."
        ]
    # The items' wait at a step is the time at which they start, less the time at which they came.
    waited, mode_of = defaultdict[int, float](float), dict[int, int]()
    for tick, order, step, quantity in window.arrivals:
        waited[step] -= tick * quantity * (order == number)
    for run in plan.where(plan.by_run(plan.loads["order"] == number)):
        for step, quantity in ((s, q) for order, s, q in run.loads if order == number):
            waited[step] += run.start * quantity
            waited[step + 1] -= run.end * quantity
            mode_of[step] = run.mode
    reason = (
        f"{must(plant, number)}. The nearest plan that was found has it finish at "
        f"{time_of(plant, missed[number])}"
    )
    if not mode_of:
        return [f"{reason}."]
    step = max(mode_of, key=lambda step: waited[step])
    unit, (name, mode) = instance.modes.unit[mode_of[step]], instance.modes.names[mode_of[step]]
    users = plan.loads["order"][plan.by_load("unit") == unit].tolist()
    rivals = [
        i for i in dict.fromkeys(users) if i != number and instance.orders.deadline[i] < NEVER
    ]
    shared = f", which {listed(plant, rivals)} must use too" if rivals else ""
    waits = f"{reason}; it waits longest for unit {name!r}{shared}."
    return [waits, *_rules_in_play(plant, forecast, number, name, mode)]


def _rules_in_play(
    plant: Plant, forecast: Forecast, number: int, unit: str, mode: str
) -> Iterator[str]:
    """What else than a busy machine can hold that order back."""
    order, leaders = plant.orders[number], Instance.of(plant).orders.after.get(number, ())
    if ends := [(forecast.finishes[i], i) for i in leaders if i in forecast.finishes]:
        end, leader = max(ends)
        yield f"It follows order {plant.orders[leader].id!r}, which ends at {time_of(plant, end)}."
    for crew in plant.units[unit].mode_specs[mode].needs:
        yield f"A run on {unit!r} also needs the crew {crew!r}."
    if plant.units[unit].changeovers:
        yield f"Changeovers take time on {unit!r}."
    for position, step in enumerate(plant.recipes[order.recipe], 1):
        if step.max_wait:
            yield f"Its items may be held back to keep the 'max_wait' of step {position}."
    if order.together:
        yield "All its items must share each run."


def _refuse(reasons: list[str], window: Window | None = None) -> None:
    if reasons:
        raise NoScheduleError(
            _message("No schedule exists: the plant is infeasible", reasons, window)
        )


def _message(headline: str, reasons: list[str], window: Window | None = None) -> str:
    if window and window.start:
        headline += f", given the runs settled before minute {as_minutes(window.start)}"
    more = [f"And {len(reasons) - MOST_NAMED:,} more."] * (len(reasons) > MOST_NAMED)
    return "\n  ".join([f"{headline}.", *reasons[:MOST_NAMED], *more])
