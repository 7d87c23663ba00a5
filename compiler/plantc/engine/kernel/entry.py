"""The one way into the kernel, and the tables that it has."""

from typing import Any

from plantc.core.floor import Floor
from plantc.core.records import kernel
from plantc.engine.kernel import walk
from plantc.engine.kernel.annealing import anneal, stand
from plantc.engine.kernel.dispatching import dispatch
from plantc.engine.kernel.hooks import ALL_RULES
from plantc.engine.kernel.judging import judge
from plantc.engine.kernel.placing import clear, earliest
from plantc.engine.kernel.replaying import replay

CLEAR, REPLAY, DISPATCH, JUDGE, LOOK, STAND, ANNEAL, PROBE = (1 << i for i in range(8))

# Each table's record, or a list of its records.
TABLES: dict[str, Any] = Floor.__annotations__ | walk.TABLES
for _rule in ALL_RULES:
    TABLES |= getattr(_rule, "TABLES", {})


@kernel
def run(floor: Floor, commands: int) -> None:
    if commands & CLEAR:
        clear(floor)
    if commands & REPLAY:
        replay(floor)
    if commands & DISPATCH:
        dispatch(floor)
    if commands & JUDGE:
        judge(floor)
    if commands & LOOK:
        walk.look(floor)
    if commands & STAND:
        stand(floor)
    if commands & ANNEAL:
        anneal(floor)
    if commands & PROBE:  # where the least run of the mode in `chosen` could go, from its start on
        least = max(floor.modes[floor.chosen.mode].min_load, floor.setting.least_load)
        floor.chosen.start = earliest(floor, floor.chosen.mode, floor.chosen.start, least, -1)
