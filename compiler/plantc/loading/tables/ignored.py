"""Columns that hold no key. A list of known headings will always miss one, so each is named."""

import re
from itertools import islice

from plantc.errors import warn
from plantc.loading.dates import is_date
from plantc.loading.tables.columns import IGNORE, Column, Columns, Layout, label, meant_by, twin_of
from plantc.loading.tables.sheets import Header
from plantc.plant.diagnostics import Place

_DATED = ("release", "due", "deadline")
_MAY_BE_A_DATE = re.compile(
    r"(?i)start|avail|arriv|receiv|ready|promis|ship|deliver|requir|need|target"
)


def name_ignored(header: Header, columns: Columns, layout: Layout, rows: list[list[str]]) -> None:
    """One warning for them all, but for those that deserve their own."""
    plain = []
    for column in columns.unsettled:
        cells = (row[column.position].strip() for row in rows)
        texts = list(islice(filter(None, cells), 20))
        if doubt := _doubt(column, texts, columns, layout):
            place = Place(header.sheet.source, header.row, column.position + 1, column.heading)
            warn(f"{place}: {doubt}, or set 'columns: {{{label(column)}: {IGNORE}}}'.")
        elif column.heading or texts:
            plain.append(repr(label(column)))
    if plain:
        names = ", ".join(dict.fromkeys(plain))
        warn(
            f"{header.sheet.source}: ignored column{'s' * (len(plain) > 1)} {names}. "
            f"In 'columns', give {'each' if len(plain) > 1 else 'it'} a key or '{IGNORE}'."
        )


def _doubt(column: Column, texts: list[str], columns: Columns, layout: Layout) -> str:
    """Why the column may matter, and the mend."""
    if twin := twin_of(column.heading, list(columns.keyed)):
        return f"ignored, as {twin!r} has a column. Remove one"
    absent = [key for key in layout.kinds if key not in columns.keyed]
    if meant := meant_by(column.heading, absent):
        return f"ignored. If it is {meant!r}, rename it"
    if not texts or "id" not in columns.keyed:
        return ""
    dated = [columns.keyed[key].position for key in _DATED if key in columns.keyed]
    if column.position - 1 in dated and all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", t) for t in texts):
        return "these times are ignored. Put each in its date's cell"
    if _MAY_BE_A_DATE.search(column.heading) and all(map(is_date, texts)):
        return "these dates are ignored. Give them the key release, due or deadline in 'columns'"
    return ""
