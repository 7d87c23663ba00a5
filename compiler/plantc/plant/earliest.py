"""The earliest that items can go through their recipes, if they never queue. Times are ticks."""

from functools import cache, partial
from graphlib import TopologicalSorter

from plantc.plant.calendar import downtimes, shifts_by_unit
from plantc.plant.durations import TICKS_PER_MINUTE, ticks
from plantc.plant.recipes import Step
from plantc.plant.schema import Plant
from plantc.plant.work import Periods, supplies

_A_YEAR = 366 * 1440 * TICKS_PER_MINUTE


def least_ticks(plant: Plant, unit: str, mode: str, load: float = 0) -> int:
    """How long the shortest run works that holds at least `load`."""
    spec = plant.units[unit].mode_specs[mode]
    return spec.run_ticks(max(load, spec.min_load, plant.quantities == "integer"))


class Earliest:
    """Items wait for shifts, periods, `min_wait` and units that are wholly down, and no more.

    So no schedule can do better.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant, self._shifts, self._periods = plant, shifts_by_unit(plant), Periods.of(plant)
        self._closed = {
            name: [down for down in downtimes(unit) if down.machines >= unit.machines]
            for name, unit in plant.units.items()
        }
        self._known: dict[tuple[str, int, int], int] = {}
        self._least_ticks = cache(partial(least_ticks, plant))
        # Without any, items take just the time of their runs and least waits.
        self.has_stops = bool(self._shifts) or any(self._closed.values()) or self._periods.has_gaps

    def finishes(self) -> list[int]:
        """Of each order, from the state at minute 0."""
        orders = self._plant.orders
        number = {order.id: i for i, order in enumerate(orders)}
        after = {i: [number[id_] for id_ in order.after or ()] for i, order in enumerate(orders)}
        parts: list[list[tuple[int, int]]] = [[] for _ in orders]
        for tick, i, step, _ in supplies(self._plant):
            parts[i].append((tick, step))
        found = [0] * len(orders)
        for i in TopologicalSorter(after).static_order():
            free = max((found[other] for other in after[i]), default=0)
            found[i] = max(self.finish(orders[i].recipe, k, max(t, free)) for t, k in parts[i])
        return found

    def finish(self, recipe: str, step: int, tick: int) -> int:
        """For items that may begin `step` at `tick`."""
        if (key := (recipe, step, tick)) not in self._known:
            self._known[key] = self.ready_for(
                recipe, len(self._plant.recipes[recipe]) + 1, *key[1:]
            )
        return self._known[key]

    def ready_for(self, recipe: str, goal: int, step: int, tick: int) -> int:
        """When such items may begin the later step `goal`."""
        steps = self._plant.recipes[recipe]
        for k in range(step, goal):
            tick = min(self._run(unit, mode, tick)[1] for unit, mode in steps[k - 1].places)
            tick += sum(ticks(after.min_wait) for after in steps[k : k + 1] if after.min_wait)
        return tick

    def start(self, step: Step, tick: int) -> int:
        return min(self._run(unit, mode, tick)[0] for unit, mode in step.places)

    def _run(self, unit: str, mode: str, tick: int) -> tuple[int, int]:
        """The start and the end of the first run from `tick` on."""
        shifts, rule = self._shifts.get(unit), self._plant.at_shift_end(unit)
        time, given = self._least_ticks(unit, mode), tick
        # Shifts and periods that have not met in a year never will, and any time is then a bound.
        while tick < given + _A_YEAR:
            tick = shifts.next_open(tick) if shifts else tick
            end = shifts.worked_until(tick, time) if shifts and rule == "pause" else tick + time
            if (opens := self._periods.next_open(tick)) > tick >= 0:
                tick = opens
            elif shifts and rule == "finish" and (closes := next(shifts.spans(tick, end))[1]) < end:
                tick = closes
            elif back := [d.end for d in self._closed[unit] if d.begin < end and tick < d.end]:
                tick = max(back)
            else:
                return tick, end
        return tick, tick + time
