"""Cells that can be read without a look at the others: names, words and lists."""

import re
from collections.abc import Callable
from typing import Any

from plantc.loading import document
from plantc.loading.tables.columns import Kind
from plantc.loading.tables.csv_text import from_csv_text
from plantc.loading.tables.sheets import Typed
from plantc.plant.diagnostics import PlantError
from plantc.plant.section import Null

_FLAGS = dict.fromkeys(["yes", "y", "true", "x", "1", "ja", "wahr"], "true")
_FLAGS |= dict.fromkeys(["no", "n", "false", "0", "nein", "falsch"], "false")


def _name(text: str) -> str:
    if isinstance(text, Typed) and text.kind in ("date", "duration"):
        raise ValueError(
            f"the spreadsheet has made a date or a time of this name ({text}). "
            "Format the column as text, and type it again."
        )
    if re.fullmatch(r"\d[.,]\d+[eE]\+\d\d", text):
        raise ValueError(
            f"{text} is a long number that a spreadsheet has cut short. Format the column as text."
        )
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]  # how exports protect leading zeros
    return from_csv_text(str(text))


def _parts(text: str) -> list[str]:
    if isinstance(text, Typed):
        return [text]
    return [part.strip() for part in re.split(r"[,;|\r\n]", text) if part.strip()]


def _names(text: str) -> Any:
    """Names that hold a comma go in brackets and quotes."""
    return _yaml(text) if text.startswith("[") else [*map(_name, _parts(text))] or ""


def _counts(text: str) -> Any:
    if "{" in text:
        return {key: "1" if isinstance(v, Null) else v for key, v in _mapping(text).items()}
    counts = {}
    for part in _parts(text):
        counted = re.fullmatch(r"(.*?) *: *([^:]*)", part)
        name, count = counted.groups() if counted else (part, "1")
        if _name(name) in counts:
            raise ValueError(f"{name!r} is here twice. For two of them, write '{name}: 2'.")
        counts[_name(name)] = count
    return counts


def _flag(text: str) -> str:
    if flag := _FLAGS.get(text.casefold()):
        return flag
    raise ValueError(f"{text!r} is neither yes nor no. Write one, or explain it in 'values'.")


def _time_of_day(text: str) -> str:
    """A workbook holds 24:00 as a duration."""
    parts = re.fullmatch(r"(\d+)h (\d+)min", text) if isinstance(text, Typed) else None
    return f"{parts[1]}:{parts[2]:0>2}" if parts else str(text)


def _mapping(text: str) -> Any:
    """The outer brackets may be left out."""
    return _yaml(text if text.startswith("{") else f"{{{text}}}")


def _list(text: str) -> Any:
    if not text.startswith(("{", "[")):
        text = f"{{{text}}}"
    return _yaml(text if text.startswith("[") else f"[{text}]")


def _list_or_file(text: str) -> Any:
    if re.search(r"(?i)\.(csv|tsv|txt|xls[xm]?|ods|ya?ml|json)$", text) and ": " not in text:
        return str(text)
    return _mapping(text) if re.match(r"\{? *file:", text) else _list(text)


def _yaml(text: str) -> Any:
    try:
        value, problems = document.parse(text, "", positions=False)
    except PlantError as error:
        value, problems = None, list(error.problems)
    if problems:
        raise ValueError(problems[0].message)
    return value


READERS: dict[Kind, Callable[[str], Any]] = {
    "name": _name,
    "names": _names,
    "counts": _counts,
    "flag": _flag,
    "choice": str.casefold,
    "clock": _time_of_day,
    "mapping": _mapping,
    "list": _list,
    "list or file": _list_or_file,
    "text": str,
}
