"""A public shop in CP-SAT: `python with_cp_sat.py PLANT THREADS LIMIT...`.

It prints, as JSON, the runs of the best schedule by each limit, or null. Building the model is not
counted. OR-Tools brings a HiGHS of its own, so it cannot share a process with plantc.
"""

import json
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import pyjobshop
import yaml
from ortools.sat.python import cp_model
from pyjobshop.solvers.ortools.CPModel import CPModel

Data = dict[str, Any]


class Place(NamedTuple):
    unit: str
    mode: str
    time: int


@dataclass
class Run:
    place: Place
    start: int
    end: int
    items: int = 0
    first: "Operation | None" = None


@dataclass
class Operation:
    """With the variables that a model gives it."""

    order: Data
    step: int
    places: tuple[Place, ...]
    start: Any = None
    end: Any = None
    runs_on: dict[Place, Any] = field(default_factory=dict)
    joins: list[tuple["Operation", Any]] = field(default_factory=list)  # another's run
    guess: Any = None  # its Run in the greedy plan


def jobs_of(plant: Data) -> list[list[Operation]]:
    def places(step: str | Data) -> tuple[Place, ...]:
        pairs = (name.split(":") for name in ([step] if isinstance(step, str) else step["any"]))
        return tuple(Place(u, m, plant["facility"]["units"][u]["modes"][m]) for u, m in pairs)

    return [
        [Operation(order, k, places(s)) for k, s in enumerate(plant["recipes"][order["recipe"]], 1)]
        for order in plant["orders"]
    ]


def shop_model(plant: Data, jobs: list[list[Operation]]) -> Any:
    shop = pyjobshop.Model()
    machines = {name: shop.add_machine() for name in plant["facility"]["units"]}
    for operations in jobs:
        job, before = shop.add_job(), None
        for operation in operations:
            task = shop.add_task(job)
            for place in operation.places:
                shop.add_mode(task, machines[place.unit], place.time)
            if before is not None:
                shop.add_end_before_start(before, task)
            before = task
    built = CPModel(shop.data())  # its own `solve` takes no callback
    tasks, modes = iter(built.variables.task_vars), iter(built.variables.mode_vars)
    for operations in jobs:
        for operation in operations:
            operation.start = next(tasks).start
            operation.runs_on = {place: next(modes) for place in operation.places}
    return built.model


def plan_greedily(units: Data, jobs: list[list[Operation]]) -> None:
    """First come, first served, as a hint: by itself CP-SAT is slow to find any fair schedule."""
    setups = {(u, c["from"], c["to"]): c["time"] for u in units for c in units[u]["changeovers"]}
    last: dict[str, Run] = {}

    def run_at(place: Place, ready: int) -> Run:
        if before := last.get(place.unit):
            has_room = before.items < units[place.unit]["capacity"]
            if before.place == place and has_room and before.start >= ready:
                return before
            ready = max(
                ready, before.end + setups.get((place.unit, before.place.mode, place.mode), 0)
            )
        return Run(place, ready, ready + place.time)

    waiting = sorted((job[0].order["release"], number, 0) for number, job in enumerate(jobs))
    while waiting:
        ready, number, step = heappop(waiting)
        operation = jobs[number][step]
        run = min((run_at(place, ready) for place in operation.places), key=lambda run: run.end)
        operation.guess = last[run.place.unit] = run
        run.items += 1
        if step + 1 < len(jobs[number]):
            heappush(waiting, (run.end, number, step + 1))


def hint(model: Any, operation: Operation) -> None:
    run = operation.guess
    run.first = run.first or operation
    model.add_hint(operation.start, run.start)
    model.add_hint(operation.end, run.end)
    for place, opens in operation.runs_on.items():
        model.add_hint(opens, run.first is operation and place == run.place)
    for other, joins in operation.joins:
        model.add_hint(joins, run.first is other)


def batch_model(plant: Data, jobs: list[list[Operation]]) -> Any:
    """An operation opens a run on a machine, or joins that of an earlier one of its family."""
    model, units, length = (
        cp_model.CpModel(),
        plant["facility"]["units"],
        plant["horizon"]["length"],
    )
    families: dict[tuple[Place, ...], list[Operation]] = defaultdict(list)
    intervals, costs = defaultdict(list), []
    plan_greedily(units, jobs)
    for operations in jobs:
        order = operations[0].order
        ready = order["release"]
        for new in operations:
            new.start, new.end = (model.new_int_var(0, length, "") for _ in range(2))
            model.add(new.start >= ready)
            model.add(new.end >= new.start + min(place.time for place in new.places))
            for place in new.places:
                opens = new.runs_on[place] = model.new_bool_var("")
                run = model.new_optional_interval_var(new.start, place.time, new.end, opens, "")
                intervals[place.unit].append(run)
            for other in families[new.places]:
                new.joins.append((other, joins := model.new_bool_var("")))
                model.add(new.start == other.start).only_enforce_if(joins)
                model.add(new.end == other.end).only_enforce_if(joins)
            model.add_exactly_one([*new.runs_on.values(), *(joins for _, joins in new.joins)])
            families[new.places].append(new)
            hint(model, new)
            ready = new.end
        late = model.new_int_var(0, length, "")
        model.add_max_equality(late, [0, ready - order["due"]])
        model.add_hint(late, max(0, operations[-1].guess.end - order["due"]))
        costs.append(order["priority"] * late)
    for family in families.values():
        for k, first in enumerate(family):
            room = sum(
                (units[p.unit]["capacity"] - 1) * opens for p, opens in first.runs_on.items()
            )
            model.add(sum(later.joins[k][1] for later in family[k + 1 :]) <= room)
    for runs in intervals.values():
        model.add_no_overlap(runs)
    add_changeovers(model, units, [operation for job in jobs for operation in job])
    model.minimize(sum(costs))
    return model


def add_changeovers(model: Any, units: Data, operations: list[Operation]) -> None:
    """Between any two runs of a machine, which asks no more unless a detour saves time."""
    comes_first: dict[tuple[int, int], Any] = defaultdict(lambda: model.new_bool_var(""))
    for name, unit in units.items():
        times = {(entry["from"], entry["to"]): entry["time"] for entry in unit["changeovers"]}
        here = [(i, o, p) for i, o in enumerate(operations) for p in o.places if p.unit == name]
        for (i, a, at_a), (j, b, at_b) in combinations(here, 2):
            there, back = (times.get((x.mode, y.mode), 0) for x, y in [(at_a, at_b), (at_b, at_a)])
            if there or back:
                both = [a.runs_on[at_a], b.runs_on[at_b]]
                model.add(b.start >= a.end + there).only_enforce_if([*both, comes_first[i, j]])
                model.add(a.start >= b.end + back).only_enforce_if([*both, ~comes_first[i, j]])
    for (i, j), is_first in comes_first.items():
        model.add_hint(is_first, operations[i].guess.start <= operations[j].guess.start)


class Recorder(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, limits: list[float]) -> None:
        super().__init__()
        self.limits = limits
        self.best: dict[float, Any] = {}

    def on_solution_callback(self) -> None:
        found = self.response_proto  # reading it can wait until the clock has stopped
        self.best |= {limit: found for limit in self.limits if self.wall_time <= limit}


def hinted(model: Any) -> list[int]:
    """The hint as a solution. It stands until CP-SAT has a better one, as a rule's does for us."""
    given, values = model.proto.solution_hint, [0] * len(model.proto.variables)
    for variable, value in zip(given.vars, given.values, strict=True):
        values[variable] = value
    return values if len(given.vars) else []


def runs_of(jobs: list[list[Operation]], values: list[int]) -> list[Data]:
    loads = defaultdict(list)
    for operation in (operation for job in jobs for operation in job):
        first = next((other for other, joins in operation.joins if values[joins.index]), operation)
        place = next(place for place, opens in first.runs_on.items() if values[opens.index])
        load = {"order": operation.order["id"], "step": operation.step, "quantity": 1}
        loads[values[first.start.index], place].append(load)
    return [
        {
            "unit": unit,
            "machine": 1,
            "mode": mode,
            "start": start,
            "end": start + time,
            "loads": held,
        }
        for (start, (unit, mode, time)), held in sorted(loads.items())
    ]


def main(file: Path, threads: int, limits: list[float]) -> None:
    plant = yaml.safe_load(file.read_text())
    jobs = jobs_of(plant)
    model = (shop_model if plant["objective"] == "last_finish" else batch_model)(plant, jobs)
    solver, recorder = cp_model.CpSolver(), Recorder(limits)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = max(limits), threads
    if (status := solver.solve(model, recorder)) in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        sys.exit(f"{file}: CP-SAT says {solver.status_name(status)}")
    found = (
        list(recorder.best[limit].solution) if limit in recorder.best else hinted(model)
        for limit in limits
    )
    json.dump([runs_of(jobs, values) if values else None for values in found], sys.stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), [*map(float, sys.argv[3:])])
