"""A table's own words: `where` chooses rows by them, and `values` says what they stand for."""

import re
from collections.abc import Iterable, Mapping

from plantc.errors import nearest, warn
from plantc.loading.sources import Source
from plantc.loading.tables.cells import tidy
from plantc.loading.tables.columns import Column, Columns, column_named
from plantc.loading.tables.headings import folded
from plantc.loading.tables.sheets import Typed
from plantc.plant.diagnostics import Place

# A spreadsheet and other YAML readers turn one of these into the other.
_SAME = {"true": "yes", "false": "no"}
# Programs write 1 as 1.0 or 1,00. With three zeros it may be a thousand.
_WHOLE = re.compile(r"([0-9]+)[.,]00?")
_NUMBER = re.compile(r"[0-9][0-9.,]*")


def _word(text: str) -> str:
    word = folded(tidy(text, "text"))
    return whole[1] if (whole := _WHOLE.fullmatch(word)) else _SAME.get(word, word)


def chosen(rows: list[list[str]], columns: Columns, source: Source, file: str) -> list[bool]:
    """For each row, whether it has one of the wanted words in every column of `where`."""
    kept = [True] * len(rows)
    for heading, wanted in (source.where or {}).items():
        if not (column := column_named(heading, columns)):
            continue
        found = [_word(cells[column.position]) for cells in rows]
        words = set(map(_word, wanted))
        kept = [is_kept and word in words for is_kept, word in zip(kept, found, strict=True)]
        for word in sorted(words - set(found)):
            if near := nearest(word, set(found) - words):
                warn(f"{file}: 'where' finds no {word!r} under {heading!r}. Is {near!r} meant?")
    if rows and not any(kept):
        warn(f"{file}: 'where' chooses none of its {len(rows):,} rows.")
    return kept


def meanings(column: Column, columns: Columns, source: Source) -> dict[str, str]:
    """What `values` says of one column."""
    return {
        _word(word): meaning
        for heading, words in (source.values or {}).items()
        if column_named(heading, columns) == column
        for word, meaning in words.items()
    }


def translated(texts: list[str], meaning_of: Mapping[str, str]) -> list[str]:
    """A meaning is spelled as in a plant file, whatever the table's decimal mark."""
    typed = {word: Typed.of("stated", meaning) for word, meaning in meaning_of.items()}
    return [typed.get(_word(text), text) for text in texts] if typed else texts


def warn_of_numbers_left(texts: Iterable[str], meaning_of: Mapping[str, str], at: Place) -> None:
    """Where 1, 2, 3 are turned round, a 4 that is left as it is would come first."""
    if any(map(str.isdecimal, meaning_of)):
        left = {t for t in texts if _NUMBER.fullmatch(t) and getattr(t, "kind", "") != "stated"}
        if left:
            shown = ", ".join(sorted(left)[:10])
            warn(f"{at}: 'values' does not list {shown}, so that is read as it stands.")
