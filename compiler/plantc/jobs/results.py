"""The schedules that a job ends with, each beside the best rule's figures."""

from contextlib import suppress
from dataclasses import dataclass, replace

from plantc.core.window import unstarted, window_from
from plantc.dispatch.baseline import best_rule
from plantc.dispatch.simulation import TooManyStartsError
from plantc.errors import warn
from plantc.jobs.explanations import beyond_the_rules, check_beyond_the_horizon
from plantc.jobs.first_plan import plan_by_rules
from plantc.jobs.methods import Choice
from plantc.jobs.settling import Settling, is_no_worse
from plantc.jobs.task import Point, point_of
from plantc.model.grids import spacings
from plantc.model.openings import Openings
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Periods, Plan, deadline_of, has_deadlines
from plantc.schedule.assembly import Verdict, make_schedule
from plantc.schedule.schema import BestRule, Schedule
from plantc.verifier import figures


@dataclass(frozen=True)
class Finished:
    schedule: Schedule
    front: tuple[Schedule, ...] = ()


def of_one_window(settling: Settling, choice: Choice) -> Finished:
    plant, window = settling.plant, settling.window
    rule = _rule_to_beat(plant, choice.point.plan)

    def schedule(point: Point, is_chosen: bool) -> Schedule:
        solved = point_of(plant, window, settling.completed(point))
        final = point_of(plant, window, settling.tight(solved.plan))
        verdict = Verdict(choice.proven and is_no_worse(final.scores, point.scores))
        if is_chosen:
            verdict = replace(verdict, bound=choice.bound, events=choice.events)
            if choice.blend:
                verdict = replace(verdict, objective=choice.blend.value(final.scores))
            elif choice.is_ideal:
                verdict = replace(verdict, objective=0.0)
        model = _model(plant, choice.events)
        return make_schedule(plant, final.plan, replace(verdict, model=model), rule)

    front = _unbeaten([schedule(point, False) for point in choice.front])
    _warn_of_later_deadlines(plant, choice.point.plan)
    return Finished(schedule(choice.point, True), front)


def _unbeaten(front: list[Schedule]) -> tuple[Schedule, ...]:
    """Tightening can make one point as good as another."""
    kept: list[Schedule] = []
    for point in sorted(
        front, key=lambda s: (s.objectives["makespan"], -s.objectives["throughput"])
    ):
        if not kept or point.objectives["throughput"] > kept[-1].objectives["throughput"]:
            kept.append(point)
    return tuple(kept)


def of_several_windows(plant: Plant, plan: Plan) -> Finished:
    """Each window may be the best there is without the whole being so."""
    if figures.missed(plant, plan):
        raise beyond_the_rules(plant, plan)
    _warn_of_stranded_items(plant, plan)
    _warn_of_later_deadlines(plant, plan)
    return Finished(make_schedule(plant, plan, best_rule=_rule_to_beat(plant, plan)))


def by_dispatch(plant: Plant) -> Finished:
    check_beyond_the_horizon(plant)
    best = best_rule(plant, plant.solver.rule)
    if best.meets_deadlines is False:
        raise beyond_the_rules(plant, best.plan)
    _warn_of_stranded_items(plant, best.plan)
    _warn_of_later_deadlines(plant, best.plan)
    return Finished(make_schedule(plant, best.plan, best_rule=best.summary()))


def _rule_to_beat(plant: Plant, plan: Plan) -> BestRule | None:
    """None if runs are so short that, off the grid, a rule makes far more of them than `plan`."""
    try:
        return best_rule(plant, most=100_000 + 20 * len(plan)).summary()
    except TooManyStartsError:
        return None


def _warn_of_stranded_items(plant: Plant, plan: Plan) -> None:
    periods = Periods.of(plant)
    if periods.count is None and (left := unstarted(plant, plan, periods.last_tick)):
        _, number, step, quantity = left[0]
        order = plant.orders[number]
        warn(
            f"Not every order is finished: {quantity:.12g} of order {order.id!r} cannot begin step "
            f"{step} on {plant.recipes[order.recipe][step - 1].unit!r}. They are too few for its "
            "minimum load, or it has no time at which a run may start."
        )


def _warn_of_later_deadlines(plant: Plant, plan: Plan) -> None:
    """The schedule leaves them possible if their items never queue, which most items must."""
    periods = Periods.of(plant)
    if not periods.count or not has_deadlines(plant):
        return
    after = window_from(plant, plan, periods.start(periods.count), known_until=NEVER)
    left = tuple(a for a in after.arrivals if deadline_of(plant, plant.orders[a.order]) != NEVER)
    if not left:
        return
    last = max(deadline_of(plant, plant.orders[a.order]) for a in left)
    after = replace(after, end=periods.end(max(last // periods.every, periods.count)))
    # Other orders would only be in the way, unless they make up a minimum load.
    after = after if plant.has_minimum_loads else replace(after, arrivals=left)
    with suppress(TooManyStartsError):
        best = plan_by_rules(plant, after, Openings.of(plant, after))
        if missed := figures.overdue(plant, after.arrivals, best.plan, after.end):
            warn(
                f"The deadline of order {plant.orders[min(missed)].id!r} lies beyond the horizon, "
                "and no simple rule meets it from where this schedule ends. Lengthen the horizon."
            )


def _model(plant: Plant, events: int | None) -> str:
    if events:
        model = f"continuous time with {events} instants"
    elif not any(spacings(plant)):
        model = "the last adaptive grid"
    else:
        own = any(unit.grid for unit in plant.units.values())
        model = f"grid {plant.horizon.grid}" + " and the units' own grids" * own
    is_tightened = plant.horizon.tighten and not plant.objective.preset
    return f"{model}, before tightening" if is_tightened else model
