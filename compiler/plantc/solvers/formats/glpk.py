"""GLPK's two formats, which HiGHS writes too. Without a solution GLPK prints zeros."""

import re

import polars as pl

from plantc.solvers.solution import Solution, Status, Text, finite

_RAW_STATUS: dict[str, tuple[Status, str]] = {
    "o": ("optimal", "INTEGER OPTIMAL"),
    "f": ("feasible", "INTEGER NON-OPTIMAL"),
    "n": ("infeasible", "INTEGER EMPTY"),
    "i": ("none", "INFEASIBLE (INTERMEDIATE)"),
    "u": ("none", "UNDEFINED"),
}


def glpk_raw(text: Text) -> Solution | None:
    """`glpsol -w`. It has no names: columns are numbered in the model file's order."""
    if not re.match(r"c Problem:|s (mip|bas|ipt) ", text.head):
        return None
    line = text.need(r"s (mip|bas|ipt) \d+ \d+ ([ofniu]) (?:([fniu]) )?(\S+)\n", "the status")
    kind, primal, dual, objective = line.groups()
    status, said = _RAW_STATUS["o" if primal == dual == "f" else primal]
    if status in ("infeasible", "none"):
        return Solution(status, said)
    end = text.need("e o f", "its last line, `e o f`")
    lines = text.lines(text.need("j ", "the columns").start(), end.start())
    value = {"mip": "{}", "bas": "[a-z] {} [^ ]+", "ipt": "{} [^ ]+"}[kind].format(
        "(?P<value>[^ ]+)"
    )
    table = text.table(lines, f"j (?P<position>[1-9][0-9]{{0,11}}) {value}")
    table = table.with_columns(pl.col("position").cast(pl.Int64) - 1)
    return Solution(status, said, table, objective=finite(objective))


def glpk_report(text: Text) -> Solution | None:
    """`glpsol -o`."""
    if not text.head.startswith("Problem:"):
        return None
    said = text.need(r"Status: +(.+)\n", "the status")[1].strip()
    if said in ("INTEGER EMPTY", "INFEASIBLE (FINAL)"):
        return Solution("infeasible", said)
    if said not in ("INTEGER OPTIMAL", "OPTIMAL", "INTEGER NON-OPTIMAL", "FEASIBLE"):
        return Solution("none", said)
    first = text.need(r" +No\. Column name.*\n-.*\n", "the columns").end()
    lines = text.lines(first, text.need("\n", "the end of the columns", first).start())
    # A long name has a line to itself, and its figures are on the next.
    alone = pl.col("text").str.contains(r"^[0-9]+ [^ ]{13,}$")
    whole = pl.when(alone).then(pl.col("text") + " " + pl.col("text").shift(-1)).otherwise("text")
    lines = lines.with_columns(whole.alias("text"), moved=alone.shift(1, fill_value=False))
    pattern = r"[0-9]+ (?P<name>[^ ]+) +(?:\* +|[BN][LUFS]? +)?(?P<value>[^ ]+).*"
    return Solution(
        "optimal" if said in ("INTEGER OPTIMAL", "OPTIMAL") else "feasible",
        said,
        text.table(lines.filter(~pl.col("moved")), pattern),
        objective=text.number(r"\nObjective: .*? ="),
        digits=6,
        more_digits="GLPK prints more with -w, and HiGHS with write_solution_style=0",
    )
