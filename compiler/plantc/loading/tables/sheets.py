"""A table file as rows of text, and finding the header among them."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Literal, NamedTuple

from plantc.errors import InputError

HEADER_WITHIN = 100  # rows from the top
MOST_ROWS = 2**20  # as many as a spreadsheet has

Rows = Iterator[tuple[int, list[str]]]  # each with its number, from 1
CellKind = Literal["number", "date", "duration", "error", "stated"]  # the last by `values`


class Typed(str):
    """A workbook's cell that is not text, spelled as a plant file would. An error is its mend."""

    kind: CellKind

    @classmethod
    def of(cls, kind: CellKind, text: str) -> "Typed":
        cell = cls(text)
        cell.kind = kind
        return cell


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as one delimiter splits it."""

    source: str  # for messages
    rows: Callable[[], Rows]
    name: str = ""
    is_hidden: bool = False
    delimiter: str = ""
    is_guess: bool = False  # of the code page
    day_zero: datetime = datetime(1899, 12, 30)  # of serial dates; some workbooks count from 1904


class Header(NamedTuple):
    sheet: Sheet
    row: int
    cells: list[str]
    score: int

    def body(self) -> Iterator[tuple[int, list[str], str]]:
        """The rows below that are not empty, each with its number and any fault in its shape."""
        rows = [
            (number, cells)
            for number, cells in self.sheet.rows()
            # Exports that were joined repeat the header.
            if number > self.row and "".join(cells).strip() and cells != self.cells
        ]
        usual = min((len(cells) for _, cells in rows), default=0)
        for number, cells in rows:
            fault = ""
            if self.sheet.delimiter and self._is_shifted(cells, usual):
                fault = (
                    f"this row has {len(cells)} cells, but the header has {len(self.cells)}. "
                    f"Put quotes around a value that holds {self.sheet.delimiter!r}."
                )
            yield number, cells, fault

    def _is_shifted(self, cells: list[str], usual_length: int) -> bool:
        """Whether a value has been split, as 1,200 without quotes is, and has moved the others."""
        if len(cells) <= len(self.cells):
            return False
        named = max(i for i, heading in enumerate(self.cells, 1) if heading.strip())
        return bool("".join(cells[named:]).strip()) or (
            len(cells) > usual_length
            and bool(re.search(r"\d,\d", self.sheet.delimiter.join(cells)))
            and self.sheet.delimiter == ","
        )


class UnclosedQuoteError(InputError):
    pass


def best_header(sheet: Sheet, score: Callable[[list[str]], int]) -> Header:
    """The first of the rows that look most like a header. Titles and notes may stand above it."""
    best = Header(sheet, 1, [], 0)
    # A wrong delimiter can make quotes seem unclosed. With the right one, `body` reports them.
    with suppress(UnclosedQuoteError):
        for number, cells in islice(sheet.rows(), HEADER_WITHIN):
            if (found := score(cells)) > best.score:
                best = Header(sheet, number, cells, found)
    return best
