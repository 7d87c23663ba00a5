"""From rows to runs: which rows share a run, on which machine it was, and when it ends."""

from collections import defaultdict
from collections.abc import Iterable

from plantc.advancing.facts import Fact, Now, under_way_at_first
from plantc.advancing.logs import refuse
from plantc.advancing.rows import Row
from plantc.advancing.run_times import RunTimes
from plantc.errors import warn
from plantc.plant.amounts import LEAST, overfill
from plantc.plant.schema import Plant
from plantc.plant.work import supplies


def runs_of(rows: list[Row], plant: Plant, now: Now) -> list[Fact]:
    """Those under way at minute 0 come first. The others may start after `now`."""
    given, problems, others, old = under_way_at_first(plant), [], [], list[str]()
    at_hand = {(plant.orders[part.order].id, part.step) for part in supplies(plant)}
    # Of a load's rows in a logbook, the latest tells of the run under way.
    past = sorted((row for row in rows if row.is_past), key=_latest_first)
    for row in [*(row for row in rows if not row.is_past), *past]:
        if run := _under_way(row, given, at_hand):
            problems += _amend(run, row, now.tick)
        elif row.start is None and row.planned_start is None:
            problems.append(f"{row.part.place}: start: this is empty. Say when the run began.")
        elif row.is_past:
            old.insert(0, row.part.place)
        elif row.part.quantity >= LEAST:
            others.append(row)
    refuse(problems)
    if old:
        more = f" So for {len(old) - 1:,} more rows." * (len(old) > 1)
        warn(f"{old[0]}: this ended before the plant's start, so it is passed over.{more}")
    runs, times = _grouped(others, plant), RunTimes(plant)
    for run in runs:
        if run.is_still_going:
            on_time = times.end(run)
            run.end = max(on_time, now.tick) if now.has_seen(run.start) else on_time
    _seat(given + runs, plant)
    return given + runs


def _latest_first(row: Row) -> int:
    return -(row.start or row.planned_start or 0)


def _under_way(row: Row, given: list[Fact], at_hand: set[tuple[str, int]]) -> Fact | None:
    """The run under way at minute 0 that the row tells of, if any."""
    stage = row.part.order, row.part.step
    start = row.start if row.planned_start is None else row.planned_start
    if start is not None and start > 0:
        return None
    found = [
        run
        for run in given
        if (run.unit, run.machine) == (row.unit, row.machine or run.machine)
        and stage in ((p.order, p.step) for p in run.parts if not (row.is_past and p.place))
        # At minute 0 itself, another run may have begun.
        and (start != 0 or stage not in at_hand or (row.machine and run.end > 0))
        and (start != 0 or run.end > 0)
    ]
    return min(found, key=lambda run: any(part.place for part in run.parts), default=None)


def _amend(run: Fact, row: Row, now: int) -> list[str]:
    told = row.part
    part = next(p for p in run.parts if (p.order, p.step) == (told.order, told.step))
    if max(told.quantity, part.redo + part.scrap + told.redo + told.scrap) > part.quantity + LEAST:
        return [f"{told.place}: quantity: that run under way holds only {part.quantity:.12g}."]
    part.redo, part.scrap = part.redo + told.redo, part.scrap + told.scrap
    if row.end is not None and run.has_end and row.end != run.end:
        warn(f"{told.place}: {run.place} gives this run another end. The later one counts.")
    part.redo_from, part.place = told.redo_from or part.redo_from, told.place
    if row.end is not None:
        run.end, run.has_end = max(row.end, run.end) if run.has_end else row.end, True
    elif not run.has_end and (row.start is not None or row.planned_end is None):
        run.end, run.has_start = max(run.end, now), True
    return []


def _grouped(rows: list[Row], plant: Plant) -> list[Fact]:
    """In a work list, the times that are filled in for one load hold for its run's empty rows."""
    starts: dict[object, int] = {}
    ends: dict[object, int] = {}

    def planned(row: Row) -> object:
        return row.unit, row.machine, row.planned_start

    def start_of(row: Row) -> int | None:
        return starts.get(planned(row)) if row.start is None else row.start

    listed = [row for row in rows if row.planned_start is not None]
    for row in listed:
        if row.start is not None:
            starts.setdefault(planned(row), row.start)
    for row in listed:
        if row.end is not None:
            ends.setdefault((planned(row), start_of(row)), row.end)
    runs: dict[object, list[Fact]] = defaultdict(list)
    for row in rows:
        start = start_of(row)
        end = ends.get((planned(row), start)) if row.end is None else row.end
        same = runs[
            row.unit, row.machine, row.mode, start, end, start is None and row.planned_start
        ]
        if not (run := _with_room(same, row, plant)):
            same.append(run := _new_run(row, start, end))
        run.parts.append(row.part)
    return [run for same in runs.values() for run in same]


def _with_room(same: list[Fact], row: Row, plant: Plant) -> Fact | None:
    """Rows that name no machine fill one after another."""
    unit = plant.units[row.unit]
    most = unit.mode_specs[row.mode].capacity
    roomy = [run for run in same if run.load + row.part.quantity <= most + overfill(most)]
    if row.machine or len(same) == unit.machines:
        roomy += same
    return roomy[0] if roomy else None


def _new_run(row: Row, start: int | None, end: int | None) -> Fact:
    planned = None
    if row.planned_start is not None:
        planned = row.planned_start, max(row.planned_start, row.planned_end or 0)
    begins = (row.planned_start or 0) if start is None else start
    ends = max(begins, row.planned_end or 0) if end is None else end
    return Fact(
        row.unit,
        row.machine,
        row.mode,
        begins,
        ends,
        [],
        planned,
        start is not None,
        end is not None,
    )


def _seat(runs: Iterable[Fact], plant: Plant) -> None:
    """Each run without a machine gets the one on which it overlaps least with the others."""
    by_machine: dict[tuple[str, int], list[Fact]] = defaultdict(list)
    for run in runs:
        by_machine[run.unit, run.machine].append(run)
    for unit in [unit for unit, machine in by_machine if not machine]:
        for run in sorted(by_machine[unit, 0], key=lambda run: run.start):
            overlaps = []
            for machine in range(1, plant.units[unit].machines + 1):
                others = by_machine[unit, machine]
                shared = (min(run.end, o.end) - max(run.start, o.start) for o in others)
                overlaps.append(sum(max(0, time) for time in shared))
                if not overlaps[-1]:
                    break
            run.machine = overlaps.index(min(overlaps)) + 1
            by_machine[unit, run.machine].append(run)
