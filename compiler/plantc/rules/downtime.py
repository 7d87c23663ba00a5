"""Downtime: no run overlaps it on the machines that are down."""

from collections.abc import Iterator

from plantc.plant.calendar import downtimes
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.durations import ticks
from plantc.plant.paths import unit_path
from plantc.plant.schema import Plant


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for name, unit in plant.units.items():
        if unit.down:
            yield unit_path(name, "down"), "downtime"


def check(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        for i, down in enumerate(unit.down or ()):
            if down.end <= down.begin:
                message = "this is not after 'from'. Give a later time."
                yield Finding(unit_path(name, "down", i, "to"), message)
            if (down.machines or 0) > unit.machines:
                message = f"the unit has {unit.machines}. Give how many are down, not which."
                yield Finding(unit_path(name, "down", i, "machines"), message)


def advise(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        for i, down in enumerate(unit.down or ()):
            if down.end <= 0:
                message = "this downtime is over before the plant's start, so it has no effect."
                yield Finding(unit_path(name, "down", i, "to"), message)
    yield from runs_on_machines_that_are_down(plant)


def runs_on_machines_that_are_down(plant: Plant) -> Iterator[Finding]:
    """A downtime says how many machines, not which. So it takes the idle ones first."""
    for i, run in enumerate(plant.running):
        unit = plant.units[run.unit]
        downs = downtimes(unit) if run.loads else []
        for now in (down.begin for down in downs if down.begin < ticks(run.until)):
            out = sum(down.machines for down in downs if down.begin <= now < down.end)
            busy = sum(r.unit == run.unit and ticks(r.until) > now for r in plant.running)
            if busy + out > unit.machines:
                orders = ", ".join(dict.fromkeys(repr(load.order) for load in run.loads))
                state = "is down" if out >= unit.machines else "has more runs than working machines"
                yield Finding(
                    ("running", i),
                    f"order {orders} is in a run on {run.unit!r}, which {state} from "
                    f"{plant.time_text(now)}. The run is taken to go on. To send its items back, "
                    "remove it from 'running' and put them under their order's 'waiting'.",
                )
                break
