"""The rows of a log, or of a workbook's work lists."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from plantc.advancing.rows import TIMES, Cells, Row, RowReader
from plantc.disk import read_bytes
from plantc.errors import InputError, warn
from plantc.loading.tables.cells import tidy
from plantc.loading.tables.csv_text import from_csv_text
from plantc.loading.tables.opening import open_sheets
from plantc.loading.tables.records import TOTAL
from plantc.loading.tables.sheets import Header, Sheet, best_header
from plantc.plant.clock import Clock
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant
from plantc.schedule.schema import Run
from plantc.schedule.seal import TO_FILL_IN, changed_sheets
from plantc.schedule.storage import LARGEST_SCHEDULE, disagrees, is_json, read_runs
from plantc.schedule.tabular import MOST_UNPACKED, is_loads_sheet

_NEEDED = ("order", "step", "quantity")
_CLOCKS = {"start": "start_clock", "end": "end_clock"}
_COLUMNS = ("unit", "machine", "mode", *_NEEDED, *TIMES, *TO_FILL_IN, *_CLOCKS.values(), "format")
_KEYS = {key.replace("_", " "): key for key in _COLUMNS}
_CAPTION = "Work list: "
_MOST_REFUSED = 20


def refuse(problems: Sequence[str]) -> None:
    if problems:
        more = len(problems) - _MOST_REFUSED
        lines = [*problems[:_MOST_REFUSED], *[f"And {more:,} more."] * (more > 0)]
        raise InputError("\n".join(lines))


def read_log(path: Path, plant: Plant, now: int) -> list[Row]:
    if path.is_dir() or is_json(data := read_bytes(path, LARGEST_SCHEDULE), path):
        return rows_of(read_runs(path, plant)[0], str(path), plant, now)
    names = [*plant.units, *(order.id for order in plant.orders)]
    sheets = open_sheets(data, path, MOST_UNPACKED, names=names)
    headers = [best_header(sheet, lambda cells: len({*_keys(cells)} - {""})) for sheet in sheets]
    tables = [header for header in headers if not _lacking(header)]
    if not tables:
        best = max(headers, key=lambda header: header.score)
        raise InputError(
            f"{best.sheet.source}, row {best.row}: this is not a log: its header lacks "
            f"{', '.join(_lacking(best))}."
        )
    if sheets[0].delimiter:
        return _rows([max(tables, key=lambda header: header.score)], plant, now)

    lists = [header for header in tables if _is_a_work_list(header)]
    loads = [header for header in tables if is_loads_sheet(header.sheet) and header not in lists]
    changed = changed_sheets(data)
    if changed is None:
        read = lists or loads or tables
        for sheet in (h.sheet for h in headers if h.score and h not in read):
            warn(f"{sheet.source}: this sheet is not read.")
        return _rows(read, plant, now)
    is_filled = any(header.sheet.name in changed for header in lists)
    is_logged = not is_filled and any(header.sheet.name in changed for header in loads)
    read = loads if is_logged or not lists else lists
    _warn_of_edits(path, changed, read)
    if read is loads:
        return _rows(loads, plant, now)
    units = {_unit_in_caption(header.sheet, header.row) for header in lists}
    listed, exact = _rows(lists, plant, now), _rows(loads, plant, now)
    return _with_exact_plan(listed, exact, units, plant.clock)


def rows_of(runs: Sequence[Run], source: str, plant: Plant, now: int) -> list[Row]:
    """A schedule as a log."""
    records = [
        (
            f"{source}, runs[{i}]",
            {key: str(value) for key, value in (vars(run) | vars(load)).items()},
            False,
        )
        for i, run in enumerate(runs)
        for load in run.loads
    ]
    return _read(records, plant, now)


def _keys(headings: list[str]) -> list[str]:
    words = (re.sub(r"[\s_-]+", " ", tidy(heading, "text").lower()) for heading in headings)
    return [_KEYS.get(word, "") for word in words]


def _lacking(header: Header) -> list[str]:
    keys = {*_keys(header.cells)}
    lacks_start = keys.isdisjoint({"start", "start_clock", "actual start"})
    return [key for key in _NEEDED if key not in keys] + ["start"] * lacks_start


def _is_a_work_list(header: Header) -> bool:
    return not {"actual start", "actual end"}.isdisjoint(_keys(header.cells))


def _warn_of_edits(path: Path, changed: dict[str, bool], read: list[Header]) -> None:
    by_name = {header.sheet.name: header for header in read}
    for name, is_beyond_filling_in in changed.items():
        if name not in by_name:
            warn(f"{path}: sheet {name!r} was changed, added or removed, but it is not read.")
        elif is_beyond_filling_in and _is_a_work_list(by_name[name]):
            warn(
                f"{path}: sheet {name!r} was changed outside the columns to fill in, and is read "
                "as it now stands. A deleted row did not happen. A load's unit, machine, mode, "
                "times, order, step and quantity count, and no other cells do."
            )


def _rows(headers: list[Header], plant: Plant, now: int) -> list[Row]:
    records = []
    for header in headers:
        keys, is_planned = _keys(header.cells), _is_a_work_list(header)
        unknown = [cell for cell, key in zip(header.cells, keys, strict=True) if not key]
        is_plantcs = is_planned and _unit_in_caption(header.sheet, header.row)
        if not is_plantcs and (names := [repr(c) for c in unknown if c.strip()]):
            warn(f"{header.sheet.source}: these columns are not read: {', '.join(names)}.")
        records += [(place, cells, is_planned) for place, cells in _records(header, keys)]
    return _read(records, plant, now)


def _records(header: Header, keys: list[str]) -> Iterator[tuple[str, Cells]]:
    sheet, unit = header.sheet, _unit_in_caption(header.sheet, header.row)
    for number, row, fault in header.body():
        place, cells = f"{sheet.source}, row {number}", dict[str, str]()
        if fault:
            raise InputError(f"{place}: {fault}")
        for key, cell in zip(keys, row, strict=False):
            text = tidy(cell, "name" if key in ("unit", "mode", "order") else "number")
            text = from_csv_text(text) if sheet.delimiter else text
            if key and text and cells.setdefault(key, text) != text:
                raise InputError(f"{place}: the two columns {key!r} differ. Remove one.")
        for key, other in _CLOCKS.items():
            if key not in keys and other in cells:
                cells[key] = cells.pop(other)
        if _is_a_load(cells, _is_a_work_list(header)):
            yield place, ({"unit": unit} if unit else {}) | cells


def _is_a_load(cells: Cells, is_in_a_work_list: bool) -> bool:
    """Days, totals, notes and a row of units may stand among the loads."""
    order = cells.get("order", "")
    if TOTAL.fullmatch(order or cells.get("unit", "")) and not cells.keys() & {"start", "end"}:
        return False
    if not (order or re.search(r"\d", "".join(cells.values()))):
        return False
    if cells.keys() & {"step", *TO_FILL_IN}:
        return True
    return len(cells) > 1 and (bool(order) or not is_in_a_work_list)


def _unit_in_caption(sheet: Sheet, header_row: int) -> str | None:
    above = (cell for _, row in islice(sheet.rows(), header_row - 1) for cell in row)
    return next((cell.removeprefix(_CAPTION) for cell in above if cell.startswith(_CAPTION)), None)


def _read(records: Sequence[tuple[str, Cells, bool]], plant: Plant, now: int) -> list[Row]:
    reader, rows, problems = RowReader(plant, now, (cells for _, cells, _ in records)), [], []
    differing = []
    for place, cells, is_planned in records:
        if over := reader.of_an_order_that_has_left(place, cells):
            rows.append(over)
            continue
        try:
            rows.append(row := reader.read(place, cells, is_planned))
        except ValueError as error:
            problems.append(f"{place}: {error}")
            continue
        times = (row.planned_start, row.planned_end) if is_planned else (row.start, row.end)
        for (key, other), tick in zip(_CLOCKS.items(), times, strict=True):
            if tick is not None and disagrees(cells.get(other, ""), tick, plant.clock):
                differing.append(f"{place}: {other} is not the time in {key!r}, which alone counts")
    refuse(problems)
    if differing:
        more = f" So in {len(differing) - 1:,} more cells." * (len(differing) > 1)
        warn(f"{differing[0]}.{more}")
    return rows


def _with_exact_plan(
    listed: list[Row], loads: list[Row], units: set[str | None], clock: Clock | None
) -> list[Row]:
    """A date cell is less exact than the minutes in `Loads`. And not every unit has a list."""

    def key(row: Row) -> tuple[object, ...]:
        return row.unit, row.machine, row.part.order, row.part.step

    def is_shown(shown: int | None, exact: int | None) -> bool:
        """A cell has no zone. In an hour that occurs twice, it was read as the first."""
        if shown is None or exact is None:
            return False
        first = clock.tick(clock.moment(exact).replace(tzinfo=None, fold=0)) if clock else exact
        return min(abs(shown - exact), abs(shown - first)) <= TICKS_PER_MINUTE // 60

    planned: dict[tuple[object, ...], list[Row]] = {}
    for row in loads:
        planned.setdefault(key(row), []).append(row)
    for row in listed:
        for i, exact in enumerate(left := planned.get(key(row), [])):
            if is_shown(row.planned_start, exact.start) and is_shown(row.planned_end, exact.end):
                row.planned_start, row.planned_end = exact.start, exact.end
                del left[i]  # the next row that shows these times is the later run
                break
    units = units | {row.unit for row in listed}
    return listed + [
        Row(row.part, row.unit, row.machine, row.mode, None, None, row.start, row.end)
        for row in loads
        if row.unit not in units
    ]
