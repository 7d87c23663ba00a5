"""Warnings of rows that can be true but may be slips, and of what was made of empty ones."""

from collections.abc import Iterator, Mapping, Sequence

from plantc.advancing.facts import Fact, Machine, Now, under_way_at_first
from plantc.advancing.run_times import RunTimes
from plantc.errors import warn
from plantc.plant.amounts import LEAST
from plantc.plant.durations import TICKS_PER_MINUTE, as_minutes
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER

_MOST_NAMED = 5
# Times are noted by hand, so a run must be off by this much as well as by a factor of two.
_FAR_LONGER, _FAR_SHORTER = 60 * TICKS_PER_MINUTE, 10 * TICKS_PER_MINUTE


def warn_of_some(messages: Sequence[str], more: str = "So for {:,} more.") -> None:
    for i, message in enumerate(messages[:_MOST_NAMED], 1):
        is_cut = i == _MOST_NAMED < len(messages)
        warn(f"{message} {more.format(len(messages) - i)}" if is_cut else message)


def warn_of_doubts(plant: Plant, runs: Mapping[Fact, Fact], now: Now) -> None:
    """`runs` has each as it is taken to have been, and as it was written."""
    for kind in (_after_now, _odd_lengths, _overlaps, _cut_short, _smaller, _put_off):
        warn_of_some(list(kind(plant, runs, now)))


def _begun(runs: Mapping[Fact, Fact], now: Now) -> list[Fact]:
    begun = (run for run in runs if run.is_given or now.has_seen(run.start))
    return sorted(begun, key=lambda run: (not run.is_given, run.start, run.end))


def _after_now(plant: Plant, runs: Mapping[Fact, Fact], now: Now) -> Iterator[str]:
    """The furthest first, as a wrong month must not hide among the rest of a schedule."""
    for run in sorted(runs, key=lambda run: -run.end):
        if run.is_given or now.has_seen(run.start):
            if run.has_end and run.end > now.tick:
                yield (
                    f"{run.place}: this run ends at {plant.time_text(run.end)}, after --to. "
                    "It is taken to be under way until then."
                )
        elif not run.is_assumed or any(part.redo or part.scrap for part in run.parts):
            when = f" at {plant.time_text(run.start)}," * run.has_start
            yield (
                f"{run.place}: this run starts{when} after --to, so what is filled in does not "
                "count."
            )


def _odd_lengths(plant: Plant, runs: Mapping[Fact, Fact], now: Now) -> Iterator[str]:
    times = RunTimes(plant)
    expected = {(run.unit, run.machine): run.end for run in under_way_at_first(plant)}
    for run in _begun(runs, now):
        if run.is_assumed or not run.mode:
            continue
        usual, length = times.usual(run), run.end - run.start
        on_time = expected[run.unit, run.machine] if run.is_given else times.end(run)
        is_long = run.end > times.after(run.unit, on_time, max(usual, _FAR_LONGER))
        if is_long or (run.has_end and usual - length > max(length, _FAR_SHORTER)):
            end = f"to {plant.time_text(run.end)}" if run.has_end else "and is still going"
            yield (
                f"{run.place}: this run lasts {as_minutes(length)} min, from "
                f"{plant.time_text(run.start)} {end}, but should take {as_minutes(usual)} min. "
                "Check its times."
            )


def _overlaps(plant: Plant, runs: Mapping[Fact, Fact], now: Now) -> Iterator[str]:
    longest: dict[Machine, Fact] = {}
    for run in _begun(runs, now):
        before = longest.setdefault(machine := (run.unit, run.machine), run)
        if before is not run and run.start < before.end:
            is_one = run.start == before.start or (
                run.planned == before.planned and not (run.has_start or before.has_start)
            )
            if is_one and run.end != before.end:
                yield (
                    f"{run.place}: this run ends at {plant.time_text(run.end)}, but at "
                    f"{plant.time_text(before.end)} by {before.place}. Each load keeps its own end."
                )
            else:
                yield (
                    f"{run.place}: {run.unit!r} machine {run.machine} begins this at "
                    f"{plant.time_text(run.start)}, but has the run of {before.place} until "
                    f"{plant.time_text(before.end)}. Check both."
                )
        if run.end > before.end:
            longest[machine] = run


def _cut_short(plant: Plant, runs: Mapping[Fact, Fact], now: Now) -> Iterator[str]:
    for run in _begun(runs, now):
        if run.cut_by and run.parts:
            yield (
                f"{run.cut_by}: this begins at {plant.time_text(run.end)}, before the run of "
                f"{run.place} could have ended. That is taken to have ended then."
            )


def _left_empty(runs: Mapping[Fact, Fact], now: Now) -> Iterator[tuple[Fact, Fact]]:
    """Those that were to have begun."""
    for run, written in sorted(runs.items(), key=lambda pair: pair[1].start):
        if run.planned and not run.has_start and now.has_seen(written.start):
            yield run, written


def _smaller(_: Plant, runs: Mapping[Fact, Fact], now: Now) -> Iterator[str]:
    for run, written in _left_empty(runs, now):
        for part, planned in zip(run.parts, written.parts, strict=True):
            if planned.quantity - part.quantity < LEAST:
                continue
            load = f"the {planned.quantity:.12g} of order {part.order!r} came to step {part.step}"
            if part.quantity < LEAST:
                yield f"{part.place}: none of {load}, so this load is taken not to have run."
            elif now.has_seen(run.start):
                yield f"{part.place}: only {part.quantity:.12g} of {load}, so it has that many."


def _put_off(plant: Plant, runs: Mapping[Fact, Fact], now: Now) -> Iterator[str]:
    for run, written in _left_empty(runs, now):
        if run.is_assumed and written.start < run.start < NEVER:
            begun = f"to have begun at {plant.time_text(run.start)}"
            yield (
                f"{run.place}: this run could not begin at {plant.time_text(written.start)}, as "
                f"planned. It is taken {begun if now.has_seen(run.start) else 'not to have begun'}."
            )
