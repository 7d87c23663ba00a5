"""A plan is runs, each with its unit, machine, mode, start, end and loads."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Ints
from plantc.core.instance import Instance
from plantc.plant.durations import nearest_tick
from plantc.plant.schema import Plant
from plantc.plant.work import Portion

RUN = np.dtype([(name, np.int64) for name in ("unit", "machine", "mode", "start", "end")])
LOAD = np.dtype([("run", np.int64), ("order", np.int64), ("step", np.int64), ("quantity", float)])

UNSEATED = 0  # in place of a machine, which count from 1, for a run that has yet to get one


class Run(NamedTuple):
    """Units, modes and orders are numbered as in an `Instance`; machines and steps from 1."""

    unit: int
    machine: int
    mode: int
    start: int
    end: int
    loads: list[tuple[int, int, float]]  # order, step, quantity


@dataclass(frozen=True, eq=False)
class Plan:
    """As two tables, since a forecast can have a million runs. Both are in order of start."""

    runs: NDArray[Any]
    loads: NDArray[Any]

    @classmethod
    def of(cls, runs: Iterable[Run] = ()) -> "Plan":
        listed = list(runs)
        loads = [(i, *load) for i, run in enumerate(listed) for load in run.loads]
        return cls.in_order(np.array([run[:5] for run in listed], RUN), np.array(loads, LOAD))

    @classmethod
    def of_runs(cls, plant: Plant, runs: Iterable[Any]) -> "Plan":
        """From the runs of a valid schedule."""
        instance = Instance.of(plant)
        number = {order.id: i for i, order in enumerate(plant.orders)}
        return cls.of(
            Run(
                instance.unit_number[run.unit],
                run.machine,
                instance.modes.number[run.unit, run.mode],
                nearest_tick(run.start),
                nearest_tick(run.end),
                [(number[load.order], load.step, load.quantity) for load in run.loads],
            )
            for run in runs
        )

    @classmethod
    def fixed_in(cls, plant: Plant) -> "Plan":
        return cls.of_runs(plant, plant.fixed)

    @classmethod
    def earlier_in(cls, plant: Plant) -> "Plan":
        """The earlier plan, less the loads that name no order, step or place of this plant.

        It may still break any rule, or hold items that are gone.
        """
        recipes = {order.id: plant.recipes[order.recipe] for order in plant.orders}
        runs = []
        for run in plant.earlier:
            if loads := tuple(
                load
                for load in run.loads
                for step in recipes.get(load.order, ())[load.step - 1 : load.step]
                if (run.unit, run.mode) in step.places
            ):
                is_there = run.machine <= plant.units[run.unit].machines
                machine = run.machine if is_there else UNSEATED
                runs.append(run.model_copy(update={"loads": loads, "machine": machine}))
        return cls.of_runs(plant, runs)

    @classmethod
    def in_order(cls, runs: NDArray[Any], loads: NDArray[Any]) -> "Plan":
        """From tables in any order. Runs that start together keep theirs."""
        if (np.diff(runs["start"]) >= 0).all() and (np.diff(loads["run"]) >= 0).all():
            return cls(runs, loads)
        order = np.argsort(runs["start"], kind="stable")
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        run = position[loads["run"]]
        loads = loads[by_run := np.argsort(run, kind="stable")]
        loads["run"] = run[by_run]
        return cls(runs[order], loads)

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[Run]:
        loads = self.loads[["order", "step", "quantity"]].tolist()
        edges = np.searchsorted(self.loads["run"], np.arange(len(self) + 1)).tolist()
        for i, (unit, machine, mode, start, end) in enumerate(self.runs.tolist()):
            yield Run(unit, machine, mode, start, end, loads[edges[i] : edges[i + 1]])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Plan)
            and np.array_equal(self.runs, other.runs)
            and np.array_equal(self.loads, other.loads)
        )

    def __add__(self, other: "Plan") -> "Plan":
        loads = other.loads.copy()
        loads["run"] += len(self)
        return Plan.in_order(np.append(self.runs, other.runs), np.append(self.loads, loads))

    def where(self, kept: NDArray[np.bool_]) -> "Plan":
        loads = self.loads[kept[self.loads["run"]]]
        loads["run"] = (kept.cumsum() - 1)[loads["run"]]
        return Plan(self.runs[kept], loads)

    def without(self, other: "Plan") -> "Plan":
        """Less the runs that start when and where one of the other's does."""
        keys = ["unit", "machine", "start"]
        taken = set(other.runs[keys].tolist())
        return self.where(np.array([run not in taken for run in self.runs[keys].tolist()], bool))

    def until(self, tick: int) -> "Plan":
        """The runs that start by then."""
        return self.where(self.runs["start"] <= tick)

    def after(self, tick: int) -> "Plan":
        return self.where(self.runs["start"] > tick)

    def by_load(self, column: str) -> Ints:
        """A column of the runs, with an entry for each load."""
        return self.runs[column][self.loads["run"]]

    def by_run(self, of_loads: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each run, whether it has any of those loads."""
        return np.bincount(self.loads["run"], of_loads, len(self)) > 0

    @property
    def amount(self) -> float:
        """All the loads, added up."""
        return float(self.loads["quantity"].sum())

    def portions(self) -> list[Portion]:
        """Each load, with the start of its run."""
        columns = (self.loads[name].tolist() for name in ("order", "step", "quantity"))
        return list(map(Portion, self.by_load("start").tolist(), *columns))
