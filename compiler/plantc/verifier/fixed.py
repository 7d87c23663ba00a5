"""The rule on fixed runs."""

from collections import defaultdict
from collections.abc import Iterator

from plantc.plant.runs import PlannedRun
from plantc.schedule.schema import Load, Run
from plantc.verifier.progress import slack
from plantc.verifier.record import MOMENT, Replay, shown, the_run


def as_run(planned: PlannedRun) -> Run:
    return Run(
        unit=planned.unit,
        machine=planned.machine,
        mode=planned.mode,
        start=float(planned.start),
        end=float(planned.end),
        loads=tuple(Load(**load.model_dump()) for load in planned.loads),
    )


def fixed(replay: Replay) -> Iterator[str]:
    """Each of the plant's fixed runs is in the schedule as written."""
    if not replay.plant.fixed:
        return
    on_machine = defaultdict(list)
    for run in replay.runs:
        on_machine[run.unit, run.machine].append(run)
    for wanted in map(as_run, replay.plant.fixed):
        own = on_machine[wanted.unit, wanted.machine]
        if not (found := [run for run in own if abs(run.start - wanted.start) <= MOMENT]):
            if not replay.partial:
                yield f"{the_run(wanted)} is fixed, but the schedule does not have it."
        elif found[0].mode != wanted.mode or abs(found[0].end - wanted.end) > MOMENT:
            yield f"{the_run(wanted)} is fixed in mode {wanted.mode!r} until {shown(wanted.end)}."
        else:
            amounts, held = _amounts(wanted), _amounts(found[0])
            for order, step in sorted({*amounts, *held}):
                amount, has = amounts[order, step], held[order, step]
                if abs(has - amount) > slack(replay.plant, amount):
                    yield (
                        f"{the_run(wanted)} is fixed with {shown(amount)} of order {order!r} "
                        f"step {step}, but has {shown(has)}."
                    )


def _amounts(run: Run) -> dict[tuple[str, int], float]:
    amounts = defaultdict[tuple[str, int], float](float)
    for load in run.loads:
        amounts[load.order, load.step] += load.quantity
    return amounts
