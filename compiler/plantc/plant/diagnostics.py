"""Problems in a plant file, each with its place."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from plantc.errors import InputError

KeyPath = tuple[str | int, ...]


class Place(NamedTuple):
    """Lines and columns count from 1. They are 0 where the source is not a file."""

    source: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}:{self.column}" if self.line else self.source


class Finding(NamedTuple):
    """A problem whose place is still a path of keys."""

    path: KeyPath
    message: str
    about_key: bool = False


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
        self.problems = tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.place))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def format_path(path: KeyPath) -> str:
    """`orders[2].quantity`: the spelling that `--set` takes."""
    parts = (f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)
    return "".join(parts).removeprefix(".")
