"""Going through the runs that have begun, and refusing those that cannot have been."""

from dataclasses import dataclass, replace

from plantc.advancing.doubts import warn_of_doubts
from plantc.advancing.facts import Fact, Machine, Now, Part
from plantc.advancing.ledger import Ledger
from plantc.advancing.logs import refuse
from plantc.advancing.unreported import time_the_unreported
from plantc.plant.amounts import LEAST
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER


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
        time_the_unreported(plant, runs, now)
    begun, to_come = [], []
    for run in runs:
        if run.is_given or now.has_seen(run.start):
            begun.append(run)
            continue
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
    warn_of_doubts(plant, as_written, now)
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
    """Overlaps that are over only get a warning. But a machine can have only one run under way."""
    last: dict[Machine, Fact] = {}
    for run in begun:
        before = last.pop(machine := (run.unit, run.machine), None)
        if before and before.is_assumed:
            before.cut_short(max(before.start, run.start), run.place)
        elif before and before.end > now:
            problems.append(
                f"{run.place}: {run.unit!r} machine {run.machine} begins this at "
                f"{plant.time_text(run.start)}, but its run of {before.place} is still going. "
                "Give that one's end, or another machine."
            )
        last[machine] = run
    return last
