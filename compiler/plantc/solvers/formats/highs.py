"""HiGHS's own styles. Its two GLPK styles are read as GLPK's."""

from plantc.solvers.solution import Solution, Status, Text


def _status(said: str, has_values: bool) -> Status:
    if "infeasible" in said.lower():
        return "infeasible"
    if not has_values:
        return "none"
    return "optimal" if said == "Optimal" else "feasible"


def highs_raw(text: Text) -> Solution | None:
    """Styles 0 (raw) and 4 (sparse)."""
    if not text.head.startswith("Model status"):
        return None
    said = text.need(r"Model status:?\s+(.+)\n", "the status")[1].strip()
    primal = text.need(r"# Primal solution values\n(\w+)\n", "the values")
    status = _status(said, primal[1] == "Feasible")
    if status in ("infeasible", "none"):
        return Solution(status, said)
    header = text.need(r"# Columns (-?)(\d{1,12}).*\n", "the values")
    # A later block holds the rows, and after an LP the duals under the same names.
    after = text.find("#", header.end())
    lines = text.lines(header.end(), after.start() if after else None)
    sparse, count = bool(header[1]), int(header[2])
    if len(lines) < count and not after:
        raise text.cut_short(f"value {len(lines) + 1:,} of {count:,}")
    pattern = r"(?P<name>[^ ]+) +(?P<value>[^ ]+)" + (" +[0-9]+" if sparse else "")
    return Solution(
        status,
        said,
        text.table(lines, pattern),
        omits="zeros" if sparse else "nothing",
        objective=text.number(r"\nObjective "),
        bound=text.number(r"\nObjective_bound "),
    )


def highs_pretty(text: Text) -> Solution | None:
    """Style 1."""
    if not text.head.startswith("Columns\n"):
        return None
    footer = text.need(r"Model status: (.+)\n", "the status")
    objective = text.number("Objective value:", footer.start())
    status = _status(footer[1].strip(), objective is not None)
    if status in ("infeasible", "none"):
        return Solution(status, footer[1].strip())
    header = text.need(r" *Index .*\n", "the values")
    lines = text.lines(header.end(), text.need("Rows\n", "the rows").start())
    pattern = (
        r"[0-9]+ +(?:[A-Z]{2} +)?[^ ]+ +[^ ]+ +(?P<value>[^ ]+) +(?:[^ ]+ +){0,2}(?P<name>[^ ]+)"
    )
    return Solution(
        status,
        footer[1].strip(),
        text.table(lines, pattern),
        objective=objective,
        bound=text.number("Objective bound:", footer.start()),
        digits=6,
        more_digits="HiGHS prints more with write_solution_style=0",
    )


def highs_old(text: Text) -> Solution | None:
    if "Number of columns and rows for primal or dual solution" not in text.head:
        return None
    raise text.error(0, "HiGHS's old raw style has no names or status. Use write_solution_style=0.")
