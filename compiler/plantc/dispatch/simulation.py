"""The dispatcher. Whenever a machine is free and items wait, it starts on the first in rank.

It moves quantities, not single items, and goes from one event to the next.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush
from math import floor as round_down

from plantc.core.window import machines_for
from plantc.dispatch.floor import Floor, Loads, Starts
from plantc.errors import InputError
from plantc.plant.amounts import DUST, LEAST

# In place of a unit, for items that come from no run of this plan.
_UNDER_WAY, _RELEASED, _HELD_BACK = -1, -2, -3
_SOMETHING = LEAST - DUST

MOST_STARTS = 2_000_000


@dataclass(frozen=True)
class Policy:
    """All that the dispatcher leaves open."""

    rank: list[float]  # by stage; the lowest goes first
    # By unit. With any, full runs go before others, and a run that has room waits for items that
    # are due within this share of its time.
    patience: Mapping[int, float] = field(default_factory=dict)
    not_before: Mapping[int, int] = field(default_factory=dict)  # ticks, by stage


class TooManyStartsError(InputError):
    """A plan would fill the memory."""


def simulate(floor: Floor, policy: Policy, most: int = MOST_STARTS) -> Starts:
    return _Simulation(floor, policy).run(most)


class _Simulation:
    def __init__(self, floor: Floor, policy: Policy) -> None:
        self.floor, self.policy = floor, policy
        self.amount: dict[int, float] = {}  # what waits at each stage
        self.queues: list[list[tuple[float, int]]] = [[] for _ in floor.time]  # by mode
        self.waiting = [0.0] * len(floor.time)  # all that is in each queue
        self.free = floor.machines.copy()
        self.timelines = {unit: line.copy() for unit, line in floor.timelines.items()}
        # What released items have yet to bring to each mode that has a minimum load.
        self.to_come = {mode: 0.0 for mode, limits in enumerate(floor.limits) if limits.min_load}
        self.spared: set[int] = set()  # units that wait so as to strand no items
        self.queued = [0] * len(floor.machines)  # how many stages wait at each unit
        self.alarms = [-1] * len(floor.machines)
        self.starts: Starts = []

        # At a tick a unit gets machines back, and their loads go on to their next stages.
        self.events: list[tuple[int, int, int, Loads]] = [(*busy, []) for busy in floor.busy]
        for _, unit, machines in floor.busy:
            self.free[unit] -= machines
        for unit, line in floor.timelines.items():
            self.events += [(tick, unit, 0, []) for tick in line.ticks]
        for (tick, is_new), loads in floor.arrivals.items():
            self.events.append((tick, _RELEASED if is_new else _UNDER_WAY, 0, loads))
            if self.to_come and not is_new:
                self.expect(loads)
        heapify(self.events)

    def run(self, most: int) -> Starts:
        # A search calls this thousands of times, so what it looks up most is kept in local names.
        floor, events, free, amount = self.floor, self.events, self.free, self.amount
        queues, waiting, rank = self.queues, self.waiting, self.policy.rank
        mode_of, unit_of, goes_on = floor.mode_of, floor.unit_of, floor.goes_on
        not_before, openings, start = self.policy.not_before, floor.openings, self.start
        always_open = [openings.is_always_open(unit) for unit in range(len(free))]
        queued, starts = self.queued, self.starts
        while events and events[0][0] <= openings.last:
            now, woken = max(events[0][0], openings.first), set()
            while events and events[0][0] <= now:
                _, unit, machines, loads = heappop(events)
                if has_run := unit >= 0:
                    free[unit] += machines
                    woken.add(unit)
                elif unit == _RELEASED and self.to_come:
                    self.expect(loads)
                for stage, quantity in loads:
                    if has_run:
                        if not goes_on[stage]:
                            continue
                        stage += 1
                    if stage in not_before and not_before[stage] > now:
                        heappush(events, (not_before[stage], _HELD_BACK, 0, [(stage, quantity)]))
                        continue
                    mode = mode_of[stage]
                    if stage in amount:
                        amount[stage] += quantity
                    else:
                        amount[stage] = quantity
                        heappush(queues[mode], (rank[stage], stage))
                        queued[unit_of[mode]] += 1
                    waiting[mode] += quantity
                    woken.add(unit_of[mode])
            for unit in woken:
                if queued[unit] and free[unit] > 0:
                    opens = now if always_open[unit] else openings.next_tick(unit, now)
                    if opens == now:
                        while start(unit, now) and queued[unit] and free[unit] > 0:
                            pass
                    elif opens is not None:
                        self.wake(unit, opens)
            if len(starts) > most:
                raise TooManyStartsError(
                    f"The schedule would have more than {most:,} runs. "
                    "Use a coarser grid, a shorter horizon or fewer periods."
                )
            if self.spared and not events:
                # Nothing is on its way after all.
                self.to_come.clear()
                events += [(now, unit, 0, []) for unit in sorted(self.spared)]
                self.spared.clear()
        return self.starts

    def wake(self, unit: int, tick: int) -> None:
        if self.alarms[unit] != tick:
            self.alarms[unit] = tick
            heappush(self.events, (tick, unit, 0, []))

    def start(self, unit: int, now: int) -> bool:
        """Start as many machines as the first stage in rank needs, and fill them up."""
        floor, queues, amount = self.floor, self.queues, self.amount
        modes, patience = floor.modes[unit], self.policy.patience.get(unit)
        if len(modes) > 1:
            heads = [
                (
                    patience is not None and self.waiting[mode] < floor.limits[mode].capacity,
                    queue[0][0],
                    amount[queue[0][1]],
                    mode,
                )
                for mode in modes
                if (queue := queues[mode])
            ]
            modes = [head[3] for head in sorted(heads)]
        for mode in modes:
            queue, (least, capacity), there = queues[mode], floor.limits[mode], self.waiting[mode]
            first, end, machines = amount[queue[0][1]], now + floor.time[mode], 1
            if first > capacity and self.free[unit] > 1:
                machines = min(self.free[unit], machines_for(first, capacity))
            if unit in self.timelines:
                machines = min(machines, self.timelines[unit].free_during(now, end))
                if machines <= 0:
                    continue
            if patience and there < machines * capacity - DUST:
                if machines > 1:
                    machines -= 1
                elif more := self.next_arrival(mode, now + int(patience * floor.time[mode])):
                    self.wake(unit, more)
                    continue
            room = machines * capacity
            if least:
                machines = min(machines, round_down((there + DUST) / least))
                room = self.load_that_strands_nothing(mode, machines, bool(patience))
            if room > 0:
                break
        else:
            return False

        loads: Loads = []
        left = room
        while left >= _SOMETHING and queue:
            stage = queue[0][1]
            quantity = amount[stage]
            if quantity <= left + DUST:
                heappop(queue)
                del amount[stage]
                self.queued[unit] -= 1
            else:
                amount[stage] = quantity - left
                quantity = left
            left -= quantity
            loads.append((stage, quantity))
        self.waiting[mode] = there - room + left if queue else 0.0
        self.free[unit] -= machines
        if unit in self.timelines:
            self.timelines[unit].hold(now, end, machines)
        if mode in self.to_come:
            self.to_come[mode] -= room - left
        self.starts.append((now, loads))
        heappush(self.events, (end, unit, machines, loads))
        return True

    def next_arrival(self, mode: int, until: int) -> int | None:
        """When items that are in a run now could reach `mode`, if any could by `until`."""
        floor, soonest = self.floor, None
        for tick, unit, _, loads in self.events:
            if tick <= until and unit >= _UNDER_WAY:
                for stage, _ in loads:
                    reached = tick
                    if unit == _UNDER_WAY:  # these are at their next stage by then
                        if floor.mode_of[stage] == mode and reached <= until:
                            soonest = until = reached
                        reached += floor.time[floor.mode_of[stage]]
                    while reached <= until and floor.goes_on[stage]:
                        stage += 1
                        if floor.mode_of[stage] == mode:
                            soonest = until = reached
                            break
                        reached += floor.time[floor.mode_of[stage]]
        return soonest

    def expect(self, loads: Loads) -> None:
        for stage, quantity in loads:
            while True:
                if (mode := self.floor.mode_of[stage]) in self.to_come:
                    self.to_come[mode] += quantity
                if not self.floor.goes_on[stage]:
                    break
                stage += 1

    def load_that_strands_nothing(self, mode: int, machines: int, may_wait: bool) -> float:
        """As much as fits, unless a little less leaves enough for the later runs' minimum."""
        least, capacity = self.floor.limits[mode]
        load = min(machines * capacity, self.waiting[mode])
        rest = self.to_come.get(mode, 0) - load
        if machines <= 0 or rest < _SOMETHING:
            return load
        lacking = machines_for(rest, capacity) * least - rest
        if lacking <= DUST:
            return load
        if load - lacking >= machines * least - DUST:
            return load - lacking
        if may_wait and load < machines * capacity - DUST:
            self.spared.add(self.floor.unit_of[mode])
            return 0
        return load
