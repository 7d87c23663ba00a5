"""The loads in a schedule's CSV file or workbook, perhaps saved again by a spreadsheet."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from plantc.errors import InputError, warn
from plantc.loading.code_pages import check_guess
from plantc.loading.sources import Decimal
from plantc.loading.tables.cells import tidy
from plantc.loading.tables.csv_text import from_csv_text
from plantc.loading.tables.numbers import marks_shown, plain_number
from plantc.loading.tables.opening import open_sheets
from plantc.loading.tables.records import TOTAL
from plantc.loading.tables.sheets import Header, Sheet, Typed, best_header
from plantc.plant.schema import Plant
from plantc.schedule.seal import TO_FILL_IN

_NAMES = ["unit", "mode", "order"]
_NUMBERS = ["machine", "start", "end", "step", "quantity"]
_COLUMNS = ["unit", "machine", "mode", "start", "end", "order", "step", "quantity"]
MOST_UNPACKED = 2_000_000_000  # plantc's own workbooks must open, however long the schedule

Record = tuple[str, dict[str, str]]  # a row's place, and its cells by column


class ScheduleTable:
    def __init__(self, data: bytes, path: Path, plant: Plant | None) -> None:
        self.path = path
        self.names = _names_of(plant) if plant else {key: [] for key in _NAMES}
        every_name = (name for names in self.names.values() for name in names)
        self.sheets = open_sheets(data, path, MOST_UNPACKED, names=every_name, keep_spaces=True)

    def stated_format(self) -> str | None:
        """That of a workbook's summary. A CSV file has it in each row."""
        summaries = (sheet for sheet in self.sheets if sheet.name == "Summary")
        rows = (cells for sheet in summaries for _, cells in islice(sheet.rows(), 5))
        return next((cells[1] for cells in rows if len(cells) > 1 and cells[0] == "format"), None)

    def filled_in(self) -> str | None:
        """A column that tells what really happened, if the loads have one."""
        keys = (key for header in self._headers() for key in _keys(header.cells))
        return next((key for key in keys if key in TO_FILL_IN), None)

    def records(self) -> Iterator[Record]:
        restore = {key: _restorer(names) for key, names in self.names.items()}
        for header in self._headers():
            sheet, records = header.sheet, list(_records(header))
            if sheet.is_guess:
                used = ((at, cells.get(key, "")) for at, cells in records for key in _NAMES)
                known = {name for names in self.names.values() for name in names}
                check_guess((pair for pair in used if pair[1] not in known), "Save it as UTF-8.")
            numbers = {cells.get(key, "") for _, cells in records for key in _NUMBERS}
            decimal = decimal_of(numbers)
            for place, cells in records:
                for key, text in cells.items():
                    if isinstance(text, Typed) and text.kind == "error":
                        raise InputError(f"{place}: {key}: {text}")
                    if key in _NAMES:
                        cells[key] = restore[key](from_csv_text(text) if sheet.delimiter else text)
                    elif key != "start_clock":
                        cells[key] = _plain(text, decimal)
                yield place, cells

    def _headers(self) -> list[Header]:
        """A workbook's loads may go on over several sheets."""
        own = [sheet for sheet in self.sheets if is_loads_sheet(sheet)]
        headers = [
            best_header(sheet, lambda cells: len(set(_COLUMNS) & set(_keys(cells))))
            for sheet in own or self.sheets
        ]
        if whole := [header for header in headers if header.score == len(_COLUMNS)]:
            return whole if own else whole[:1]
        best = max(headers, key=lambda header: header.score, default=None)
        missing = [key for key in _COLUMNS if not best or key not in _keys(best.cells)]
        raise InputError(
            f"{self.path}:{best.row if best else 1}: this is not a schedule: its header lacks "
            f"{', '.join(missing)}. Give a schedule.json, .csv or .xlsx."
        )


def is_loads_sheet(sheet: Sheet) -> bool:
    return bool(re.fullmatch(r"Loads( \(\d+\))?", sheet.name))


def _keys(headings: list[str]) -> list[str]:
    return [tidy(heading, "text").lower() for heading in headings]


def _records(header: Header) -> Iterator[Record]:
    keys = _keys(header.cells)
    sheet, has_warned = header.sheet, False
    for number, cells, fault in header.body():
        place = f"{sheet.source}{':' if sheet.delimiter else ', row '}{number}"
        if fault:
            raise InputError(f"{place}: {fault}")
        record: dict[str, str] = {}
        for key, cell in zip(keys, cells, strict=False):
            if key in _COLUMNS or key in ("format", "start_clock"):
                text = cell if key in _NAMES else tidy(cell, "number")
                # A file with a byte-order mark has its first column twice.
                if record.setdefault(key, text) != text and text and not has_warned:
                    warn(f"{place}: the two columns {key!r} differ. Only the first counts.")
                    has_warned = True
        # A row of totals or of units names nothing.
        if not re.fullmatch(
            f"{TOTAL.pattern}|", "".join(record.get(k, "") for k in _NAMES).strip()
        ):
            yield place, record


def decimal_of(numbers: set[str]) -> Decimal:
    """What numbers like 2,5 show. Failing that, plantc writes 1.125, but never 1.050."""
    if len(shown := marks_shown(numbers)) == 1:
        return shown.pop()
    marked = [text for text in numbers if not isinstance(text, Typed) and re.search("[.,]", text)]
    has_comma = any("," in text for text in marked)
    is_thousands = any(text.endswith("0") for text in marked)
    return "comma" if has_comma != is_thousands else "point"


def _plain(text: str, decimal: Decimal) -> str:
    """A count may have been saved as 1.0E+00."""
    text = str(plain_number(text, decimal))
    return f"{float(text):.17g}" if re.fullmatch(r"\d(\.\d+)?[eE]\+?\d\d?", text) else text


def _names_of(plant: Plant) -> dict[str, list[str]]:
    return {
        "unit": list(plant.units),
        "mode": [mode for unit in plant.units.values() for mode in unit.mode_times],
        "order": [order.id for order in plant.orders],
    }


def name_restorers(plant: Plant) -> dict[str, Callable[[str], str]]:
    return {key: _restorer(names) for key, names in _names_of(plant).items()}


def _restorer(names: Iterable[str]) -> Callable[[str], str]:
    """A spreadsheet saves 007 as 7. That is taken back, if only one name could have become it."""

    def worn(name: str) -> str:
        name = unicodedata.normalize("NFC", name).strip()
        return name.lstrip("0") or "0" if name.isdecimal() else name

    exact = set(names)
    sources: dict[str, list[str]] = {}
    for name in exact:
        sources.setdefault(worn(name), []).append(name)

    def restore(text: str) -> str:
        found = [] if text in exact else sources.get(worn(text), [])
        return found[0] if len(found) == 1 else str(text)

    return restore
