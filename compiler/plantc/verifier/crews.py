"""The rule on crews. Times are ticks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from plantc.plant.durations import as_minutes, nearest_tick, ticks
from plantc.plant.facility import ModeSpec
from plantc.plant.runs import Running
from plantc.plant.work import running_mode
from plantc.schedule.schema import Run
from plantc.verifier.calendar import Calendar, Hours, Span
from plantc.verifier.record import MOMENT_TICKS, Replay, is_on_the_calendar, the_run

# When so many are taken or, if that is negative, let go; and by which run. None is one under way.
Change = tuple[int, int, Run | None]


def crew(replay: Replay) -> Iterator[str]:
    """Runs never need more of a crew than are there. Runs under way keep those that they have."""
    plant, calendar = replay.plant, replay.progress.calendar
    changes: dict[str, list[Change]] = defaultdict(list)

    def take(run: Run | None, spec: ModeSpec, working: list[Span], worked: int = 0) -> None:
        for name, need in spec.needs.items():
            held = _first(working, ticks(need.time) - worked) if need.time else working
            for begin, end in held:
                if end - begin > 2 * MOMENT_TICKS:
                    changes[name].append((begin + MOMENT_TICKS, need.count, run))
                    changes[name].append((end - MOMENT_TICKS, -need.count, run))

    for run, spec, _ in replay.in_modes:
        if spec.needs and is_on_the_calendar(run):
            start, end = nearest_tick(run.start), nearest_tick(run.end)
            take(run, spec, _working(calendar, run.unit, start, end))
    for given in plant.running:
        if given.until and (mode := running_mode(plant, given)):
            spec = plant.units[given.unit].mode_specs[mode]
            working = _working(calendar, given.unit, 0, ticks(given.until))
            take(None, spec, working, _worked(calendar, given, spec, working))
    for name, own in changes.items():
        size = (plant.facility.crews or {})[name].size or 0
        yield from _shortages(name, own, calendar.crews.get(name) or size)


def _working(calendar: Calendar, unit: str, start: int, end: int) -> list[Span]:
    hours = calendar.pausing.get(unit)
    return list(hours.within(start, end)) if hours else [(start, end)]


def _length(spans: Iterable[Span]) -> int:
    return sum(end - begin for begin, end in spans)


def _first(spans: list[Span], time: int) -> list[Span]:
    found = []
    for begin, end in spans:
        if time > 0:
            found.append((begin, min(end, begin + time)))
        time -= end - begin
    return found


def _worked(calendar: Calendar, run: Running, spec: ModeSpec, to_come: list[Span]) -> int:
    """For how long a run under way has worked by minute 0."""
    if run.since is not None:
        return _length(_working(calendar, run.unit, ticks(run.since), 0))
    return max(0, spec.run_ticks(sum(load.quantity for load in run.loads)) - _length(to_come))


def _shortages(name: str, changes: list[Change], there: Hours | int) -> Iterator[str]:
    changes.sort(key=lambda change: change[:2])
    busy, at_work, reported = 0, dict[int, Run](), set[int]()
    for i, (tick, count, run) in enumerate(changes[:-1]):
        busy += count
        if run and count > 0:
            at_work[id(run)] = run
        elif run:
            del at_work[id(run)]
        # Until the next change the need stays the same, but the crew may shrink.
        while at_work and tick < changes[i + 1][0]:
            size = there if isinstance(there, int) else there.size_at(tick)
            latest = next(reversed(at_work))
            if busy > size and latest not in reported:
                reported.add(latest)
                when = as_minutes(round(tick, -3))
                yield (
                    f"{the_run(at_work[latest])}: at {when}, runs need {busy} of the crew "
                    f"{name!r}, which then has {size}."
                )
            if isinstance(there, int):
                break
            tick = there.next_change(tick)
