"""How long a run takes, where it may rest outside its unit's shifts."""

from plantc.advancing.facts import Fact, Span
from plantc.plant.calendar import shifts_by_unit
from plantc.plant.schema import Plant
from plantc.plant.work import running_since


class RunTimes:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._pausing = {
            unit: shifts
            for unit, shifts in shifts_by_unit(plant).items()
            if plant.at_shift_end(unit) == "pause"
        }
        self._since = {(run.unit, run.machine): running_since(plant, run) for run in plant.running}

    def usual(self, run: Fact) -> int:
        return self._plant.units[run.unit].mode_specs[run.mode or ""].run_ticks(run.load)

    def end(self, run: Fact) -> int:
        """If it takes its usual time."""
        return self.after(run.unit, run.start, self.usual(run))

    def after(self, unit: str, start: int, time: int) -> int:
        """When a run has worked for that long."""
        shifts = self._pausing.get(unit)
        return shifts.worked_until(start, time) if shifts else start + time

    def working(self, run: Fact, most: int) -> list[Span]:
        """Its first `most` of work. What a run under way has worked comes just before minute 0."""
        spans, start = [], run.start
        if run.is_given:
            spans, start = [(self._since[run.unit, run.machine], 0)], 0
        shifts = self._pausing.get(run.unit)
        open_ = shifts.spans(start, run.end) if shifts else [(start, run.end)]
        spans += [(max(begin, start), min(end, run.end)) for begin, end in open_]
        found = []
        for begin, end in spans:
            if (length := min(end - begin, most)) > 0:
                found.append((begin, begin + length))
                most -= length
        return found
