"""What is left of the old plan: the runs that are frozen, and the earlier plan."""

from collections import defaultdict
from dataclasses import dataclass, replace

from plantc.advancing.doubts import warn_of_some
from plantc.advancing.facts import Fact, Now, of_runs
from plantc.advancing.ledger import Stage
from plantc.advancing.tomorrow import Keys, Times, loads_of
from plantc.loading.fixed_checks import impossible
from plantc.plant.amounts import LEAST
from plantc.plant.runs import PlannedRun
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class Carried:
    fixed: list[Keys]
    earlier: list[Keys]


def not_yet_done(plan: list[Fact], begun: list[Fact]) -> list[Fact]:
    """A log does not say which run of the plan it tells of. So the first loads count as done."""
    done = defaultdict[Stage, float](float)
    for part in (part for run in begun if not run.is_given for part in run.parts):
        done[part.order, part.step] += part.quantity
        for step in range(part.redo_from or part.step, part.step + 1):
            done[part.order, step] -= part.redo
    left = []
    for run in sorted(plan, key=lambda run: run.start):
        parts = []
        for part in run.parts:
            taken = min(part.quantity, max(0, done[part.order, part.step]))
            done[part.order, part.step] -= taken
            if part.quantity - taken >= LEAST:
                parts.append(replace(part, quantity=part.quantity - taken))
        left += [replace(run, parts=parts)] * bool(parts)
    return left


def carried(old: Plant, new: Plant, plan: list[Fact], now: Now, freeze: int) -> Carried:
    """`plan` has the runs that have not begun. What was fixed before stays so, if it can."""
    was_fixed = {_key(run): run for run in of_runs(old.fixed)}
    runs = {_key(run): run for run in plan}
    runs |= {key: run for key, run in was_fixed.items() if not now.has_seen(run.start)}
    ids, kept = {order.id for order in new.orders}, []
    for key in sorted(runs):
        if parts := [part for part in runs[key].parts if part.order in ids]:
            kept.append(replace(runs[key], parts=parts))
    released = [
        f"The fixed run {_named(old, run)} has not begun, so it is released."
        for run in kept
        if _key(run) in was_fixed and now.has_seen(_key(run)[0])
    ]
    frozen = [
        run
        for run in kept
        if not now.has_seen(start := _key(run)[0])
        and (start < now.tick + freeze or _key(run) in was_fixed)
    ]
    planned = [PlannedRun.model_validate(_written(run, Times(None, now.tick))) for run in frozen]
    fixed = set(frozen)
    for i, broken in impossible(new, planned):
        fixed.remove(frozen[i])
        why = _WHY.get(broken.rule, f"it would break the rule {broken.rule!r}")
        released.append(f"The run {_named(old, frozen[i])} is released, as {why}.")
    warn_of_some(released, "So are {:,} more.")
    times = Times(old.clock, now.tick)
    return Carried(
        [_written(run, times) for run in kept if run in fixed],
        [_written(run, times) for run in kept if run not in fixed],
    )


_WHY = dict.fromkeys(["sequence", "quantity", "step"], "its items will not be there") | {
    "overlap": "its machine will be busy",
    "down": "its machine will be down",
    "crew": "its crew will be busy",
    "min_wait": "its items will not have waited long enough",
    "duration": "its load has changed",
    "horizon": "it lies beyond the horizon",
}


def _key(run: Fact) -> tuple[int, str, int]:
    return (run.planned or (run.start,))[0], run.unit, run.machine


def _named(plant: Plant, run: Fact) -> str:
    return f"on {run.unit!r} machine {run.machine} at {plant.time_text(_key(run)[0])}"


def _written(run: Fact, times: Times) -> Keys:
    start, end = map(times.moment, run.planned or (run.start, run.end))
    where = {"unit": run.unit, "machine": run.machine, "mode": run.mode}
    return where | {"start": start, "end": end, "loads": loads_of(run.parts)}
