"""Where a part of a plant comes from, if it is in another file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from plantc.plant.section import Null, Section
from plantc.plant.values import Name, Zone, one_of

Decimal = Literal["point", "comma"]
Dates = Literal["dmy", "mdy", "serial", "minutes"]
Closed = Literal["cancelled", "completed"]  # why a table's order is left out

# The keys that may name a file, each after those that it refers to.
PARTS = ["facility", "facility.crews", "facility.holidays", "facility.units", "recipes", "orders"]


def _encoding(value: Any) -> Any:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        raise ValueError("this is not an encoding. Give one like cp1250 or shift_jis.") from None
    return value


def _mark_in_words(value: Any) -> Any:
    return {".": "point", ",": "comma"}.get(value, value) if isinstance(value, str) else value


def _word(value: Any) -> str:
    if isinstance(value, dict | list):
        raise ValueError("give one word or number here.")
    return "" if isinstance(value, Null) else str(value)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


_A_WORD: dict[str, Any] = {"type": ["string", "number", "boolean", "null"]}
Word = Annotated[str, BeforeValidator(_word), WithJsonSchema(_A_WORD)]  # it may be empty
Words = Annotated[
    tuple[Word, ...],
    BeforeValidator(_as_list),
    WithJsonSchema({"anyOf": [_A_WORD, {"type": "array", "items": _A_WORD}]}),
]


class Source(Section):
    """A file that holds a part of the plant, and how to read it."""

    file: Name = Field(description="A YAML, CSV or XLSX file, relative to the file that names it.")
    sheet: Name | None = Field(
        None, description="The workbook's sheet. Without it, the one that has the table."
    )
    encoding: Annotated[str, BeforeValidator(_encoding)] | None = Field(
        None, description="The code page of a file that is not Unicode, like `cp1250`."
    )
    decimal: Annotated[Decimal, one_of(Decimal), BeforeValidator(_mark_in_words)] | None = Field(
        None, description="The decimal mark, which settles `1,200` and `1.200`."
    )
    dates: Annotated[Dates, one_of(Dates)] | None = Field(
        None,
        description="Whether `03/04/2027` has the day or the month first, or whether `46391` is "
        "a spreadsheet's date or minutes.",
    )
    columns: dict[Name, Name] | None = Field(
        None, description="Headings, each with its key or `ignore`, like `{Menge: quantity}`."
    )
    where: dict[Name, Words] | None = Field(
        None, description="Read only the rows that have these words, like `{Status: [Open]}`."
    )
    values: dict[Name, dict[str, Word]] | None = Field(
        None, description="What a column's words stand for, like `{Rush: {yes: 10, no: 1}}`."
    )
    timezone: Zone | None = Field(
        None, description="The zone of the table's clock times, if it is not the plant's."
    )
