"""What plantc raises. Each kind carries the exit code that the commands give it."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class PlantcError(Exception):
    """The base of every error that plantc raises on purpose."""

    exit_code = 2


class InputError(PlantcError):
    """A file or an argument cannot be used as it is."""


class NoScheduleError(PlantcError):
    """The model is infeasible, or the solver found no schedule."""

    exit_code = 3


class SolverError(PlantcError):
    """The solver failed."""

    exit_code = 4


class PlantcWarning(UserWarning):
    """The result stands, but something about it should be known."""


def warn(message: str) -> None:
    warnings.warn(message, PlantcWarning, stacklevel=2)


def nearest(typed: str, choices: Iterable[str]) -> str | None:
    """The choice that `typed` is most likely a slip for, if any is close."""
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(typed.casefold(), folded, n=1, cutoff=0.7)
    return folded[near[0]] if near else None


def suggest(typed: str, choices: Iterable[str], what: str = "choices", most: int = 12) -> str:
    """A mend for a word that is not among `choices`: the nearest one, or else the list."""
    known = list(choices)
    if near := nearest(typed, known):
        return f"Did you mean {near!r}?"
    if not known:
        return f"There are no {what}."
    return f"The {what} are: {', '.join(known[:most])}{', ...' if len(known) > most else '.'}"
