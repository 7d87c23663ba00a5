"""Going through the runs that have begun, and refusing those that cannot have been."""

from collections import defaultdict
from dataclasses import dataclass, replace

from plantc.advancing.facts import Fact, Now, Part
from plantc.advancing.ledger import Ledger
from plantc.advancing.logs import refuse
from plantc.advancing.reported import RunEnds
from plantc.errors import warn
from plantc.plant.amounts import LEAST
from plantc.plant.earliest import Earliest
from plantc.plant.recipes import Step
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER

Machine = tuple[str, int]


@dataclass(frozen=True)
class History:
    ledger: Ledger
    last: dict[Machine, Fact]  # what each machine is doing, or did last
    begun: list[Fact]
    to_come: list[Fact]  # at their planned times


def of_a_schedule(plant: Plant, runs: list[Fact], now: Now) -> History:
    """For runs that keep the plant's rules."""
    begun = _in_order([run for run in runs if run.is_given or now.has_seen(run.start)])
    ledger, last = Ledger(plant, now.tick), dict[Machine, Fact]()
    for run in begun:
        ledger.enter(run, by=NEVER)
        last.pop((run.unit, run.machine), None)  # so they are listed in order of start
        last[run.unit, run.machine] = run
    to_come = [run for run in runs if not (run.is_given or now.has_seen(run.start))]
    return History(ledger, last, begun, to_come)


def of_actuals(plant: Plant, runs: list[Fact], now: Now) -> History:
    as_written = {run: replace(run, parts=[replace(part) for part in run.parts]) for run in runs}
    if any(run.planned and not run.has_start for run in runs):
        _time_the_unreported(plant, runs, now)
    begun, to_come = [], []
    for run in runs:
        if run.is_given or now.has_seen(run.start):
            begun.append(run)
            continue
        if any(part.redo or part.scrap for part in run.parts) or (run.planned and run.has_start):
            warn(f"{run.place}: this run starts after --to, so what is filled in does not count.")
        run = as_written[run]
        to_come.append(replace(run, planned=run.planned or (run.start, run.end)))

    begun, problems = _in_order(begun), list[str]()
    last = _on_machines(plant, begun, now.tick, problems)
    ledger = Ledger(plant, now.tick)
    for run in begun:
        parts, run.parts = run.parts, []
        for part in parts:
            if not (run.is_given or ledger.has(part, run.start)):
                if run.is_assumed and not (part.redo or part.scrap):
                    part.quantity = ledger.amount(part, run.start)
                else:
                    problems.append(_too_many(plant, ledger, run, part))
            run.parts = [part]
            ledger.enter(run)
        run.parts = parts
    refuse(problems)
    return History(ledger, last, begun, to_come)


def _in_order(runs: list[Fact]) -> list[Fact]:
    return sorted(runs, key=lambda run: (not run.is_given, run.start, run.end))


def _too_many(plant: Plant, ledger: Ledger, run: Fact, part: Part) -> str:
    there, coming = ledger.amount(part, run.start), ledger.amount(part)
    mend = "Check the quantity, and the rows of the step before."
    if coming > there + LEAST:
        mend = f"{coming - there:.12g} more are in a run that has not ended by then. Check its end."
    return (
        f"{part.place}: {part.quantity:.12g} of order {part.order!r} begin step {part.step} at "
        f"{plant.time_text(run.start)}, but only {there:.12g} are there for it. {mend}"
    )


def _on_machines(
    plant: Plant, begun: list[Fact], now: int, problems: list[str]
) -> dict[Machine, Fact]:
    """Overlaps that are over do no harm. But a machine can have only one run under way."""
    last: dict[Machine, Fact] = {}
    for run in begun:
        before = last.pop(machine := (run.unit, run.machine), None)
        if before and before.is_assumed:
            before.end = min(before.end, max(before.start, run.start))
        elif before and before.end > now:
            problems.append(
                f"{run.place}: {run.unit!r} machine {run.machine} begins this at "
                f"{plant.time_text(run.start)}, but its run of {before.place} is still going. "
                "Give that one's end, or another machine."
            )
        last[machine] = run
    return last


def _time_the_unreported(plant: Plant, runs: list[Fact], now: Now) -> None:
    """They went as planned, or as soon after as their items, machines and shifts allowed."""
    ledger, earliest, ends = Ledger(plant, now.tick), Earliest(plant), RunEnds(plant)
    reported: dict[Machine, list[Fact]] = defaultdict(list)
    for run in _in_order([run for run in runs if run.has_start and not run.is_given]):
        reported[run.unit, run.machine].append(run)
    free: dict[Machine, int] = defaultdict(lambda: -NEVER)
    lost = defaultdict[str, float](float)  # scrapped or sent back so far, by order

    def planned_start(run: Fact) -> int:
        return -NEVER if run.is_given else run.planned[0] if run.planned else run.start

    def put_off(run: Fact, tick: int) -> None:
        if tick > run.start:
            run.start = earliest.start(
                Step.model_construct(unit=run.unit, mode=run.mode or ""), tick
            )
            run.end = ends.of(run)

    for run in sorted(runs, key=planned_start):
        machine = run.unit, run.machine
        if not (run.is_given or run.has_start):
            told_end = run.end if run.has_end else None
            for part in run.parts:  # what was scrapped or sent back before is not in it
                coming = min(part.quantity, ledger.amount(part))
                meant = max(ledger.planned_for(part, planned_start(run)), coming - lost[part.order])
                part.quantity = max(min(coming, meant), part.redo + part.scrap)
            if run.load < LEAST and run.is_assumed:
                run.start = run.end = NEVER
                continue
            put_off(run, max([free[machine], *map(ledger.ready_for, run.parts)]))
            for other in reported[machine]:
                if other.start >= run.end or other.end <= run.start:
                    continue
                is_ahead = planned_start(other) < planned_start(run)
                if is_ahead or 2 * other.start < run.start + run.end:
                    put_off(run, other.end)
            if told_end is not None:
                run.end = told_end
                if run.start >= told_end:  # so it began early
                    run.start = max(0, told_end - (ends.of(run) - run.start))
        if run.is_given or not run.has_start:
            free[machine] = run.end
        for part in run.parts:
            lost[part.order] += part.redo + part.scrap
        ledger.enter(run, by=NEVER)
