"""Simulated annealing: make a move, score the plan, and go on from it or take the move back."""

from math import log

from plantc.core.floor import Floor
from plantc.core.records import inlined, kernel
from plantc.core.score import BREACHES, differs
from plantc.engine.kernel.dispatching import dispatch
from plantc.engine.kernel.judging import judge
from plantc.engine.kernel.moves import move, sort_by_start
from plantc.engine.kernel.placing import clear
from plantc.engine.kernel.sequencing import UNCHANGED, WHOLE, added_strain, go_back, place_sequence
from plantc.engine.kernel.walk import chance, copy_choices, look

_EFFORT_A_TRY = 5  # beside one for each load that is placed
_TRIES_A_SORT = 200
_THERMOSTAT = 0.02  # how much one worse plan that is kept lowers the heat


@kernel
def stand(floor: Floor) -> None:
    """Make the plan of the present choices, and walk on from there."""
    walk = floor.walk
    clear(floor)
    walk.placed, walk.low, walk.high = 0, 0, walk.length - 1
    _make_plan(floor, -1.0)
    _keep(floor, True)
    _keep_as_best(floor)


@kernel
def anneal(floor: Floor) -> None:
    walk, tally = floor.walk, floor.tally
    until = tally.effort + walk.budget
    while tally.effort < until:
        tally.effort += _EFFORT_A_TRY
        walk.moves += 1
        walk.changes, walk.unit, walk.low, walk.high = 0, -1, walk.length, -1
        if walk.moves % 4 == 0:
            walk.focus = (walk.focus + 1) % walk.length
        is_sorting = walk.in_sequence and walk.moves % _TRIES_A_SORT == 0
        if not (sort_by_start(floor) if is_sorting else move(floor)):
            _take_back(floor)
            continue
        walk.tries += 1
        luck = -log(chance(floor))
        outcome = _make_plan(floor, luck)
        if outcome == UNCHANGED:  # it is kept, as it may open the way for another move
            _keep(floor, False)
        elif outcome == WHOLE and (_will_do(floor, luck) or _is_the_best(floor)):
            _keep(floor, True)
            if _is_the_best(floor):
                _keep_as_best(floor)
        else:
            if outcome != WHOLE:
                floor.levels[outcome].heat *= 1 + _THERMOSTAT * walk.rate
            _take_back(floor)


@kernel
def _make_plan(floor: Floor, luck: float) -> int:
    outcome = WHOLE
    if floor.walk.in_sequence:
        outcome = place_sequence(floor, luck)
    else:
        clear(floor)
        dispatch(floor)
    if outcome == WHOLE:
        judge(floor)
    return outcome


@inlined
def _will_do(floor: Floor, luck: float) -> bool:
    """Each level's heat adjusts itself, so that the walk's `rate` of worse plans is kept."""
    rate = floor.walk.rate
    for number in range(floor.setting.levels):
        level = floor.levels[number]
        value = level.value
        if number == BREACHES and floor.walk.last_finish:
            value += added_strain(floor, floor.walk.length - 1)
        if differs(value, level.current):
            if value < level.current or not (rate and level.current):
                return value < level.current  # what is at 0 stays there
            if not level.heat:
                level.heat = 0.05 * (value - level.current)
            will_do = value - level.current <= level.heat * luck
            level.heat *= 1 - _THERMOSTAT if will_do else 1 + _THERMOSTAT * rate
            return will_do
    return True


@inlined
def _is_the_best(floor: Floor) -> bool:
    for number in range(floor.setting.levels):
        if differs(floor.levels[number].value, floor.levels[number].best):
            return floor.levels[number].value < floor.levels[number].best
    return False


@kernel
def _keep(floor: Floor, is_new: bool) -> None:
    walk = floor.walk
    for at in range(walk.low, walk.placed if walk.in_sequence else 0):
        position = floor.sequence[at]
        position.kept_stage, position.kept_checksum = position.stage, position.checksum
        position.kept_flow, position.kept_late = position.flow, position.late
        position.kept_strain = position.strain
    if is_new:
        for number in range(floor.setting.levels):
            floor.levels[number].current = floor.levels[number].value
        look(floor)


@kernel
def _keep_as_best(floor: Floor) -> None:
    for number in range(floor.setting.levels):
        floor.levels[number].best = floor.levels[number].value
    for number in range(floor.setting.stages):
        copy_choices(floor.choices[number], floor.best_choices[number])
    for at in range(floor.walk.length):
        floor.sequence[at].best_stage = floor.sequence[at].stage
    for number in range(floor.setting.units):
        unit = floor.units[number]
        unit.best_patience, unit.best_loyalty = unit.patience, unit.loyalty


@kernel
def _take_back(floor: Floor) -> None:
    walk = floor.walk
    for i in range(walk.changes - 1, -1, -1):
        copy_choices(floor.old_choices[i], floor.choices[floor.changes[i].stage])
    if walk.unit >= 0:
        floor.units[walk.unit].patience = walk.patience
        floor.units[walk.unit].loyalty = walk.loyalty
    if walk.in_sequence and walk.high >= 0:
        go_back(floor, walk.low)
        for at in range(walk.low, walk.high + 1):
            floor.sequence[at].stage = floor.sequence[at].kept_stage
            floor.seen[floor.sequence[at].stage].position = at
