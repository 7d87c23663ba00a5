"""Public instances as plants: job shops, flexible job shops and batch shops.

No horizon gives the answer away: each is as long as doing one operation after another.
"""

from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path
from typing import Any

Data = dict[str, Any]
Operation = list[tuple[int, int]]  # the machines that can do it, each with its time


def _lines(path: Path) -> Iterator[list[str]]:
    lines = path.read_text().splitlines()
    return (line.split() for line in lines if line.strip() and not line.startswith("#"))


def _in_pairs(numbers: list[int]) -> Operation:
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _step(places: list[str]) -> str | Data:
    return {"any": places} if len(places) > 1 else places[0]


def as_plant(units: Data, recipes: Data, orders: list[Data], length: int, objective: str) -> Data:
    return {
        "facility": {"units": units},
        "recipes": recipes,
        "orders": orders,
        "horizon": {"length": length, "grid": "adaptive"},
        "objective": objective,
    }


def _shop(jobs: list[list[Operation]]) -> Data:
    """A machine has a mode for each time that it can take."""
    units: Data = {}
    recipes, orders, length = {}, [], 0
    for number, job in enumerate(jobs, 1):
        for operation in job:
            length += max(time for _, time in operation)
            for machine, time in operation:
                unit = units.setdefault(f"M{machine}", {"capacity": 1, "modes": {}})
                unit["modes"][f"t{time}"] = time
        recipes[f"J{number}"] = [_step([f"M{m}:t{t}" for m, t in operation]) for operation in job]
        orders.append({"id": f"j{number}", "recipe": f"J{number}", "quantity": 1})
    return as_plant(units, recipes, orders, length, "last_finish")


def job_shop(path: Path) -> Data:
    """After the sizes, a line for each job: machine, time, machine, time."""
    _, *lines = _lines(path)
    return _shop([[[pair] for pair in _in_pairs([*map(int, line)])] for line in lines])


def flexible_job_shop(path: Path) -> Data:
    """A job's line counts its operations, and each of those counts its machines."""
    jobs = []
    for line in islice(_lines(path), 1, None):
        numbers = map(int, line[1:])
        jobs.append([_in_pairs([*islice(numbers, 2 * count)]) for count in numbers])
    return _shop(jobs)


def batch_shop(path: Path) -> Data:
    """The sizes and the objective; then jobs, machines, families, and the setups between those.

    Where due times are 0, tardiness is the weighted completion time that was published.
    """
    sizes, _, *lines = _lines(path)
    rows = ([*map(int, line)] for line in lines)
    jobs, machines, families = ([*islice(rows, int(count))] for count in sizes)
    setups = list(rows)
    times: list[dict[int, int]] = [{} for _ in families]  # by family and machine
    for on, family in zip(times, families, strict=True):
        for machine, time in _in_pairs(family[1:]):
            on[machine] = min(time, on.get(machine, time))  # some files list a machine twice
    units = {}
    for machine, (capacity,) in enumerate(machines):
        if served := [family for family, on in enumerate(times) if machine in on]:
            units[f"M{machine}"] = {
                "capacity": capacity,
                "modes": {f"f{family}": times[family][machine] for family in served},
                "changeovers": [
                    {"from": f"f{before}", "to": f"f{after}", "time": setups[before][after]}
                    for before, after in product(served, served)
                    if setups[before][after]
                ],
            }
    recipes, orders, length = {}, [], 0
    for number, (release, due, priority, _count, *route) in enumerate(jobs):
        recipes[f"J{number}"] = [_step([f"M{m}:f{f}" for m in sorted(times[f])]) for f in route]
        order = {"id": f"j{number}", "recipe": f"J{number}", "quantity": 1}
        orders.append(order | {"release": release, "due": due, "priority": priority})
        length += sum(max(times[family].values()) for family in route)
    return as_plant(units, recipes, orders, length, "tardiness")
