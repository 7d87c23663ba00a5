"""Timing the runs of a work list whose start nobody has filled in.

They went as planned, or as soon after as the reported runs and the plant's rules allowed.
"""

from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

from plantc.advancing.facts import Fact, Machine, Now
from plantc.advancing.ledger import Ledger
from plantc.advancing.run_times import RunTimes
from plantc.plant.amounts import LEAST
from plantc.plant.calendar import crew_sizes, downtimes
from plantc.plant.durations import ticks
from plantc.plant.earliest import Earliest
from plantc.plant.recipes import Step
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER


class _Use(NamedTuple):
    """So many of a crew, for a run."""

    begin: int
    end: int
    people: int
    run: Fact


def time_the_unreported(plant: Plant, runs: list[Fact], now: Now) -> None:
    """Changes their times and loads. One that is left without items never starts."""
    ledger, timer = Ledger(plant, now.tick), _Timer(plant, runs, now)
    lost = defaultdict[str, float](float)  # scrapped or sent back so far, by order
    for run in sorted(runs, key=_planned_start):
        if not (run.is_given or run.has_start):
            for part in run.parts:  # what was scrapped or sent back before is not in it
                coming = min(part.quantity, ledger.amount(part))
                there = ledger.planned_for(part, _planned_start(run))
                meant = max(there, coming - lost[part.order])
                part.quantity = max(min(coming, meant), part.redo + part.scrap)
            if run.load < LEAST and run.is_assumed:
                run.start = run.end = NEVER
                continue
            timer.place(run, max(map(ledger.ready_for, run.parts)))
        for part in run.parts:
            lost[part.order] += part.redo + part.scrap
        ledger.enter(run, by=NEVER)


def _planned_start(run: Fact) -> int:
    return -NEVER if run.is_given else run.planned[0] if run.planned else run.start


def _goes_first(other: Fact, since: int, run: Fact, until: int) -> bool:
    """Whether `run` waits for `other`, which takes from `since` on what it needs `until` then.

    If a reported run only cuts into its second half, it has rather ended early.
    """
    is_ahead = not other.has_start or _planned_start(other) < _planned_start(run)
    return is_ahead or 2 * since < run.start + until


class _Timer:
    """Runs are placed in the order of the plan, among those that are reported or under way."""

    def __init__(self, plant: Plant, runs: list[Fact], now: Now) -> None:
        self._plant, self._now = plant, now
        self._earliest, self._times = Earliest(plant), RunTimes(plant)
        self._down = {name: downtimes(unit) for name, unit in plant.units.items()}
        # What lies far beyond `now` cannot keep a run from beginning before it.
        last = 2 * max([now.tick, *(run.end for run in runs if run.start <= now.tick)])
        self._sizes = {name: crew_sizes(plant, name, last) for name in plant.facility.crews or ()}
        self._reported: dict[Machine, list[Fact]] = defaultdict(list)
        self._latest: dict[Machine, Fact] = {}  # of the others
        self._uses: dict[str, list[_Use]] = defaultdict(list)
        for run in runs:
            if run.is_given:
                self._latest[run.unit, run.machine] = run
            elif run.has_start:
                self._reported[run.unit, run.machine].append(run)
            if run.is_given or run.has_start:
                self._take_crews(run)

    def place(self, run: Fact, ready: int) -> None:
        told_end, tick = run.end if run.has_end else None, max(run.start, ready)
        while True:
            if tick > run.start:
                step = Step.model_construct(unit=run.unit, mode=run.mode or "")
                run.start = self._earliest.start(step, tick)
                run.end = self._times.end(run)
            tick = self._machine_free(run)
            # An end that was filled in shows that it ran, whatever the rules say.
            if run.is_assumed and self._now.has_seen(run.start):
                tick = max(tick, self._unit_up(run), self._crews_free(run))
            if tick <= run.start:
                break
        if told_end is not None:
            run.end = told_end
            if run.start >= told_end:  # so it began early
                run.start = max(0, told_end - (self._times.end(run) - run.start))
        latest = self._latest.get((run.unit, run.machine))
        if not (latest and latest.planned == run.planned and latest.end > run.end):
            self._latest[run.unit, run.machine] = run
        if self._now.has_seen(run.start):
            self._take_crews(run)

    def _machine_free(self, run: Fact) -> int:
        machine = run.unit, run.machine
        earlier = [
            other
            for other in self._reported[machine]
            if other.start <= run.start
            or (other.start < run.end and _goes_first(other, other.start, run, run.end))
        ]
        if latest := self._latest.get(machine):
            if latest.planned == run.planned:  # its rows give one run two ends
                return latest.start
            earlier.append(latest)
        if not (before := max(earlier, key=lambda other: other.end, default=None)):
            return run.start
        if not (run.is_assumed and before.mode and run.mode):
            return before.end
        unit = self._plant.units[run.unit]
        families = (unit.mode_specs[mode].family for mode in (before.mode, run.mode))
        return before.end + ticks(unit.changeover(*families))

    def _unit_up(self, run: Fact) -> int:
        """A breakdown may have been added since the plan was made."""
        down = [each for each in self._down[run.unit] if each.begin <= run.start < each.end]
        is_down = sum(each.machines for each in down) >= self._plant.units[run.unit].machines
        return min(each.end for each in down) if is_down else run.start

    def _needs(self, run: Fact) -> dict[str, list[_Use]]:
        needs = self._plant.units[run.unit].mode_specs[run.mode].needs if run.mode else {}
        return {
            name: [
                _Use(begin, end, need.count, run)
                for begin, end in self._times.working(run, ticks(need.time) if need.time else NEVER)
            ]
            for name, need in needs.items()
        }

    def _take_crews(self, run: Fact) -> None:
        for name, uses in self._needs(run).items():
            self._uses[name] += uses

    def _crews_free(self, run: Fact) -> int:
        """Its start if they are there for it, or else the next time that is worth trying."""
        for name, needs in self._needs(run).items():
            # No run that is still to be placed starts before this one was to.
            uses = self._uses[name] = [u for u in self._uses[name] if u.end > _planned_start(run)]
            changes, sizes = self._sizes[name]
            for begin, end, people, _ in needs:
                others = [
                    use
                    for use in uses
                    if use.begin < end and _goes_first(use.run, use.begin, run, end)
                ]
                for tick in {begin, *changes, *(use.begin for use in others)}:
                    if not max(0, begin) <= tick < end:
                        continue
                    busy = [use for use in others if use.begin <= tick < use.end]
                    size = sizes[bisect_right(changes, tick) - 1]
                    if people + sum(use.people for use in busy) > size:
                        later = [*(use.end for use in busy), *(t for t in changes if t > tick)]
                        return min(later, default=self._now.tick + 1)
        return run.start
