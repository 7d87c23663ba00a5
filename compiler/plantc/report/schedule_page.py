"""report.html for a schedule: its words and tables, and the data that its scripts draw."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from plantc.core.plan import Plan
from plantc.plant.durations import nearest_tick
from plantc.plant.schema import Plant
from plantc.report.attention import attention, finish_text
from plantc.report.late_orders import late_orders
from plantc.report.pages import DARK, page
from plantc.report.standing import grid_cost, standing
from plantc.report.tables import Table, figure, front_table, period_table, tardiness_note
from plantc.report.timeline import Timeline, make_timeline
from plantc.report.times import STEPS, bucket_edges, clock_shifts, duration_text
from plantc.report.usage import Usage, bottleneck, usage_by_unit
from plantc.schedule.schema import Schedule
from plantc.verifier.figures import order_finishes
from plantc.verifier.progress import Progress

_MOST_BUCKETS = 150
_MOST_OPEN = 8  # that the page begins with


class KeyFigure(NamedTuple):
    name: str
    value: str
    note: str
    rule: str | None  # the best rule's value
    verdict: str | None  # how the schedule compares with that


def schedule_page(
    plant: Plant, schedule: Schedule, front: Sequence[Schedule] = (), forecast: Plan | None = None
) -> str:
    plan = Plan.of_runs(plant, schedule.runs)
    missed, late, still_open, headline = attention(plant, schedule)
    timeline = make_timeline(plant, schedule, plan)
    # No run starts after the horizon, so queues and idle machines mean nothing there.
    edges = bucket_edges(min(timeline.end, timeline.horizon_end), _MOST_BUCKETS)
    usage = usage_by_unit(plant, timeline, edges)
    worst = bottleneck(usage)
    data = {
        **_time_data(plant, schedule, timeline),
        **_gantt_data(plant, timeline),
        "orders": _order_data(plant, schedule, timeline),
        "usage": {
            "edges": edges,
            "busy": [unit.busy_over_time for unit in usage],
            "queue": [unit.queue_over_time for unit in usage],
            "bottleneck": usage.index(worst) if worst else None,
        },
        "periods": [period.model_dump() for period in schedule.periods or ()],
        "front": [point.objectives | {"shown": point.runs == schedule.runs} for point in front],
    }
    return page(
        "schedule.html.j2",
        title=plant.name,
        data=data,
        plant=plant,
        schedule=schedule,
        span=_span_text(plant, timeline),
        headline=headline,
        missed=missed,
        late=late_orders(plant, schedule, late, plan + forecast if late and forecast else plan),
        late_count=len(late),
        open=[(order.order, finish_text(order), order.cause) for order in still_open[:_MOST_OPEN]],
        open_count=len(still_open),
        standing=standing(plant, schedule),
        grid_cost=" ".join(grid_cost(plant, schedule)).split("`"),
        figures=_key_figures(plant, schedule),
        bottleneck=worst and _bottleneck_facts(worst, usage),
        unit_table=_unit_table(usage),
        period_table=period_table(schedule.periods or ()),
        front_table=front_table(front),
    )


def _time_data(plant: Plant, schedule: Schedule, timeline: Timeline) -> dict[str, Any]:
    clock = None
    if plant.clock:
        named = [float(t) for order in plant.orders for t in (order.since, order.due or 0)]
        named += [
            order.finish for order in schedule.orders or () if order.finish_clock and order.finish
        ]
        last = max([timeline.end, timeline.horizon_end, *named])
        clock = clock_shifts(plant.clock, min([0, *named]), last)
    return {"clock": clock, "steps": STEPS, "end": timeline.end, "horizon": timeline.horizon_end}


def _gantt_data(plant: Plant, timeline: Timeline) -> dict[str, Any]:
    return {
        "units": [
            band._asdict() | {"hasModes": len(plant.units[band.name].mode_times) > 1}
            for band in timeline.bands
        ],
        "runs": timeline.bars,
        "down": timeline.down,
        "closed": timeline.closed,
        "folds": timeline.folds,
        "changeovers": timeline.changeovers,
        "pauses": timeline.pauses,
        "crews": [crew._asdict() for crew in timeline.crews],
        "legend": timeline.legend,
        "dark": DARK,
    }


def _order_data(plant: Plant, schedule: Schedule, timeline: Timeline) -> list[list[Any]]:
    """Lists and not mappings, as there may be very many. schedule.js names the places."""
    finishes = schedule.orders or order_finishes(plant, schedule.runs, {}, {})
    done = Progress(plant, schedule.runs).done
    rows = []
    for order, found, amount in zip(plant.orders, finishes, done, strict=True):
        due = None if order.due is None else float(order.due)
        rows.append(
            [
                order.id,
                order.recipe,
                timeline.legend_of[order.recipe],
                order.ordered or order.quantity,
                amount + (order.ordered or order.quantity) - order.quantity,
                found.complete,
                float(order.since),
                found.finish,
                due,
                None if due is None or found.finish is None else round(found.finish - due, 8),
                found.cause,
            ]
        )
    return rows


def _span_text(plant: Plant, timeline: Timeline) -> str:
    length = duration_text(timeline.horizon_end)
    if not (clock := plant.clock):
        return length
    begin, end = (clock.moment(nearest_tick(minute)) for minute in (0, timeline.horizon_end))
    zone = f", {clock.zone} time" if clock.zone else ""
    return f"{begin:%a %d %b %Y %H:%M} to {end:%a %d %b %Y %H:%M}{zone} ({length})"


def _key_figures(plant: Plant, schedule: Schedule) -> list[KeyFigure]:
    items = figure(sum(order.quantity for order in plant.orders))
    with_due = sum(order.due is not None for order in plant.orders)
    tardiness = tardiness_note(schedule) or "over all late orders"
    # The key, its name and note, how it is written, and whether more is better.
    kinds: list[tuple[str, str, str, Any, bool]] = [
        ("throughput", "Throughput", f"of {items} have begun their last step", figure, True),
        ("completed_orders", "Completed orders", f"of {len(plant.orders):,}", figure, True),
        ("average_makespan", "Average makespan", "of the completed orders", duration_text, False),
        ("late_orders", "Late orders", f"of {with_due:,} with a due time", figure, False),
        ("tardiness", "Tardiness", tardiness, duration_text, False),
        ("changeover_time", "Changeovers", "on all machines", duration_text, False),
    ]
    found = []
    for key, name, note, text, more_is_better in kinds:
        ours = getattr(schedule.kpis, key)
        rule = getattr(schedule.best_rule.kpis, key) if schedule.best_rule else None
        if ours is None and key != "average_makespan":
            continue
        found.append(
            KeyFigure(
                name,
                "none" if ours is None else text(ours),
                note,
                None if rule is None else text(rule),
                None if None in (ours, rule) else _verdict(ours, rule, more_is_better),
            )
        )
    return found


def _verdict(ours: Any, rule: Any, more_is_better: bool) -> str:
    if abs(ours - rule) <= 1e-9 * abs(rule):
        return "The same"
    word = "better" if (ours > rule) == more_is_better else "worse"
    return f"{abs(ours - rule) / rule:.1%} {word}" if rule else word.capitalize()


def _bottleneck_facts(worst: Usage, usage: list[Usage]) -> dict[str, str]:
    busiest = max(usage, key=lambda unit: unit.busy)
    return {
        "busiest": busiest.name if busiest.busy > worst.busy + 0.01 else "",
        "most_busy": f"{busiest.busy:.0%}",
        "name": worst.name,
        "busy": f"{worst.busy:.0%}",
        "queue": _amount(worst.mean_queue),
        "share": f"{worst.held_up / sum(unit.held_up for unit in usage):.0%}",
    }


def _unit_table(usage: list[Usage]) -> Table:
    held_up = sum(unit.held_up for unit in usage)
    rows = [
        [
            unit.name,
            f"{unit.machines:,}",
            f"{unit.runs:,}",
            f"{unit.busy:.0%}",
            "" if unit.fill is None else f"{unit.fill:.0%}",
            _amount(unit.mean_queue),
            _amount(unit.peak_queue),
            f"{unit.held_up / held_up:.0%}" if held_up else "",
        ]
        for unit in sorted(usage, key=lambda unit: (-unit.held_up, -unit.busy))
    ]
    queues = ["Average queue", "Longest queue", "Share of hold-ups"]
    return Table(["Unit", "Machines", "Runs", "Busy", "Average fill", *queues], rows)


def _amount(value: float) -> str:
    if 0 < value < 0.01:
        return "under 0.01"
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
