"""The rules on where and when a run is, and how much it holds."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from plantc.errors import suggest
from plantc.plant.durations import LONGEST, TICKS_PER_MINUTE, as_minutes, nearest_tick
from plantc.plant.facility import Unit
from plantc.plant.schema import Plant
from plantc.plant.values import MOST_PERIODS
from plantc.plant.work import free_since, running_mode
from plantc.schedule.schema import Run
from plantc.verifier.progress import slack
from plantc.verifier.record import (
    MOMENT,
    MOMENT_TICKS,
    Replay,
    is_on_the_calendar,
    shown,
    the_load,
    the_run,
)


def unit(replay: Replay) -> Iterator[str]:
    """A run is on a unit that the plant has."""
    for run in replay.runs:
        if run.unit not in replay.plant.units:
            yield f"{the_run(run)}: no such unit. {suggest(run.unit, replay.plant.units, 'units')}"


def machine(replay: Replay) -> Iterator[str]:
    """A run is on a machine that its unit has."""
    for run, unit in replay.on_units:
        if not 1 <= run.machine <= unit.machines:
            yield f"{the_run(run)}: the unit has machines 1 to {unit.machines}."


def mode(replay: Replay) -> Iterator[str]:
    """A run is in a mode that its unit has."""
    for run, unit in replay.on_units:
        if run.mode not in unit.mode_specs:
            mend = suggest(run.mode, unit.mode_specs, "modes")
            yield f"{the_run(run)}: the unit has no mode {run.mode!r}. {mend}"


def duration(replay: Replay) -> Iterator[str]:
    """A run works for its mode's time and what its items add. Pauses come on top."""
    calendar = replay.progress.calendar
    for run, spec, held in replay.in_modes:
        time, start = spec.run_ticks(held), nearest_tick(run.start)
        if run.unit in calendar.pausing and is_on_the_calendar(run):
            if time > LONGEST * TICKS_PER_MINUTE:
                continue  # it breaks `capacity`
            # A start that is a moment late must not push the last moment into the next shift.
            ends = calendar.work(run.unit, start, max(1, time - MOMENT_TICKS))[-1][1]
            time = ends + min(time, MOMENT_TICKS) - start
        allowed = MOMENT + float(spec.time_per_item) * slack(replay.plant, held)
        if abs(run.end - run.start - time / TICKS_PER_MINUTE) > allowed:
            yield f"{the_run(run)} lasts {shown(run.end - run.start)} min, not {as_minutes(time)}."


def horizon(replay: Replay) -> Iterator[str]:
    """A run starts within a window, and holds no order released at or after that window's end."""
    progress = replay.progress
    periods = progress.periods
    for run in replay.runs:
        period = periods.at(nearest_tick(run.start + MOMENT))
        if not replay.endless:
            period = min(period, (periods.count or MOST_PERIODS) - 1)
        start, end = (t / TICKS_PER_MINUTE for t in (periods.start(period), periods.end(period)))
        if not start - MOMENT <= run.start <= end + MOMENT:
            yield f"{the_run(run)} starts outside the window from {shown(start)} to {shown(end)}."
            continue
        for load in run.loads:
            order = progress.number.get(load.order)
            if order is not None and progress.releases[order] >= periods.end(period):
                yield f"{the_load(run, load)}: the order is not released before the window ends."


def overlap(replay: Replay) -> Iterator[str]:
    """A machine does one run at a time."""
    free_at = {(run.unit, run.machine): float(run.until) for run in replay.plant.running}
    for run in replay.runs:
        until = free_at.get((run.unit, run.machine), run.start)
        if run.start < until - MOMENT:
            yield f"{the_run(run)} starts during another, which ends at {shown(until)}."
        free_at[run.unit, run.machine] = max(until, run.end)


def changes(plant: Plant, runs: list[Run]) -> Iterator[tuple[Run, float, float]]:
    """Each run that needs a changeover, when the run before it ends, and the minutes needed.

    The runs must be in order of start.
    """
    last = {
        (given.unit, given.machine): (
            running_mode(plant, given),
            free_since(given) / TICKS_PER_MINUTE,
        )
        for given in plant.running
    }
    for run in runs:
        if not ((unit := plant.units.get(run.unit)) and unit.changeovers):
            continue
        before, end = last.get((run.unit, run.machine), (None, 0))
        last[run.unit, run.machine] = run.mode, run.end
        one, other = unit.mode_specs.get(before or ""), unit.mode_specs.get(run.mode)
        if one and other and (gap := unit.changeover(one.family, other.family)):
            yield run, end, float(gap)


def changeover(replay: Replay) -> Iterator[str]:
    """Neighbouring runs on a machine are at least their families' changeover apart."""
    for run, end, gap in changes(replay.plant, replay.runs):
        if end - MOMENT <= run.start < end + gap - MOMENT:
            yield (
                f"{the_run(run)} needs a changeover of {shown(gap)} min after the run that ends "
                f"at {shown(end)}."
            )


def shift(replay: Replay) -> Iterator[str]:
    """A run starts within a shift of its unit. No shift begins on a holiday."""
    for run in replay.runs:
        if (hours := replay.progress.calendar.units.get(run.unit)) and is_on_the_calendar(run):
            start = nearest_tick(run.start)
            if (opens := hours.next_open(start)) > start + MOMENT_TICKS:
                yield f"{the_run(run)} starts out of shift. The next begins at {as_minutes(opens)}."


def shift_end(replay: Replay) -> Iterator[str]:
    """Under `at_shift_end: finish`, a run ends within the shift in which it starts."""
    for run in replay.runs:
        if (hours := replay.progress.calendar.finishing.get(run.unit)) and is_on_the_calendar(run):
            start, end = nearest_tick(run.start + MOMENT), nearest_tick(run.end - MOMENT)
            if start < (closes := hours.first_closed(start, end)) < end:
                yield (
                    f"{the_run(run)} ends at {shown(run.end)}, but must finish by the end of its "
                    f"shift, at {as_minutes(closes)}."
                )


def down(replay: Replay) -> Iterator[str]:
    """While machines are down, that many have no run at all. A run under way may go on."""
    for name, unit in replay.plant.units.items():
        runs = [run for run in replay.runs if run.unit == name] if unit.down else []
        starts = [run.start for run in runs]
        longest = max((run.end - run.start for run in runs), default=0)
        under_way = [run for run in replay.plant.running if run.unit == name]
        reported = set()
        for begin, end, machines in _outages(unit):
            near = runs[bisect_left(starts, begin - longest) : bisect_left(starts, end - MOMENT)]
            used = set()
            for run in (run for run in near if run.end > begin + MOMENT):
                used.add(run.machine)
                held = {r.machine for r in under_way if r.until > max(begin, run.start) + MOMENT}
                if len(used | held) > unit.machines - machines and id(run) not in reported:
                    reported.add(id(run))
                    yield (
                        f"{the_run(run)}: from {shown(begin)} to {shown(end)} the unit has "
                        f"{min(machines, unit.machines)} of {unit.machines} machines down."
                    )


def _outages(unit: Unit) -> list[tuple[float, float, int]]:
    """Each downtime and, since their machines add up where they overlap, each such part."""
    times = sorted(
        (max(0.0, float(down.begin)), float(down.end), down.machines or unit.machines)
        for down in unit.down or ()
        if down.end > 0
    )
    edges = sorted({edge for begin, end, _ in times for edge in (begin, end)})
    parts = (
        (begin, end, sum(n for since, until, n in times if since <= begin < until))
        for begin, end in pairwise(edges)
    )
    return times + [part for part in parts if part[2]]


def capacity(replay: Replay) -> Iterator[str]:
    """A run holds no more than its machine's capacity in that mode."""
    for run, spec, held in replay.in_modes:
        if held > spec.capacity + slack(replay.plant, spec.capacity):
            yield f"{the_run(run)} holds {shown(held)}; the capacity is {shown(spec.capacity)}."


def min_load(replay: Replay) -> Iterator[str]:
    """A run holds at least its mode's minimum load."""
    for run, spec, held in replay.in_modes:
        if spec.min_load and held < spec.min_load - slack(replay.plant, spec.min_load):
            yield f"{the_run(run)} holds {shown(held)}; the minimum load is {shown(spec.min_load)}."
