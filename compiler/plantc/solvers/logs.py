"""What a solver's log tells that its solution file does not."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from plantc.errors import InputError
from plantc.solvers.formats import read_solution
from plantc.solvers.solution import NUMBER, Solution, finite


@dataclass(frozen=True)
class _Phrases:
    """Patterns for the lines with which a solver ends."""

    optimal: str = ""
    infeasible: str = ""
    none: str = ""  # it stopped before it had a solution
    bound: str = ""  # what stands before the number


_PHRASES = {
    "glpk": _Phrases(optimal="GAP TOLERANCE REACHED"),
    "cplex": _Phrases(
        infeasible=r"MIP - Integer infeasible|Presolve - Infeasible",
        none=r"MIP - .*no integer solution",
    ),
    "xpress": _Phrases(
        optimal=r"\*\*\* Search completed|STOPPING - MIPRELSTOP",
        infeasible=r"Problem is (integer )?infeasible",
        none=r"Number of solutions found / nodes *: *0 ",
        bound=r"Final MIP bound *:",
    ),
    "copt": _Phrases(
        optimal=r"Solution status *: integer optimal",
        infeasible=r"Solution status *: infeasible",
        none=r"Solution status *: unknown",
        bound=r"Best bound *:",
    ),
}

_REFUSAL = re.compile(r"unknown|unrecogni[sz]ed|invalid|no match for", re.IGNORECASE)


def read_log(log: Path) -> str:
    return log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""


def log_tail(log: Path) -> str:
    """The last lines of a log, to show with an error."""
    if not (lines := [line for line in read_log(log).splitlines() if line.strip()]):
        return ""
    return "".join(f"\n  {line[:200]}" for line in lines[-5:]) + f"\nThe whole log is in {log}."


def refused_option(log: str, options: Mapping[str, str]) -> str | None:
    """The line in which a solver says that it does not know one of the user's options."""
    for line in filter(_REFUSAL.search, log.splitlines() if options else []):
        if any(re.search(rf"(?i)(?<!\w){re.escape(key)}(?!\w)", line) for key in options):
            return line.strip()[:200]
    return None


def logged_solution(
    solver: str, path: Path | None, log: str, options: Mapping[str, str]
) -> Solution:
    """The solution in `path`, with what only the log and the options tell about it."""
    phrases = _PHRASES.get(solver, _Phrases())

    def said(pattern: str) -> str:
        return match[0].strip() if pattern and (match := re.search(pattern, log)) else ""

    # Without a solution CPLEX and COPT write no file, and Xpress writes the LP's point.
    if words := said(phrases.infeasible):
        return Solution("infeasible", words)
    if words := said(phrases.none):
        return Solution("none", words)
    if path is None or not path.is_file():
        raise InputError("it wrote no solution file.")
    solution = read_solution(path)
    if solution.status == "infeasible" and solver == "cbc" and _cbc_ran_out_of_time(log):
        return Solution("none", f"it says {solution.said!r}, but its time had run out")
    if solution.status == "feasible" and said(phrases.optimal):
        solution = replace(solution, status="optimal")
    if phrases.bound and solution.bound is None:
        bounds = re.findall(rf"{phrases.bound}\s*({NUMBER})", log)
        solution = replace(solution, bound=finite(bounds[-1]) if bounds else None)
    # An option may have widened the gap, and without a bound nobody can tell how far.
    is_loosened = re.search("gap|ratio|relstop|increment", " ".join(options), re.IGNORECASE)
    if is_loosened and solution.status == "optimal" and solution.bound is None:
        solution = replace(solution, status="feasible")
    return solution


def _cbc_ran_out_of_time(log: str) -> bool:
    """If that happens in its preprocessing, CBC calls any model infeasible.

    It often stops well before its limit, so half of it counts as all.
    """
    limits = re.findall(rf" -sec\w* ({NUMBER})", log)
    taken = re.findall(rf"\(Wallclock seconds\): *({NUMBER})", log)
    return bool(limits and taken) and float(taken[-1]) >= 0.5 * float(limits[-1])
