"""Formats that are a header and then a name and a value on each line."""

import re

import polars as pl

from plantc.solvers.solution import NUMBER, Solution, Status, Text

_PAIR = r"(?P<name>[^\s]+)\s+(?P<value>[^\s]+)"


def scip(text: Text) -> Solution | None:
    """The shell writes a status line first; the library does not."""
    if not text.head.startswith(("solution status:", "objective value:", "no solution available")):
        return None
    stated = text.find(r"solution status: *(.*)\n")
    said = stated[1].strip() if stated else "no solution available"
    if said.startswith("infeasible"):
        return Solution("infeasible", said)
    if text.find("no solution available"):
        return Solution("none", said)
    header = text.need(r"objective value:.*\n", "the values")
    table = text.table(text.lines(header.end()), rf"{_PAIR}\s+\(obj:[^)]*\)")
    status: Status = "optimal" if said.startswith(("optimal", "gap limit")) else "feasible"
    return Solution(status, said, table, "zeros", text.number("objective value:"))


def lp_solve(text: Text) -> Solution | None:
    """What `lp_solve -S3` prints."""
    if text.head.startswith("This problem is infeasible"):
        return Solution("infeasible", "This problem is infeasible")
    if stop := re.match("Timeout|This problem is unbounded|Problem cancelled", text.head):
        return Solution("none", stop[0])
    if "Value of objective function:" not in text.head:
        return None
    first = text.need(r"Actual values of the variables:\n", "the values (run it with -S3)").end()
    after = text.find("\n", first)
    if not after and not text.body.endswith("\n"):
        raise text.cut_short("the end of this line")
    unproven = re.search("Suboptimal solution|The model is sub-optimal", text.head)
    return Solution(
        "feasible" if unproven else "optimal",
        unproven[0] if unproven else "",
        text.table(text.lines(first, after.start() if after else None), _PAIR),
        objective=text.number("Value of objective function:"),
        digits=6,
        more_digits="lp_solve prints no more, so use smaller numbers or another solver",
    )


def name_value_list(text: Text) -> Solution | None:
    """MIPLIB's format, Gurobi's and COPT's .sol and .mst, and plain lists.

    Comments may state `# Objective value`, `# Bound` and `# Status`. Most lists have no status.
    """
    if text.head.startswith("=infeas="):
        return Solution("infeasible", "=infeas=")
    if not re.match(rf"#|=obj=|[^\s\x00]+[ \t,;=]+{NUMBER}[ \t]*(\n|$)", text.head):
        return None
    stated = re.search(r"(?m)^# Status: (optimal|feasible|infeasible|none)\b *(.*)\n", text.head)
    status: Status = stated[1] if stated else "feasible"  # type: ignore[assignment]
    if stated and status in ("infeasible", "none"):
        return Solution(status, stated[2].strip("()") or status)
    lines = text.lines().filter(~pl.col("text").str.contains("^(#|=obj=)"))
    is_dense = text.head.startswith(("# Solution for model", "# Objective value"))
    return Solution(
        status,
        "",
        text.table(lines, r"(?P<name>[^\s]*[^\s,;=])[\s,;=]+(?P<value>[^\s,;=]+)"),
        "nothing" if is_dense else "continuous",
        objective=text.number(r"(?:=obj=|# Objective value =?)"),
        bound=text.number("# Bound"),
    )
