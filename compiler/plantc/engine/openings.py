"""Runs start within periods, and on their unit's grid if they are held to one.

To the kernel this is one more rule, though no key of the facility asks for it.
"""

import numpy as np
from numpy.typing import NDArray

from plantc.core.floor import Cell, Floor, Slot
from plantc.core.instance import Instance
from plantc.core.records import Tables, inlined, table
from plantc.core.window import Window
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER

TABLES = {"resets": list[Cell]}  # those of `Periods`, and then NEVER


def fill(tables: Tables, plant: Plant, window: Window) -> NDArray[np.bool_]:
    periods = Instance.of(plant).periods
    has_grid = tables["units"]["spacing"][tables["modes"]["unit"]] > 0
    applies = has_grid | periods.has_gaps
    resets = [*(periods.resets if applies.any() else [0]), NEVER]
    tables["resets"] = table(Cell, len(resets), value=resets)
    return applies


@inlined
def delay(floor: Floor, slot: Slot) -> int:
    setting, tick = floor.setting, slot.start
    spacing = floor.units[floor.modes[slot.mode].unit].spacing if tick <= setting.grid_end else 0
    begin, end = setting.start, setting.end
    if tick > end:
        begin, following = _period_at(floor, tick)
        end = following if setting.length == setting.every else begin + setting.length
        if tick > end:
            return following
        end = min(end, following)
    if tick < begin:
        return max(tick, min(begin, floor.resets[0].value))
    return min(tick + (begin - tick) % spacing, end) if spacing else tick


@inlined
def _period_at(floor: Floor, tick: int) -> tuple[int, int]:
    """When it begins, and when the next one does."""
    i, every = 0, floor.setting.every
    while floor.resets[i + 1].value <= min(tick, NEVER - 1):
        i += 1
    since, reset = floor.resets[i].value, floor.resets[i + 1].value
    # The last period before the clocks change is a little longer or shorter than the others.
    last = max(0, (reset - since + every // 2) // every - 1)
    number = min(max(0, tick - since) // every, last)
    begin = since + number * every
    return begin, reset if number == last else begin + every
