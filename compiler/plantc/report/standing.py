"""How good a schedule is known to be, in words. The summary and the page say the same."""

from plantc.core.goal import margin, sense
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.report.tables import figure, percent, unproven_note, weighted_note
from plantc.schedule.schema import Schedule


def standing(plant: Plant, schedule: Schedule) -> str:
    model = f" ({schedule.model})" if schedule.model else ""
    name = "flow_time" if plant.objective.preset else plant.objective.names[0]
    is_plain = plant.objective.preset or len(plant.objective.sides) < 2
    what = weighted_note(plant, name) if is_plain else None
    what = what or ("flow time" if plant.objective.preset else None)
    objective = f"Its objective{f', the {what},' if what else ''} is {figure(schedule.objective)}"
    if schedule.status == "optimal" and not schedule.gap:
        return f"{objective}, which is proven to be the best for its model{model}."
    if schedule.gap is None:
        return f"{objective}. A better schedule may exist."
    within = f"within {percent(float(f'{schedule.gap:.2g}'))} of"
    if note := unproven_note(plant, schedule):
        return f"{objective}, {within} its bound{model}. A better schedule may exist: {note}."
    return f"{objective}, {within} the best for its model{model}."


def grid_cost(plant: Plant, schedule: Schedule) -> list[str]:
    """What to say if the best rule, which keeps to no grid, has the better finish times."""
    if not (schedule.model or "").startswith("grid") or not (lost := _lost_in(plant, schedule)):
        return []
    ours, theirs = (figure(values[plant.objective.key_of(lost)]) for values in _both(schedule))
    # Without a proof, the time limit or a rolling horizon's short sight may have a part in it.
    verdict = "is" if schedule.status == "optimal" else "is likely to be"
    where = " (for every unit)" * any(unit.grid for unit in plant.units.values())
    return [
        f"The best rule does better in {lost.replace('_', ' ')}: {theirs} against {ours}. "
        f"That {verdict} the cost of the grid, to which a rule does not keep.",
        f"To start runs at any time, use `grid: adaptive`{where}, `objective: balanced` "
        "or `--solver search`.",
    ]


def _both(schedule: Schedule) -> tuple[dict[str, float], dict[str, float]]:
    return schedule.objectives, schedule.best_rule.objectives if schedule.best_rule else {}


def _lost_in(plant: Plant, schedule: Schedule) -> str | None:
    """The objective of finish times by which the plant would prefer the best rule's plan."""
    if not schedule.best_rule or schedule.best_rule.meets_deadlines is False:
        return None
    objective, (ours, theirs) = plant.objective, _both(schedule)
    is_lost = {}  # for each objective in which the two differ, the foremost first
    for name in objective.names:
        key = objective.key_of(name)
        if key in ours and key in theirs and abs(ours[key] - theirs[key]) > margin(ours[key]):
            is_lost[name] = sense(name) * (ours[key] - theirs[key]) > 0
    is_a_trade = len(objective.sides) == 2 and objective.method != "lexicographic"
    deciding = list(is_lost) if is_a_trade else list(is_lost)[:1]
    if not all(is_lost[name] for name in deciding):
        return None
    return next((name for name in deciding if name in BY_FINISH), None)
