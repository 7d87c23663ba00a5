"""Problems in a plant file, each with its place."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from plantc.errors import InputError

KeyPath = tuple[str | int, ...]

_SHOWN_FOR_A_COLUMN = 20
_SHOWN_OF_A_KIND = 10


class Place(NamedTuple):
    """Lines and columns count from 1. They are 0 where the source is not a file."""

    source: str
    line: int = 0
    column: int = 0
    heading: str | None = None  # in a table: that of the column, or empty for a whole row

    def __str__(self) -> str:
        if self.heading is not None:
            column = f", column {column_letters(self.column)} ({self.heading})"
            return f"{self.source}, row {self.line}{column if self.column else ''}"
        return f"{self.source}:{self.line}:{self.column}" if self.line else self.source


def column_letters(number: int) -> str:
    """A column as a spreadsheet names it: 1 is A, and 27 is AA."""
    before, last = divmod(number - 1, 26)
    return column_letters(before) + chr(ord("A") + last) if number else ""


class Finding(NamedTuple):
    """A problem whose place is still a path of keys."""

    path: KeyPath
    message: str
    about_key: bool = False


def first_few(findings: Iterable[Finding]) -> list[Finding]:
    """For a kind of advice that every order may earn."""
    found = list(findings)
    if (more := len(found) - _SHOWN_OF_A_KIND) > 0:
        last = found[_SHOWN_OF_A_KIND - 1]
        last = last._replace(message=f"{last.message} So for {more:,} more.")
        found[_SHOWN_OF_A_KIND - 1 :] = [last]
    return found


@dataclass(frozen=True)
class Problem:
    place: Place
    key: str
    message: str

    def __str__(self) -> str:
        return ": ".join(filter(None, [str(self.place), self.key, self.message]))


class PlantError(InputError):
    """Everything that is wrong with a plant, in the order of the file."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(
            sorted(dict.fromkeys(problems), key=lambda problem: problem.place[:3])
        )
        super().__init__(self.problems)

    def __str__(self) -> str:
        # One slip in an export repeats in every row, and would push all else off the screen.
        seen: Counter[tuple[str, str]] = Counter()
        lines = []
        for problem in self.problems:
            if (heading := problem.place.heading) is not None:
                seen[column := (problem.place.source, heading)] += 1
                if seen[column] > _SHOWN_FOR_A_COLUMN:
                    continue
            lines.append(str(problem))
        for (source, heading), count in seen.items():
            if (more := count - _SHOWN_FOR_A_COLUMN) > 0:
                where = f"column {heading}" if heading else "other rows"
                lines.append(f"{source}: and {more:,} more in {where}.")
        return "\n".join(lines)


def format_path(path: KeyPath) -> str:
    """`orders[2].quantity`: the spelling that `--set` takes."""
    parts = (f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)
    return "".join(parts).removeprefix(".")
