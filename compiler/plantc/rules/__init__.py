"""The operating rules, one to a file. Each has those of these functions that apply to it.

- `check(plant)`: the mistakes that make a plant invalid.
- `advise(plant)`: what is valid, but gets a warning from `plantc check`.
- `used(plant)`: where the plant uses the rule, with its name in words.
"""

from collections.abc import Iterator
from typing import Any

from plantc.rules import (
    after,
    alternatives,
    changeovers,
    crews,
    deadline,
    downtime,
    min_load,
    shifts,
    time_per_item,
    together,
    waits,
)

RULES = [
    shifts,
    downtime,
    min_load,
    deadline,
    changeovers,
    crews,
    waits,
    after,
    together,
    alternatives,
    time_per_item,
]


def from_every_rule(function: str, *arguments: Any) -> Iterator[Any]:
    """All that the functions of that name yield."""
    for rule in RULES:
        if hasattr(rule, function):
            yield from getattr(rule, function)(*arguments)
