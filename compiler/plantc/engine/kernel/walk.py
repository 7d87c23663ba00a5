"""The tables of a search, which walks from one plan to the next, and its dice."""

from plantc.core.floor import Choices, Floor
from plantc.core.records import inlined, kernel, record
from plantc.rules import changeovers

_MODULUS = 2**31 - 1


@record
class Walk:
    dice: int
    in_sequence: bool  # plans are made from a sequence of stages, and not by the dispatcher
    budget: int  # the effort to spend before returning
    rate: float  # the share of worse plans to go on from
    aim: int  # the measure of the first objective, or -1 if it is a blend
    second_aim: int
    # The move being tried: the stages whose choices it changed, the unit, and the positions.
    changes: int
    unit: int
    patience: float
    loyalty: float
    low: int
    high: int
    length: int  # of the sequence
    placed: int  # how much of it is on the floor
    focus: int  # moves stay near this position, so that little has to be placed again
    width: int
    last_finish: float  # of the plan that it set off from, if that is the aim; or 0
    moves: int
    tries: int  # moves that changed something


@record
class Position:
    stage: int
    runs: int  # the tally before it was placed
    takes: int
    # So far, this position included: a checksum of the runs, and bounds on three measures.
    checksum: int
    flow: float
    late: float
    last: float
    strain: float  # see `sequencing.added_strain`
    kept_stage: int
    kept_checksum: int
    kept_flow: float
    kept_late: float
    kept_strain: float
    best_stage: int


@record
class Seen:
    """A stage in the search's present plan. Of several runs, the one that waited longest."""

    position: int
    mode: int  # -1 if it has no run
    place: int
    ready: int
    start: int
    first_start: int
    behind: int  # a stage in the run before, on that machine
    is_pressed: bool  # it starts as soon as that run lets it
    mate: int  # another stage in the same run


@record
class Change:
    stage: int


TABLES = {
    "walk": Walk,
    "sequence": list[Position],
    "seen": list[Seen],
    "changes": list[Change],
    "old_choices": list[Choices],  # of those changes
    "best_choices": list[Choices],
}


@inlined
def chance(floor: Floor) -> float:
    """Between 0 and 1, and neither."""
    floor.walk.dice = floor.walk.dice * 48271 % _MODULUS
    return floor.walk.dice / _MODULUS


@inlined
def one_of(floor: Floor, count: int) -> int:
    return int(chance(floor) * count)


@inlined
def copy_choices(choices: Choices, to: Choices) -> None:
    to.rank, to.hold, to.place = choices.rank, choices.hold, choices.place
    to.most, to.patience, to.gathers = choices.most, choices.patience, choices.gathers


@kernel
def look(floor: Floor) -> None:
    """Note what the moves aim at: who waited, and behind whom."""
    setting = floor.setting
    for number in range(setting.stages):
        seen = floor.seen[number]
        seen.mode = seen.behind = seen.mate = -1
    for number in range(setting.orders):
        floor.orders[number].kept_outcome = floor.orders[number].outcome
    for number in range(setting.machines):
        last = floor.runs[floor.runs[number].before].first_lot
        floor.machines[number].kept_stage = floor.lots[last].stage - 1 if last >= 0 else -1
    for number in range(setting.given_lots, floor.tally.lots):
        lot = floor.lots[number]
        stage, run, ready = lot.stage - 1, floor.runs[lot.run], floor.lots[lot.parent].ready
        seen, before = floor.seen[stage], floor.runs[run.before]
        behind = floor.lots[before.first_lot].stage - 1 if before.first_lot >= 0 else -1
        seen.first_start = run.start if seen.mode < 0 else min(seen.first_start, run.start)
        if seen.mode < 0 or (behind != stage and run.start - ready > seen.start - seen.ready):
            seen.mode, seen.ready, seen.start = run.mode, ready, run.start
            seen.behind = behind if behind != stage else -1
            seen.is_pressed = (
                before.end + changeovers.between(floor, before.mode, run.mode) >= run.start
            )
            mate = floor.lots[lot.sibling if lot.sibling >= 0 else run.first_lot].stage - 1
            seen.mate = mate if mate != stage else -1
            step, seen.place = floor.steps[floor.stages[stage].step], 0
            for place in range(step.places):
                if floor.places[step.first_place + place].mode == run.mode:
                    seen.place = place
            # A stage keeps its place until a move frees it, or every move would upset all the rest.
            if floor.walk.in_sequence and step.places > 1:
                floor.choices[stage].place = seen.place
    floor.tally.effort += setting.stages // 8
