"""Where the operating rules have their say. A rule's file has those of these functions it needs.

clear(floor)                        forget the last plan
delay(floor, slot) -> tick          the slot's start if the rule allows it, or else a later to try
note(floor, run, sign)              a run is added (1) or taken back (-1)
trim(floor, mode, load, may_wait)   how much of that load a run should take
breach(floor)                       add to the score what the finished plan breaks

Each is called only for the modes that the rule's `fill` has named.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

from plantc.core.floor import Floor, Slot
from plantc.core.records import inlined
from plantc.engine import openings
from plantc.rules import RULES

Hook = Callable[..., Any]

ALL_RULES: list[Any] = [openings, *RULES]


def _chain(name: str, first: Hook, then: Callable[[Hook, int, Hook], Hook]) -> Hook:
    """One function that calls each rule's. Numba cannot go through a list of functions."""
    hooks = [
        (1 << i, getattr(rule, name)) for i, rule in enumerate(ALL_RULES) if hasattr(rule, name)
    ]
    return reduce(lambda chain, hook: inlined(then(chain, *hook)), hooks, inlined(first))


def _then_whole_floor(first: Hook, bit: int, hook: Hook) -> Hook:
    def both(floor: Floor) -> None:
        first(floor)
        if floor.setting.rules & bit:
            hook(floor)

    return both


def _then_delay(first: Hook, bit: int, hook: Hook) -> Hook:
    def both(floor: Floor, slot: Slot) -> int:
        later = first(floor, slot)
        return hook(floor, slot) if later == slot.start and slot.rules & bit else later

    return both


def _then_note(first: Hook, bit: int, hook: Hook) -> Hook:
    def both(floor: Floor, run: int, sign: int) -> None:
        first(floor, run, sign)
        if floor.modes[floor.runs[run].mode].rules & bit:
            hook(floor, run, sign)

    return both


def _then_trim(first: Hook, bit: int, hook: Hook) -> Hook:
    def both(floor: Floor, mode: int, load: float, may_wait: bool) -> float:
        load = first(floor, mode, load, may_wait)
        return hook(floor, mode, load, may_wait) if floor.modes[mode].rules & bit else load

    return both


clear = _chain("clear", lambda floor: None, _then_whole_floor)
delay = _chain("delay", lambda floor, slot: slot.start, _then_delay)
note = _chain("note", lambda floor, run, sign: None, _then_note)
trim = _chain("trim", lambda floor, mode, load, may_wait: load, _then_trim)
breach = _chain("breach", lambda floor: None, _then_whole_floor)
