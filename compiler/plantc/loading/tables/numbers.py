"""Numbers with decimal commas, and with marks between their thousands."""

import re
from collections.abc import Iterable

from plantc.loading.sources import Decimal
from plantc.loading.tables.sheets import Typed

# A number may have a unit after it, as in 1,5 h.
_PARTS = re.compile(r"([-+]?)([.,]?[0-9][0-9.,' \u2019]*(?<! ))( ?[A-Za-z]*|[eE][-+]?[0-9]+)")
_SPELLINGS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' \u2019][0-9]{3})+)(\.[0-9]*)?"),
    "comma": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' \u2019][0-9]{3})+)(,[0-9]+)?"),
}


def _readings(text: str) -> dict[Decimal, str]:
    """The plain spelling that each decimal mark gives, if it gives one."""
    if text.isdecimal() or isinstance(text, Typed) or not (parts := _PARTS.fullmatch(text)):
        return {}
    sign, digits, unit = parts.groups()
    readings = {}
    for decimal, spelling in _SPELLINGS.items():
        if match := spelling.fullmatch(digits):
            fraction = f".{match[3][1:]}" if match[3] else ""
            readings[decimal] = sign + re.sub(r"\D", "", match[1]) + fraction + unit
    return readings


def marks_shown(texts: Iterable[str]) -> set[Decimal]:
    """The decimal marks that numbers like 2,5 or 1,200.5 prove."""
    return {next(iter(found)) for text in texts if len(found := _readings(text)) == 1}


def plain_number(text: str, decimal: Decimal | None, is_stated: bool = False) -> str:
    """`text` as a plant file spells it, or as it is if it is no number. Raises ValueError."""
    readings = _readings(text)
    if decimal and decimal in readings:
        return readings[decimal]
    if readings and is_stated:
        raise ValueError(f"{text!r} does not go with 'decimal: {decimal}'. Change one of them.")
    if len(set(readings.values())) > 1:
        raise ValueError(
            f"{text!r} is ambiguous: the mark may set off thousands or decimals. Set 'decimal: "
            f"point' for {readings['point']}, or 'decimal: comma' for {readings['comma']}."
        )
    return next(iter(readings.values()), text)
