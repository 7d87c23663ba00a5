"""What a plan asks of each unit and crew over time. All times are ticks."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from plantc.core.arrays import Ints, spanned
from plantc.core.hours import Hours
from plantc.core.instance import Instance
from plantc.core.plan import LOAD, RUN, Plan
from plantc.plant.calendar import crew_sizes, downtimes
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, free_since, running_mode, running_since

NO_RUN = -1
MOST_BEHIND = 100  # orders that are named for one wait


class Spans:
    """Times for which something is taken, each with the run that takes it and how much."""

    def __init__(self, begin: Ints, end: Ints, run: Ints, amount: Ints | int = 1) -> None:
        order = np.argsort(begin, kind="stable")
        order = order[(end > begin)[order]]
        self.begin, self.end, self.run = begin[order], end[order], run[order]
        self.amount = np.broadcast_to(amount, len(begin))[order]

    @classmethod
    def of(cls, rows: Iterable[tuple[int, int, int, int]]) -> "Spans":
        return cls(*np.array(list(rows), dtype=np.int64).reshape(-1, 4).T)

    def within(self, first: int, last: int, but: int | None = None) -> "Spans":
        """Those that touch that time, but for one run's."""
        kept = np.flatnonzero(self.end[: self.begin.searchsorted(last)] > first)
        kept = kept if but is None else kept[self.run[kept] != but]
        return Spans(self.begin[kept], self.end[kept], self.run[kept], self.amount[kept])

    def level(self, moments: Ints) -> Ints:
        """How much is taken at each of these moments, which are in order."""
        size = len(moments) + 1
        rises = np.bincount(moments.searchsorted(self.begin), self.amount, size)
        falls = np.bincount(moments.searchsorted(self.end), self.amount, size)
        return (rises - falls)[:-1].cumsum().astype(np.int64)


class Occupation:
    """Its `plan` begins with the runs under way at minute 0. Each part is made when asked for."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.instance, self.hours = plant, Instance.of(plant), Hours(plant)
        self.plan, self.given = (
            _under_way(plant) + plan if plant.running else plan,
            len(plant.running),
        )
        self.units = list(plant.units.values())
        self.specs = [spec for unit in self.units for spec in unit.mode_specs.values()]
        self.first_load = self.plan.loads["run"].searchsorted(np.arange(len(self.plan) + 1))
        self._runs_by_unit = Groups(self.plan.runs["unit"], len(self.units))
        self.busy, self.down = cache(self._busy), cache(self._down)
        self.changing, self.crew = cache(self._changing), cache(self._crew)
        self.set_up_otherwise = cache(self._set_up_otherwise)
        last = int(self.plan.runs["end"].max(initial=0))
        self.crew_size = cache(lambda name: np.array(crew_sizes(plant, name, 2 * last)))

    def _busy(self, unit: int) -> Spans:
        run = self._runs_by_unit[unit]
        return Spans(self.plan.runs["start"][run], self.plan.runs["end"][run], run)

    def _down(self, unit: int) -> Spans:
        return Spans.of((d.begin, d.end, NO_RUN, d.machines) for d in downtimes(self.units[unit]))

    def _changing(self, unit: int) -> Spans:
        """Each changeover begins as the run before it ends, and belongs to the run after it."""
        run, following = self._in_turn(unit)
        run, following = run[following != NO_RUN], following[following != NO_RUN]
        mode, end = self.plan.runs["mode"], self.plan.runs["end"][run]
        return Spans(end, end + self._changeovers(unit, mode[run], mode[following]), following)

    def _set_up_otherwise(self, mode: int) -> Spans:
        """When a machine has no run, but would need a changeover for one in that mode."""
        unit, runs = int(self.instance.modes.unit[mode]), self.plan.runs
        run, following = self._in_turn(unit)
        differs = self._changeovers(unit, runs["mode"][run], np.full(len(run), mode)) > 0
        until = np.where(following == NO_RUN, NEVER, runs["start"][following])
        return Spans(runs["end"][run][differs], until[differs], run[differs])

    def _in_turn(self, unit: int) -> tuple[Ints, Ints]:
        """If the unit has changeovers: each of its runs, and the next on the same machine."""
        run = self._runs_by_unit[unit][: None if self.units[unit].changeovers else 0]
        run = run[np.argsort(self.plan.runs["machine"][run], kind="stable")]
        is_last = np.diff(self.plan.runs["machine"][run], append=-1) != 0
        return run, np.where(is_last, NO_RUN, np.roll(run, -1))

    def _changeovers(self, unit: int, before: Ints, after: Ints) -> Ints:
        """Between these modes. One that is unknown needs none."""
        families = [None, *(spec.family for spec in self.specs)]
        pairs, pair = np.unique((before + 1) * len(families) + after + 1, return_inverse=True)
        named = ([families[i] for i in divmod(both, len(families))] for both in pairs.tolist())
        gaps = [ticks(self.units[unit].changeover(a, b)) if a and b else 0 for a, b in named]
        return np.array(gaps, dtype=np.int64)[pair]

    def _crew(self, name: str) -> Spans:
        rows = []
        for mode, spec in enumerate(self.specs):
            if not (need := spec.needs.get(name)):
                continue
            of_unit = self._runs_by_unit[int(self.instance.modes.unit[mode])]
            for run in of_unit[self.plan.runs["mode"][of_unit] == mode].tolist():
                left = ticks(need.time) if need.time else NEVER
                for begin, end in self.working(run):
                    rows.append((begin, min(end, begin + left), run, need.count))
                    left -= end - begin
        return Spans.of(rows)

    def working(self, run: int) -> list[tuple[int, int]]:
        """When it is not paused. What a run under way has worked comes just before minute 0."""
        unit, _, _, start, end = self.plan.runs[run].tolist()
        if unit not in self.hours.pausing or end <= 0:
            return [(start, end)]
        edges = self.hours.edges(unit, max(0, start), end).clip(max(0, start), end).tolist()
        spans = [(start, 0), *zip(edges[::2], edges[1::2], strict=True)]
        return [(begin, until) for begin, until in spans if begin < until]

    def pauses(self, run: int) -> list[tuple[int, int]]:
        _, _, _, start, end = self.plan.runs[run].tolist()
        edges = [start, *(edge for span in self.working(run) for edge in span), end]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]

    def orders_in(self, spans: Spans, first: int, last: int) -> list[int]:
        """Whose work takes them at that time, the longest first."""
        taken = np.minimum(spans.end, last) - np.maximum(spans.begin, first)
        run, taken = spans.run[taken > 0], taken[taken > 0]
        which, load = spanned(self.first_load[run], self.first_load[run + 1])
        total = np.bincount(self.plan.loads["order"][load], taken[which])
        orders = np.flatnonzero(total)
        return orders[np.argsort(-total[orders], kind="stable")[:MOST_BEHIND]].tolist()


class Groups:
    """The positions that hold each number, in order."""

    def __init__(self, numbers: Ints, count: int) -> None:
        # NumPy sorts small whole numbers many times as fast.
        self._positions = np.argsort(numbers.astype(np.min_scalar_type(count)), kind="stable")
        self._edges = np.append(0, np.bincount(numbers, minlength=count).cumsum())

    def __getitem__(self, number: int) -> Ints:
        return self._positions[self._edges[number] : self._edges[number + 1]]


def _under_way(plant: Plant) -> Plan:
    """An idle machine's entry is a run that takes no time. A mode that is unknown is -1."""
    instance, number = Instance.of(plant), {order.id: i for i, order in enumerate(plant.orders)}
    runs, loads = [], []
    for i, run in enumerate(plant.running):
        mode = instance.modes.number.get((run.unit, running_mode(plant, run) or ""), -1)
        start = min(0, running_since(plant, run), free_since(run))
        runs.append((instance.unit_number[run.unit], run.machine, mode, start, free_since(run)))
        loads += [(i, number[load.order], load.step, load.quantity) for load in run.loads]
    return Plan.in_order(np.array(runs, RUN), np.array(loads, LOAD))
