"""A window's work, laid out for the kernel. Give it runs or a policy, and read off the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core import floor as f
from plantc.core.arrays import Floats, Ints
from plantc.core.instance import Instance
from plantc.core.plan import LOAD, RUN, UNSEATED, Plan
from plantc.core.records import table
from plantc.core.score import Preference, Score
from plantc.core.window import Window
from plantc.engine import compiling
from plantc.engine.kernel.entry import CLEAR, DISPATCH, JUDGE, PROBE, REPLAY
from plantc.engine.kernel.judging import CHANGE, SOON
from plantc.engine.laying_out import LAST_TICK, Room, first_modes, lay_out, least_runs
from plantc.errors import InputError
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER

MOST_RUNS = 2_000_000  # in a window

# Where a forecast stops. Commands that never compile the kernel may have to run it plain.
FORECAST_RUNS, PLAIN_FORECAST_RUNS = 1_000_000, 100_000

_DAY = 1440 * TICKS_PER_MINUTE
_LOOK_BACK = 32  # runs of a machine that a replayed run may pass


class TooManyRunsError(InputError):
    """A plan would fill the memory."""


@dataclass(frozen=True)
class Policy:
    """All that the dispatcher leaves open. core/floor.py says what each part means."""

    rank: Floats  # by stage
    patience: float = -1
    loyalty: float = 0  # as a share of the ranks
    hold: Ints | int = 0


class Shop:
    """The dispatcher goes on until `stop`. Without a `spacing` runs are held to no grid."""

    def __init__(
        self,
        plant: Plant,
        window: Window,
        preference: Preference = (),
        spacing: Sequence[int] | None = None,
        stop: int = NEVER,
        minds_stranding: bool = True,
        room: Room | None = None,
    ) -> None:
        self.plant, self.window, self.instance = plant, window, Instance.of(plant)
        self.preference, self.spacing, self.stop = preference, spacing, stop
        self._minds_stranding = minds_stranding
        latest = max([window.end, *(arrival.tick for arrival in window.arrivals[-1:])])
        self.room = room or Room(0, min(latest + 40 * _DAY, LAST_TICK))
        self.earlier: Plan | None = None  # from which `change` is measured
        self._lay_out()
        self.effort = self._effort()

    def _lay_out(self) -> None:
        spacing = self.spacing or [0] * len(self.plant.units)
        self.tables = lay_out(
            self.plant, self.window, self.preference, spacing, self.room, self.most_runs
        )
        self.setting, self.tally = self.tables["setting"][0], self.tables["tally"][0]
        self.setting["stop"], self.setting["minds_stranding"] = self.stop, self._minds_stranding
        if self.earlier:
            self.measure_change_from(self.earlier)

    def twin(self) -> "Shop":
        """With tables of its own, for another thread."""
        twin = Shop(
            self.plant,
            self.window,
            self.preference,
            self.spacing,
            self.stop,
            self._minds_stranding,
            self.room,
        )
        if self.earlier:
            twin.measure_change_from(self.earlier)
        return twin

    @property
    def most_runs(self) -> int:
        return FORECAST_RUNS if compiling.may_be_compiled() else PLAIN_FORECAST_RUNS

    def _effort(self) -> float:
        """About how many loads a plan has."""
        return min(self.runs_until(self.stop), self.most_runs) + len(self.window.arrivals)

    def runs_until(self, tick: int) -> float:
        """About how many can start by then."""
        modes, mode = self.tables["modes"], first_modes(self.tables)
        units = self.tables["units"]["machines"]
        needed = np.bincount(modes["unit"][mode], least_runs(self.tables), len(units))
        shortest = np.full(len(units), NEVER)
        np.minimum.at(
            shortest, modes["unit"], np.maximum(1, modes["time"] + modes["time_per_item"])
        )
        return float(
            np.minimum(needed, units * (1.0 + (tick - self.window.start) // shortest)).sum()
        )

    def measure_change_from(self, earlier: Plan) -> None:
        self.earlier = earlier
        aims, stage = self.tables["aims"], self.stages_of(earlier)
        starts = np.full(len(self.tables["stages"]), np.inf)
        np.minimum.at(starts, stage[stage >= 0], earlier.by_load("start")[stage >= 0])
        for first in aims["first_worth"][aims["measure"] == CHANGE]:
            self.tables["worths"]["value"][first : first + len(starts)] = starts
        self.setting["planned"] = (1 / (1 + (starts - self.window.start) / SOON) ** 2).sum()

    def run(self, commands: int, effort: float = 0) -> None:
        began = compiling.clock()
        compiling.run(self.tables, commands, effort or self.effort)
        self.seconds = compiling.clock() - began  # that the last plan took

    def dispatch(self, policy: Policy, after: Plan | None = None, resume: int = 0) -> Score:
        """The runs of `after` go first, none sooner than it was. Others start from `resume`."""
        while True:
            choices, units = self.tables["choices"], self.tables["units"]
            choices["rank"], choices["hold"], choices["place"] = policy.rank, policy.hold, -1
            choices["most"] = 0
            units["patience"], units["loyalty"] = policy.patience, policy.loyalty * len(choices)
            self.setting["resume"], self.setting["is_snug"] = max(resume, self.window.start), False
            self._give(after or Plan.of(), None, NEVER - 1, keeps_machines=True)
            self.run(CLEAR | REPLAY | DISPATCH | JUDGE)
            if not self._has_made_room():
                return self.score

    def replay(
        self,
        plan: Plan,
        not_before: Ints | None = None,
        keeps_machines: bool = True,
        is_trusted: bool = True,
    ) -> Ints:
        """Each run as soon as it can start, from its own start on or from `not_before`.

        Returns when each starts: NEVER for one that the window has no time or items for.
        """
        while True:
            self.setting["is_snug"] = False
            self._give(plan, not_before, min(self.stop, NEVER - 1), keeps_machines)
            self.setting["trusts_given"] = is_trusted
            self.run(CLEAR | REPLAY, 1 + len(plan.loads))
            if not self._has_made_room():
                self.tally["is_cut"], self.tally["now"] = True, self.window.end
                self.run(JUDGE, 1)
                return self.tables["given"]["start"].copy()

    def _give(self, plan: Plan, not_before: Ints | None, latest: int, keeps_machines: bool) -> None:
        units, runs, stage = (
            self.tables["units"],
            plan.runs,
            self.stages_of(plan),
        )
        is_seated = (
            keeps_machines
            & (runs["machine"] != UNSEATED)
            & (runs["machine"] <= units["machines"][runs["unit"]])
        )
        loads = np.bincount(plan.loads["run"][stage >= 0], minlength=len(plan))
        self.tables["given"] = table(
            f.Given,
            len(plan),
            mode=runs["mode"],
            machine=np.where(
                is_seated, units["first_machine"][runs["unit"]] + runs["machine"] - 1, -1
            ),
            start=runs["start"] if not_before is None else not_before,
            end=latest,
            first_load=loads.cumsum() - loads,
            loads=loads,
        )
        quantity = plan.loads["quantity"][stage >= 0]
        self.tables["given_loads"] = table(
            f.GivenLoad, len(quantity), stage=stage[stage >= 0], quantity=quantity
        )
        self.setting["given_runs"], self.setting["trusts_given"] = len(plan), True
        self.setting["look_back"] = NEVER if not_before is None else _LOOK_BACK

    def stages_of(self, plan: Plan) -> Ints:
        """For each load, or -1 if the window has nothing at or before that step."""
        orders, number = self.tables["orders"], plan.loads["order"]
        if not len(orders):
            return np.full(len(number), -1)
        row = np.minimum(np.searchsorted(orders["number"].copy(), number), len(orders) - 1)
        within = orders["stages"][row] - 2 - self.instance.orders.steps[number] + plan.loads["step"]
        is_there = (orders["number"][row] == number) & (within >= 0)
        return np.where(is_there, orders["first_stage"][row] + within, -1)

    def _has_made_room(self) -> bool:
        """If the plan needed more runs or a longer calendar than there was, and may have them."""
        tally, room, start = self.tally, self.room, self.window.start
        runs = int(self.setting["most_runs"] - tally["first_run"])
        if tally["is_full"]:
            is_in_the_window = tally["now"] <= self.window.end
            most = MOST_RUNS if is_in_the_window or self.stop < NEVER else self.most_runs
            if runs < most:
                room = room._replace(runs=min(4 * runs, most))
            elif is_in_the_window:
                raise TooManyRunsError(
                    f"The schedule would have more than {most:,} runs. "
                    "Use a coarser grid, a shorter horizon or fewer periods."
                )
        elif tally["needs_calendar"] and room.calendar_end < min(LAST_TICK, self.stop + 800 * _DAY):
            # What has not started for two years never will.
            latest = self.tables["runs"]["start"][tally["first_run"] : tally["runs"]].max(initial=0)
            if room.calendar_end < max(latest, tally["now"]) + 800 * _DAY:
                room = room._replace(
                    calendar_end=min(start + 4 * (room.calendar_end - start), LAST_TICK)
                )
        tally["needs_calendar"] = False
        if room == self.room:
            return False
        self.room = room
        self._lay_out()
        return True

    def earliest(self, mode: int, tick: int) -> int:
        """When a run could start if the window had no other, or NEVER."""
        while True:
            self.tables["chosen"][["mode", "start"]] = mode, tick
            self.run(CLEAR | PROBE, 1)
            if not self._has_made_room():
                return int(self.tables["chosen"]["start"][0])

    # What came of the last plan.

    @property
    def score(self) -> Score:
        return Score(tuple(self.tables["levels"]["value"].tolist()))

    def _aim_names(self) -> list[str]:
        return [name for weights in self.preference for name in weights]

    def values(self) -> dict[str, float]:
        return dict(zip(self._aim_names(), self.tables["aims"]["value"].tolist(), strict=True))

    def plan(self) -> Plan:
        tally, tables = self.tally, self.tables
        # A run that was being loaded when the tables were full may hold too little.
        placed = tables["runs"][
            tally["first_run"] : max(tally["first_run"], tally["runs"] - tally["is_full"])
        ]
        runs = np.zeros(len(placed), RUN)
        runs["unit"] = tables["modes"]["unit"][placed["mode"]]
        runs["machine"] = placed["machine"] - tables["units"]["first_machine"][runs["unit"]] + 1
        for name in ("mode", "start", "end"):
            runs[name] = placed[name]
        lots = tables["lots"][self.setting["given_lots"] : tally["lots"]]
        run, stage, quantity = lots["run"] - tally["first_run"], lots["stage"] - 1, lots["quantity"]
        # Lots of one stage in one run are one load.
        _, first, load = np.unique(run * len(tables["stages"]) + stage, True, True)
        quantity, kept = np.bincount(load, quantity)[load], np.sort(first[run[first] < len(runs)])
        loads = np.zeros(len(kept), LOAD)
        loads["run"], loads["quantity"] = run[kept], quantity[kept].round(10)
        loads["order"] = tables["orders"]["number"][tables["stages"]["order"][stage[kept]]]
        loads["step"] = tables["steps"]["number"][tables["stages"]["step"][stage[kept]]]
        return Plan.in_order(runs, loads)

    def open_lots(self) -> NDArray[Any]:
        lots = self.tables["lots"][: self.tally["lots"]]
        lots = lots[np.flatnonzero(lots["left"] > 0)]
        return lots[~self.tables["steps"]["is_end"][self.tables["stages"]["step"][lots["stage"]]]]
