"""Runs start within periods, and on their unit's grid if they are held to one.

To the kernel this is one more rule, though no key of the facility asks for it.
"""

import numpy as np
from numpy.typing import NDArray

from plantc.core.floor import Floor, Slot
from plantc.core.records import Tables, inlined
from plantc.core.window import Window
from plantc.plant.schema import Plant


def fill(tables: Tables, plant: Plant, window: Window) -> NDArray[np.bool_]:
    setting = tables["setting"][0]
    has_grid = tables["units"]["spacing"][tables["modes"]["unit"]] > 0
    return has_grid | (setting["length"] < setting["every"])


@inlined
def delay(floor: Floor, slot: Slot) -> int:
    setting, tick = floor.setting, slot.start
    spacing = floor.units[floor.modes[slot.mode].unit].spacing if tick <= setting.grid_end else 0
    if tick <= setting.end:
        into, length = tick - setting.start, setting.end - setting.start
    else:
        into, length = tick % setting.every, setting.length
    if into > length:
        return tick + setting.every - into
    return tick + min(-into % spacing, length - into) if spacing else tick
