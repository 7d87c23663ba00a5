"""Changeovers: the least gap between neighbouring runs on a machine, by their families."""

from collections.abc import Iterator

from plantc.errors import suggest
from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.paths import unit_path
from plantc.plant.schema import Plant
from plantc.plant.work import running_mode


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for name, unit in plant.units.items():
        if unit.changeovers:
            yield unit_path(name, "changeovers"), "changeovers"


def check(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        families = dict.fromkeys(spec.family for spec in unit.mode_specs.values())
        for i, entry in enumerate(unit.changeovers or ()):
            for key, family in [("from", entry.before), ("to", entry.after)]:
                if family is None or family in families:
                    continue
                mend = suggest(family, families, "families")
                if spec := unit.mode_specs.get(family):
                    mend = f"That mode is of the family {spec.family!r}: name that."
                message = f"unit {name!r} has no family {family!r}. {mend}"
                yield Finding(unit_path(name, "changeovers", i, key), message)


def advise(plant: Plant) -> Iterator[Finding]:
    for name, unit in plant.units.items():
        entries = unit.changeovers or ()
        last = {(entry.before, entry.after): i for i, entry in enumerate(entries)}
        has_one_family = len({spec.family for spec in unit.mode_specs.values()}) == 1
        for i, entry in enumerate(entries):
            if entries[later := last[entry.before, entry.after]].time != entry.time:
                message = f"changeovers[{later}] is for the same families, and holds in its place."
                yield Finding(unit_path(name, "changeovers", i), message)
            elif has_one_family and entry.time and None in (entry.before, entry.after):
                yield Finding(
                    unit_path(name, "changeovers", i),
                    "the unit has one family, so this never applies. For a gap between its runs, "
                    "name that family in both 'from' and 'to'.",
                )
    for i, run in enumerate(plant.running):
        if plant.units[run.unit].changeovers and not running_mode(plant, run):
            message = "its mode is not known, so the next run needs no changeover. Add 'mode'."
            yield Finding(("running", i), message)
