"""What a rule sees of the discrete model, and how it states its rows. Everything is flat arrays.

A *stage* is one step of one pool of orders. A *slot* is something at one grid point. -1 is none.
"""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plantc.core.arrays import Floats, Ints
from plantc.core.goal import Goal
from plantc.core.hours import Hours
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.window import Window
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class Stages:
    """Each pool's steps, in order, one pool after another."""

    pool: Ints
    step: Ints  # from 1
    number: Ints  # among the steps of an `Instance`
    order: Ints  # the first of its pool
    is_last: NDArray[np.bool_]
    wait_after: Ints  # the next step's `min_wait`
    quantity: Floats  # all that has yet to begin it, within the window or not
    together: Floats  # how much must share a run, or 0
    first: Ints  # by order: the stage of its step 1


@dataclass(frozen=True)
class RunSlots:
    """The runs that can start. A mode has one at each point, or one for each band of loads."""

    unit: Ints
    mode: Ints
    point: Ints
    tick: Ints
    end: Ints  # of the fullest run, which no row can tell from the others of its band
    band: Ints  # from 1, or 0 if the mode has no time per item
    least: Floats
    most: Floats


@dataclass(frozen=True)
class Starts:
    """The ways for items to begin a step: from a stage slot, in a run slot."""

    stage: Ints
    slot: Ints
    run: Ints


class StageSlots(Protocol):
    """Each stage in turn, at its points from the first that items can reach to the window's end."""

    @property
    def owner(self) -> Ints: ...
    @property
    def tick(self) -> Ints: ...
    def __len__(self) -> int: ...
    def from_tick(self, owner: Ints, tick: Ints) -> Ints: ...
    def until_tick(self, owner: Ints, tick: Ints) -> Ints: ...


class Terms(NamedTuple):
    """`factor[i] * columns[i]` is added into row `rows[i]`, unless that is -1."""

    columns: Ints
    rows: Ints | None = None  # without it, into row i
    factor: Floats | float = 1


class Rows(NamedTuple):
    """A row for each entry of the dimension, but for those whose right side is infinite."""

    family: str
    dimension: Sized
    terms: list[Terms]
    sense: Literal["=", "<=", ">="]
    right: Floats | float = 0


Owner = Literal["unit", "pool", "stage", "stage_slot", "run_slot", "start"]
Words = tuple[Sequence[str], Ints]  # some names, and which of them each entry has


class Model(Protocol):
    plant: Plant
    instance: Instance
    window: Window
    goal: Goal
    around: Plan | None  # the plan that a solver is to start from
    hours: Hours
    stages: Stages
    stage_slots: StageSlots
    run_slots: RunSlots
    starts: Starts
    each_run_slot: Sized  # a dimension

    # Columns, by their numbers.
    start: Ints  # items, for each of `starts`
    wait: Ints  # items left waiting, for each stage slot
    runs: Ints  # machines started, for each run slot

    def arriving(self) -> Floats:
        """For each stage slot, what comes from outside the model since the point before."""

    def free_machines(self, unit: Ints, tick: Ints) -> Floats:
        """Those that are neither down nor held by an earlier run."""

    def exits(self) -> tuple[Ints, Ints]:
        """For each `start` and `wait` by which items leave the model, their no-queue finish."""

    def dimension(
        self,
        owner: Owner | None,
        which: Ints,
        *words: Words,
        tick: Ints | None = None,
        **index: Ints,
    ) -> Sized:
        """Entries named for an owner, some words and a time. `index` says more, for decoding."""

    def columns(
        self,
        family: str,
        dimension: Sized,
        upper: ArrayLike = np.inf,
        whole: bool = False,
        lower: ArrayLike = 0,
    ) -> Ints:
        """New columns, one for each entry."""

    def count(self, objective: str, columns: Ints, factor: Floats) -> None:
        """Add to an objective that only the rule can count."""


def lane_names(count: int) -> list[str]:
    return [f"m{number + 1}" for number in range(count)]


def previous(owner: Ints) -> Ints:
    """For each entry, the one before it if that has the same owner, or else -1."""
    return np.where(np.diff(owner, prepend=-1) == 0, np.arange(len(owner)) - 1, -1)


def rise(totals: Ints, owner: Ints) -> list[Terms]:
    """Each of some running totals, less its owner's one before."""
    before = previous(owner)
    return [Terms(totals), Terms(totals[before], np.where(before < 0, -1, before + 1), -1)]


def distinct(*keys: Ints) -> tuple[Ints, Ints]:
    """The distinct combinations in order, key by key, and where each given one stands."""
    table = np.stack(keys)
    order = np.lexsort(table[::-1])
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = np.diff(table[:, order]).any(axis=0)
    position = np.empty_like(order)
    position[order] = is_new.cumsum() - 1
    return table[:, order[is_new]], position


def running_totals(amount: Floats, owner: Ints) -> Floats:
    """Each owner's amounts so far. Its entries stand side by side."""
    total = amount.cumsum()
    first = np.maximum.accumulate(np.where(previous(owner) < 0, np.arange(len(owner)), 0))
    return np.round(total - total[first] + amount[first], 9)


def first_from(owners: Ints, ticks: Ints, owner: Ints, tick: Ints) -> Ints:
    """Among entries in order of owner and tick, each owner's first at or after its tick, or -1."""
    return _of_owner(owners, owner, _count_before(owners, ticks, owner, tick))


def last_until(owners: Ints, ticks: Ints, owner: Ints, tick: Ints) -> Ints:
    """Likewise its last at or before its tick."""
    return _of_owner(owners, owner, _count_before(owners, ticks, owner, tick + 1) - 1)


def _count_before(owners: Ints, ticks: Ints, owner: Ints, tick: Ints) -> Ints:
    times = np.unique(ticks)
    keys = owners * (len(times) + 1) + np.searchsorted(times, ticks)
    return np.searchsorted(keys, owner * (len(times) + 1) + np.searchsorted(times, tick))


def _of_owner(owners: Ints, owner: Ints, entry: Ints) -> Ints:
    return np.where(np.append(owners, -1)[entry] == owner, entry, -1)
