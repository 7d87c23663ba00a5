"""Recipes from a table that has a row for each step."""

from pathlib import Path
from typing import Any

from plantc.loading.document import Items, Table
from plantc.loading.sources import Source
from plantc.loading.tables.columns import Layout
from plantc.loading.tables.groups import copied, grouped
from plantc.loading.tables.records import Context, Row, read_rows
from plantc.plant.diagnostics import Problem
from plantc.plant.values import read_count

RECIPES = Layout(
    "recipes",
    {
        "recipe": "name",
        "step": "number",
        "unit": "name",
        "mode": "name",
        "any": "names",
        "min_wait": "duration",
        "max_wait": "duration",
        "since": "number",
    },
    required=("recipe", "unit"),
    misplaced=("time",),
    repeats="recipe",
    instead={"any": "unit"},
)


class Steps(Items):
    """A recipe's steps, and the numbers that its table gives them."""

    __slots__ = ("numbers",)

    def __init__(self, numbers: list[int]) -> None:
        super().__init__()
        self.numbers = numbers


def read_recipes(path: Path, source: Source, context: Context) -> tuple[Table, list[Problem]]:
    table, recipes = read_rows(path, RECIPES, source, context), Table()
    for name, rows in grouped(table.rows, "recipe", table.problems).items():
        numbered = _numbered(rows, table.problems)
        steps = Steps(list(numbered))
        for row in numbered.values():
            is_known = row.get("unit") in context.names and "mode" in row
            place = row.place("mode" if is_known else "unit")  # then only the mode can be wrong
            steps.add(_step(row, steps.numbers, table.problems), place)
        recipes.put(name, steps, rows[0].place("recipe"), rows[0].place())
    return recipes, table.problems


def _step(row: Row, numbers: list[int], problems: list[Problem]) -> Any:
    """`numbers` are the recipe's steps, as the table counts them."""
    step = copied(row, ["unit", "mode"], Table())
    if "any" in row:
        places = Items()
        if row.get("unit") or "mode" in row:  # it is the first of the alternatives
            places.add(step if "mode" in row else row["unit"], row.place("unit"))
        for place in row["any"]:
            places.add(place, row.place("any"))
        step = Table()
        step.put("any", places, row.place("any"), row.place("any"))
    copied(row, ["min_wait", "max_wait"], step)
    if "since" in row:
        try:
            step["max_wait"] = _limit_since(row, numbers)
        except ValueError as error:
            problems.append(Problem(row.place("since"), "", str(error)))
    # Alone, a unit may be written `furnace:anneal`.
    return step if step.keys() - {"unit"} else row.get("unit", "")


def _limit_since(row: Row, numbers: list[int]) -> Table:
    if "max_wait" not in row:
        raise ValueError("this says from which step 'max_wait' counts, but the row has none.")
    if (since := read_count(row["since"])) not in numbers:
        raise ValueError(f"the recipe has no step {since}. Give the number of an earlier one.")
    limit = Table()
    limit.put("time", row["max_wait"], row.place("max_wait"), row.place("max_wait"))
    limit.put("since", str(numbers.index(since) + 1), row.place("since"), row.place("since"))
    return limit


def _numbered(rows: list[Row], problems: list[Problem]) -> dict[int, Row]:
    """The steps in their order, each with its number."""
    numbered: dict[int, Row] = {}
    for row in rows if any("step" in row for row in rows) else ():
        try:
            if (first := numbered.setdefault(read_count(row.get("step", "")), row)) is not row:
                mend = "Renumber one, or list alternatives in a column 'any'."
                raise ValueError(f"row {first.number} has this step too. {mend}")
        except ValueError as error:
            problems.append(Problem(row.place("step"), "", str(error)))
    if len(numbered) < len(rows):
        return dict(enumerate(rows, 1))
    # Routings are often numbered 10, 20, 25. In 1, 2, 4 a row has been lost.
    if min(numbered) < 10 and (missing := set(range(1, len(rows) + 1)) - set(numbered)):
        after = numbered[min(number for number in numbered if number > min(missing))]
        message = f"the recipe has no step {min(missing)}. Add it, or renumber the steps."
        problems.append(Problem(after.place("step"), "", message))
    return dict(sorted(numbered.items()))
