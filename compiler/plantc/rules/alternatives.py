"""Alternatives: each item takes any one of a step's units."""

from collections.abc import Iterator

from plantc.plant.diagnostics import Finding, KeyPath
from plantc.plant.paths import all_steps
from plantc.plant.schema import Plant


def used(plant: Plant) -> Iterator[tuple[KeyPath, str]]:
    for path, step in all_steps(plant):
        if len(step.places) > 1:
            yield (*path, "any"), "alternative units"


def check(plant: Plant) -> Iterator[Finding]:
    for path, step in all_steps(plant):
        places = step.places
        for i, place in enumerate(places):
            if place in places[:i]:
                yield Finding((*path, "any", i), "this is in the list already. Remove one.")
