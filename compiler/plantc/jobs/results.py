"""The schedules that a job ends with, each with its forecast and the best rule's figures."""

from collections.abc import Sequence
from dataclasses import dataclass

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import BROKEN, goes_by_forecast
from plantc.core.window import window_from
from plantc.engine.forecast import Forecast, forecast_after
from plantc.engine.shop import Shop, TooManyRunsError
from plantc.errors import warn
from plantc.jobs.by_rules import Dispatched, by_rules
from plantc.jobs.claims import model_text, with_claims
from plantc.jobs.explanations import check_beyond_the_horizon, missed_by, not_found
from plantc.jobs.final_runs import FinalRuns
from plantc.jobs.goals import Chosen
from plantc.jobs.methods import Choice
from plantc.jobs.windows import schedule_end
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER
from plantc.rules import downtime, waits
from plantc.schedule.assembly import BreachError, make_runs, make_schedule, values_of
from plantc.schedule.schema import BestRule, OrderFinish, Run, Schedule
from plantc.verifier import figures

_MOST_NAMED = 5  # orders that a warning names


@dataclass(frozen=True)
class Finished:
    schedule: Schedule
    forecast: Plan  # the runs that follow it
    front: tuple[Schedule, ...] = ()


def of_one_window(
    runs: FinalRuns, plan: Plan, choice: Choice | Chosen | None, wanted: int | str | None
) -> Finished:
    """`wanted` is the number of points of a front."""
    plant, end = runs.scorer.plant, runs.scorer.window.end
    rule = _rule_to_beat(plant, plan.until(end))

    def finished(plan: Plan, is_chosen: bool) -> Finished:
        plan = runs.past + runs.tight(plan)
        made = _finished(plant, plan.until(end), plan.after(end), rule, warns=is_chosen)
        values = values_of(plant, made.schedule)
        return Finished(with_claims(made.schedule, values, runs, choice, is_chosen), made.forecast)

    points = choice.chosen.front if isinstance(choice, Choice) else ()
    plans = [runs.completed(point) for point in points]
    if points and goes_by_forecast(plant):
        plans.append(runs.least_by_forecast(plans))
    front = _unbeaten([finished(plan, False).schedule for plan in plans])
    if isinstance(wanted, int) and len(front) > wanted:
        front = front[:1] + front[2:]
    chosen = finished(plan, True)
    return Finished(chosen.schedule, chosen.forecast, front)


def _unbeaten(front: list[Schedule]) -> tuple[Schedule, ...]:
    """Tightening, or the forecast, can make one point as good as another."""
    kept: list[Schedule] = []
    for point in sorted(
        front, key=lambda s: (s.objectives["makespan"], -s.objectives["throughput"])
    ):
        if not kept or point.objectives["throughput"] > kept[-1].objectives["throughput"]:
            kept.append(point)
    return tuple(kept)


def of_several_windows(runs: FinalRuns, plan: Plan, ahead: Plan) -> Finished:
    """Each window may be the best there is without the whole being so."""
    plant = runs.scorer.plant
    made = _finished(plant, plan, ahead, _rule_to_beat(plant, plan))
    # Nothing is proven, but a reader must know of the grid to judge finish times against a rule's.
    model = model_text(plant, runs, None, is_claimed=False) if goes_by_forecast(plant) else None
    return Finished(made.schedule.model_copy(update={"model": model}), made.forecast)


def unfinished(plant: Plant, plan: Plan) -> Finished:
    """Of a job that stops before its last period. The forecast goes on from its last run."""
    forecast = forecast_after(plant, plan, int(plan.runs["start"].max(initial=0)))
    schedule = make_schedule(plant, plan, forecast.finishes, forecast.unfinished, is_whole=False)
    return Finished(schedule, forecast.plan)


def by_dispatch(plant: Plant) -> Finished:
    check_beyond_the_horizon(plant)
    best = by_rules(plant, plant.solver.rule)
    made = _finished(plant, best.plan, best.ahead, None)
    schedule = made.schedule
    rule = _summary(plant, best, schedule.runs, schedule.orders or ())
    return Finished(schedule.model_copy(update={"best_rule": rule}), made.forecast)


def forecast_of(plant: Plant, runs: Sequence[Run]) -> Forecast:
    """For a valid schedule that comes without one."""
    plan = Plan.of_runs(plant, runs)
    return forecast_after(plant, plan, schedule_end(plant, plan))


def forecast_orders(plant: Plant, runs: Sequence[Run]) -> tuple[OrderFinish, ...]:
    forecast = forecast_of(plant, runs)
    return figures.order_finishes(plant, runs, forecast.finishes, forecast.unfinished)


def _finished(
    plant: Plant, plan: Plan, ahead: Plan, rule: BestRule | None, warns: bool = True
) -> Finished:
    forecast = forecast_after(plant, plan, schedule_end(plant, plan), ahead)
    # Work that only the grid keeps from ever starting is the user's to hear of, and no fault.
    is_held_up = bool(forecast.plan) and not Instance.of(plant).periods.count
    try:
        schedule = make_schedule(
            plant, plan, forecast.finishes, forecast.unfinished, rule, not is_held_up
        )
    except BreachError as error:
        if not error.rules <= {"deadline", "unfinished"}:
            raise
        if "deadline" in error.rules or "last_finish" in plant.objective.names:
            raise not_found(plant, plan + forecast.plan) from None
        # No way was found for some items to go on, which a warning says.
        schedule = make_schedule(plant, plan, forecast.finishes, forecast.unfinished, rule, False)
    if warns:
        _warn(plant, forecast, is_held_up)
    return Finished(schedule, forecast.plan)


def _rule_to_beat(plant: Plant, plan: Plan) -> BestRule | None:
    """None if runs are so short that, off the grid, a rule makes far more of them than `plan`."""
    end = schedule_end(plant, plan)
    whole = Shop(plant, window_from(plant, Plan.of(), 0, end), stop=0)
    if whole.runs_until(end) > 100_000 + 20 * len(plan):
        return None
    try:
        best = by_rules(plant)
    except TooManyRunsError:
        return None
    runs = make_runs(plant, best.plan, with_clocks=False)
    orders: Sequence[OrderFinish] = ()
    forecast = (
        forecast_after(plant, best.plan, schedule_end(plant, best.plan), best.ahead)
        if _needs_finishes(plant)
        else None
    )
    if forecast:
        orders = figures.order_finishes(plant, runs, forecast.finishes, forecast.unfinished)
    return _summary(plant, best, runs, orders)


def _needs_finishes(plant: Plant) -> bool:
    orders = Instance.of(plant).orders
    return goes_by_forecast(plant) or bool(
        (orders.due < NEVER).any() or (orders.deadline < NEVER).any()
    )


def _summary(
    plant: Plant, best: Dispatched, runs: Sequence[Run], orders: Sequence[OrderFinish]
) -> BestRule:
    return BestRule(
        name=best.rule,
        objectives=figures.objectives(plant, runs, orders),
        kpis=figures.kpis(plant, runs, orders),
        meets_deadlines=not missed_by(plant, orders) if Instance.of(plant).has_deadlines else None,
    )


def _warn(plant: Plant, forecast: Forecast, is_held_up: bool) -> None:
    for finding in (
        *waits.limits_past_saving(plant),
        *downtime.runs_on_machines_that_are_down(plant),
    ):
        warn(finding.message[0].upper() + finding.message[1:])
    left, deadline = list(forecast.unfinished.items()), Instance.of(plant).orders.deadline
    if forecast.is_stopped and left:
        warn(
            f"{len(left):,} of the orders got no finish, as {left[0][1].cause}. "
            "Those with a due time count as late."
        )
    for i, (number, (_, cause)) in enumerate([] if forecast.is_stopped else left[:_MOST_NAMED], 1):
        more = f" So for {len(left) - i:,} more orders." * (i == _MOST_NAMED < len(left))
        warn(f"Order {plant.orders[number].id!r} can never finish: {cause}.{more}")
    if is_held_up:
        order = plant.orders[forecast.plan.loads["order"][0]]
        warn(f"Not every order is finished: no point of the grid lets order {order.id!r} go on.")
    if missed := [i for i, finish in forecast.finishes.items() if finish > deadline[i]]:
        warn(
            f"The deadline of order {plant.orders[min(missed)].id!r} lies beyond the horizon, "
            "and the forecast from where this schedule ends misses it. Lengthen the horizon."
        )
    if forecast.score.levels[BROKEN]:
        warn(
            "From where this schedule ends, the forecast overruns a waiting limit. "
            "Lengthen the horizon."
        )
