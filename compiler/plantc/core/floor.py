"""The floor: the tables that the kernel works on. Times are ticks, and -1 is no row.

A *stage* is one step of one order; each order ends with a stage for its finished items. A *lot* is
items that come to a stage together. It is also a load of the run that brought it there.
"""

from typing import Any

from plantc.core.records import record
from plantc.plant.amounts import DUST, LEAST

SOMETHING = LEAST - DUST  # less than this, left at a step, is nothing


@record
class Setting:
    start: int  # of the window
    end: int
    resume: int  # the dispatcher starts nothing before this
    stop: int  # and nothing after this
    last: int  # no run starts later, ever
    length: int  # runs start in the first `length` of every `every`
    every: int
    grid_end: int  # up to here they keep to their unit's grid
    calendar_end: int  # shifts are listed up to here
    look_back: int  # how many runs of a machine are searched for a gap
    trusts_given: bool  # to keep the waiting limits, if it can be placed as it is
    is_snug: bool  # of machines that are as soon, take the one that leaves the least idle time
    minds_stranding: bool
    units_compete: bool  # for something besides their machines
    rules: int  # a bit for each rule that the plant uses
    least_load: float  # one item, or the least amount
    most_runs: int
    most_lots: int
    # The lengths of tables.
    units: int
    machines: int
    modes: int
    queues: int
    stages: int
    orders: int
    roots: int  # the first lots, which the window brings
    given_lots: int  # those, and the ones that only stand for a running clock
    busy: int
    given_runs: int
    aims: int
    levels: int
    planned: float  # the weight of all the earlier plan's stages


@record
class Tally:
    runs: int
    lots: int
    takes: int
    open_lots: int  # that still hold items
    first_run: int  # the first that is no earlier window's
    finished_orders: int
    now: int
    parked: int  # the first of the lots that wait for other orders
    woken: int
    stamp: int
    only_step: int  # which a booking must do in `only_mode`, or -1
    only_mode: int
    passes_over: int  # how many of the first in rank a gathering leaves out
    effort: int
    is_cut: bool  # the plan ends at `stop`, with work that could go on
    is_full: bool  # it ends because a table is full
    needs_calendar: bool  # something would have started after `calendar_end`
    is_sparing: bool  # a unit waits so as to strand no items
    has_given_up: bool  # nothing more is on its way, so none waits this time


@record
class Unit:
    first_machine: int
    machines: int
    first_queue: int
    queues: int
    spacing: int  # of its grid, or 0
    changes_over: bool
    # For the dispatcher. With a `patience` of 0 or more, full runs go before others, and a run that
    # has room waits for items that are due within this share of its time.
    patience: float
    loyalty: float  # what a changeover adds to a stage's rank
    best_patience: float
    best_loyalty: float
    used: int  # machines beyond these have had no run, so they are all alike
    queued: int
    free_at: int
    looked_at: int  # when its machines were last gone through
    idle: int  # the first that was idle then
    soonest: int  # when the first of those before it is free
    alarm: int
    is_woken: bool


@record
class Machine:
    unit: int
    free_from: int
    busy_until: int  # as the dispatcher last saw it
    cursor: int  # a run near the time that was last asked about
    kept_stage: int  # that of its last run, in the plan that the search stands at


@record
class Mode:
    unit: int
    time: int
    time_per_item: int
    min_load: float
    capacity: float
    rules: int  # a bit for each rule that has a say in its runs
    queue: int
    roomy: int  # the latest run that was opened with room to spare
    taken: float  # by steps that have no other place


@record
class Step:
    number: int
    first_place: int
    places: int
    min_wait: int
    time_left: int
    is_end: bool
    may_split: bool  # a run that is less than full can be of use here
    is_shared: bool  # a run of it can hold more than one load
    # Steps that waiting limits link are a *block*, which is booked all at once.
    block: int  # how many steps of it follow
    is_timed: bool  # a waiting limit may be running for the items that come here
    opens_block: bool  # one begins when this step ends
    chunk: float  # how many items to book at a time
    fullest: int  # the mode in the rest of the block with the highest minimum load
    way: int  # the least time from here to that mode


@record
class Place:
    mode: int
    queue: int


@record
class Order:
    number: int  # in the plant
    first_stage: int
    stages: int
    quantity: float  # that has yet to begin its last step
    priority: float
    since: int
    due: int
    deadline: int
    is_together: bool
    is_gated: bool
    finishing: int  # the end of the last runs that earlier windows began
    soonest: int  # its finish if it never queued
    open_lots: int
    finish: int  # of the last runs so far
    outcome: int  # the same; or if it is open, a time before which it cannot finish
    kept_outcome: int


@record
class Stage:
    order: int
    step: int
    first_entry: int
    first_lot: int
    last_lot: int
    amount: float  # that has come, and waits
    estimate: int  # of its order's finish, once the sequence has placed it


@record
class Choices:
    """All that is left open about a stage."""

    rank: float  # the lowest goes first
    hold: int  # the dispatcher, or the booking of a block, keeps its items back until then
    place: int  # or -1 for any
    most: float  # of a run or a booking that its items lead, so that some go on sooner; or 0
    patience: float  # in a sequence: the share of a run's time that it waits to join a run; or -1
    gathers: bool  # in a sequence: it waits until its own items fill a run


@record
class Lot:
    stage: int
    quantity: float
    left: float
    ready: int
    run: int
    sibling: int  # the next load of that run
    parent: int  # the lot that its items were in before
    before: int  # its neighbours at the stage, by `ready`
    after: int
    has_come: bool
    is_new: bool  # its order is released only then


@record
class Run:
    """The first rows are no runs. Each closes the ring of one machine's runs."""

    mode: int
    machine: int
    start: int
    end: int
    load: float
    first_lot: int
    before: int
    after: int
    older: int  # the `roomy` run before it
    used: int  # its unit's `used` before it
    is_given: bool  # under way at minute 0
    is_trusted: bool  # known to keep every waiting limit


@record
class Slot:
    """Where a run could go."""

    mode: int
    rules: int
    machine: int
    before: int
    start: int
    end: int
    length: int  # its working time
    lead: int  # the changeover before it
    waste: int  # what it costs others, which decides between slots that are as soon


@record
class Take:
    """What is needed to undo the moving of items into a run."""

    lot: int
    moved: float
    left: float
    into: int
    quantity: float  # of `into` before, or 0 if that is new
    load: float
    taken: float
    finish: int


@record
class Member:
    """Part of a *cohort*: lots that go through a step together."""

    lot: int
    amount: float
    ready: int


@record
class Queue:
    """A heap. The first has the dispatcher's events, and each other the stages at one mode."""

    first: int
    size: int
    mode: int
    is_booked: bool  # its step opens a block
    waiting: float
    sleep: int
    failures: int
    stamp: int


@record
class Pair:
    key: float
    item: int


@record
class Entry:
    """A stage at one of its places."""

    stage: int
    is_queued: bool


@record
class Given:
    """A run that exists already: in an earlier window, or in a plan that is to be placed again."""

    mode: int
    machine: int
    start: int
    end: int
    first_load: int
    loads: int
    is_given: bool


@record
class GivenLoad:
    stage: int
    quantity: float


@record
class Cell:
    value: int


@record
class Aim:
    """One objective's part in a level of the score."""

    measure: int
    level: int
    weight: float
    first_worth: int
    fades: bool
    value: float


@record
class Worth:
    value: float


@record
class Level:
    value: float
    current: float  # of the plan that the search stands at
    best: float
    heat: float


class Floor:
    """A field that is not a list has one row. Each rule may add tables of its own."""

    setting: Setting
    tally: Tally
    slot: Slot  # the one being tried
    found: Slot  # the best in a mode
    chosen: Slot  # the best among a step's places
    units: list[Unit]
    machines: list[Machine]
    modes: list[Mode]
    steps: list[Step]
    places: list[Place]
    orders: list[Order]
    stages: list[Stage]
    choices: list[Choices]
    lots: list[Lot]
    runs: list[Run]
    takes: list[Take]
    cohort: list[Member]
    holds: list[Cell]  # for each step of the block that is being booked
    queues: list[Queue]
    heaps: list[Pair]
    entries: list[Entry]
    aside: list[Cell]  # entries that are out of their heap while a run is filled
    woken: list[Cell]
    busy: list[Given]
    given: list[Given]
    given_loads: list[GivenLoad]
    aims: list[Aim]
    worths: list[Worth]
    amounts: list[Worth]  # by stage, while something is added up
    levels: list[Level]

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)
