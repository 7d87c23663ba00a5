"""Placing the runs of a given plan again, with their loads, each as soon as it can start."""

from plantc.core.floor import Floor, Given, GivenLoad
from plantc.core.records import inlined, kernel
from plantc.engine.kernel.placing import earliest, has_room, open_run, take
from plantc.plant.amounts import DUST
from plantc.plant.work import NEVER
from plantc.rules import after, waits

_ROUNDING = 5e-8  # what a load may lack of its items


@kernel
def replay(floor: Floor) -> None:
    """None starts before its given `start`. A run that has no items or no time is left out.

    Afterwards `start` is when each run was placed, or NEVER.
    """
    is_as_given = floor.setting.trusts_given
    for number in range(floor.setting.given_runs):
        given = floor.given[number]
        ready, amount = max(given.start, floor.setting.start), 0.0
        for i in range(given.first_load, given.first_load + given.loads):
            there, tick = _there(floor, floor.given_loads[i])
            ready, amount = max(ready, tick), amount + there
        planned, given.start = given.start, NEVER
        least = floor.modes[given.mode].min_load
        if amount > 0 and amount >= least * (1 - 1e-9) - _ROUNDING and has_room(floor):
            start = earliest(floor, given.mode, ready, amount, given.machine)
            if start <= given.end:
                given.start, is_as_given = start, is_as_given and start == planned
                run = open_run(floor, floor.found, False)
                floor.runs[run].is_trusted = is_as_given
                _load(floor, given, run)
        is_as_given = is_as_given and given.start == planned


@inlined
def _there(floor: Floor, load: GivenLoad) -> tuple[float, int]:
    """How much of a load comes at all, and when the last of that does."""
    stage, amount, tick = floor.stages[load.stage], 0.0, 0
    number = stage.first_lot
    while number >= 0 and amount < load.quantity - _ROUNDING:
        lot = floor.lots[number]
        amount, tick, number = amount + lot.left, max(tick, lot.ready), lot.after
        if lot.run < 0:
            tick = max(tick, after.free_from(floor, stage.order))
    return min(amount, load.quantity), tick


@inlined
def _load(floor: Floor, given: Given, run: int) -> None:
    for i in range(given.first_load, given.first_load + given.loads):
        stage, lacking = floor.stages[floor.given_loads[i].stage], floor.given_loads[i].quantity
        while lacking > _ROUNDING and stage.first_lot >= 0 and has_room(floor):
            number = waits.most_urgent(floor, stage.first_lot, floor.runs[run].start)
            amount = floor.lots[number].left
            amount = amount if amount <= lacking + DUST else lacking
            floor.tally.takes = 0
            take(floor, number, amount, run)
            lacking -= amount
