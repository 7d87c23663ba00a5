"""Each rule's rows, until they move into its own file."""

from collections.abc import Iterator
from typing import Any

from plantc.model.rule_rows import (
    after,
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


def from_every_rule(function: str, *arguments: Any) -> Iterator[Any]:
    rules = [shifts, downtime, min_load, deadline, changeovers, crews, waits, after, together]
    for rule in [*rules, time_per_item]:
        yield from getattr(rule, function)(*arguments)
