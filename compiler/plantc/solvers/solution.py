"""What a solution file says, before any of it is believed, and the tools to read one."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import polars as pl

from plantc.errors import InputError

# `feasible` covers files that state no status. `none` is a stop before any solution was found.
Status = Literal["optimal", "feasible", "infeasible", "none"]

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


@dataclass(frozen=True)
class Solution:
    status: Status
    said: str = ""  # the status in the solver's words
    # `line`, `value`, and `name`, or `position` from 0 in formats that have no names.
    values: pl.DataFrame = field(default_factory=pl.DataFrame)
    # What the format may leave out: nothing, zeros, or zeros and every continuous column.
    omits: Literal["nothing", "zeros", "continuous"] = "nothing"
    objective: float | None = None
    bound: float | None = None
    digits: int = 15
    more_digits: str = ""  # how to make the solver print more


@dataclass(frozen=True)
class Text:
    """A solution file. Positions in it are offsets into `body`."""

    path: Path
    body: str

    @cached_property
    def head(self) -> str:
        """Enough of the beginning to tell the format."""
        return self.body[:4096].lstrip()

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}{f':{line}' if line else ''}: {message}")

    def cut_short(self, lacking: str) -> InputError:
        message = f"the file is cut short: it ends before {lacking}. Copy it again, or solve again."
        return self.error(self.body.rstrip().count("\n") + 1, message)

    def find(self, pattern: str, start: int = 0) -> re.Match[str] | None:
        """The first line from `start` on that begins with `pattern`."""
        compiled = re.compile(pattern)
        # Searching for the line break as well is many times faster than an anchored search.
        return (not start and compiled.match(self.body)) or re.compile(rf"\n(?:{pattern})").search(
            self.body, max(0, start - 1)
        )

    def need(self, pattern: str, what: str, start: int = 0) -> re.Match[str]:
        if not (match := self.find(pattern, start)):
            raise self.cut_short(what)
        return match

    def number(self, pattern: str, start: int = 0, stop: int = 4096) -> float | None:
        """The number after `pattern`, if the file has one near `start`."""
        match = re.compile(rf"{pattern}\s*({NUMBER})").search(self.body, start, start + stop)
        return finite(match[1]) if match else None

    def lines(self, start: int = 0, stop: int | None = None) -> pl.DataFrame:
        """`line` and `text` of each line that is not blank."""
        first = self.body.count("\n", 0, start) + 1
        text = pl.Series("text", [self.body[start:stop]]).str.split("\n").explode()
        frame = text.str.strip_chars().to_frame().with_row_index("line", first)
        return frame.filter(pl.col("text") != "")

    def table(self, lines: pl.DataFrame, pattern: str) -> pl.DataFrame:
        """The groups of `pattern`, which every line must match, with `value` as a number."""
        table = lines.with_columns(found=pl.col("text").str.extract_groups(f"^{pattern}$"))
        table = table.unnest("found").with_columns(pl.col("value").cast(pl.Float64, strict=False))
        if len(bad := table.filter(~pl.col("value").is_finite().fill_null(False))):
            line, text = bad.select("line", "text").row(0)
            raise self.error(
                line,
                f"{text!r:.80} is not a column with its value. The file is damaged or cut short.",
            )
        return table.drop("text")


def finite(value: object) -> float | None:
    """A stated objective or bound. Solvers write 1e20 or more for "none"."""
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return number if abs(number) < 1e20 else None
