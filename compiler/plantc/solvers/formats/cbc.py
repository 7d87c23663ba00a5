"""CBC's `solu` files, with every `printingOptions`."""

import re

import polars as pl

from plantc.solvers.solution import Solution, Status, Text, finite

_DIGITS = 8
_MORE_DIGITS = "CBC prints no more in a text file, so use smaller numbers or another solver"


def _status(said: str) -> Status:
    if "infeasible" in said.lower():
        return "infeasible"
    if said.startswith("Optimal"):
        return "optimal"
    # With "no integer solution" the values are those of the LP.
    stopped = said.startswith(("Stopped", "Feasible")) and "no integer" not in said
    return "feasible" if stopped else "none"


def cbc(text: Text) -> Solution | None:
    if not re.match(r".{1,100} - objective value", text.head):
        return None
    header = text.need(r"\s*(.+) - objective value +(\S+) *\n", "the values")
    said, objective = header[1], finite(header[2])
    if (status := _status(said)) in ("infeasible", "none"):
        return Solution(status, said)
    if "intIndicesV" in text.head:
        raise text.error(2, "CBC's `printingOptions special` has no names. Use `normal`.")
    if not text.body.endswith("\n"):
        raise text.cut_short("the end of this line")
    pattern = r"(?P<broken>\*\* *)?(?P<index>[0-9]+) +(?P<name>[^ ]+) +(?P<value>[^ ]+)(?: +[^ ]+)?"
    table = text.table(text.lines(header.end()), pattern)
    # CBC also marks values such as -2e-07, which are off by no more than its own tolerance.
    off = (pl.col("value") - pl.col("value").round()).abs()
    if len(table.filter(pl.col("broken").is_not_null(), ~off.is_between(0, 1e-5, "right"))):
        return Solution("infeasible", "its ** lines mark values that break a bound")
    # `rows` and `all` list the rows first, and then count from the beginning again.
    restart = table["index"].cast(pl.Int64, strict=False).diff() <= 0
    if restart.sum() == 1 and len(table) > 2:
        table = table[restart.arg_true()[0] :]
    return Solution(status, said, table, "continuous", objective, None, _DIGITS, _MORE_DIGITS)


def cbc_csv(text: Text) -> Solution | None:
    """`printingOptions csv`, which has no status. Names hold commas, and are not quoted."""
    if not text.head.startswith("name,solution"):
        return None
    lines = text.lines(text.need(r"\s*name,solution *\n", "the values").end())
    table = text.table(lines, r'"?(?P<name>[^"]+)"?,(?P<value>[^,]+)')
    return Solution("feasible", "", table, "zeros", digits=_DIGITS, more_digits=_MORE_DIGITS)
