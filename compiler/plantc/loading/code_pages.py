"""Text that is not Unicode. A file does not say which code page it is in, so that is inferred."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from plantc.disk import decode_text, unicode_encoding
from plantc.errors import InputError, warn

_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, *range(1253, 1259), 874)]
_CODE_PAGES += ["cp932", "gbk", "cp949", "cp950", "cp850", "mac-roman"]
# Read as Windows-1252, other scripts give rare signs, or accented letters with no plain one near.
_NOT_WESTERN = (
    r"[^\0-\x7f\xa0À-ÿŠšŽžŒœ°µ²³§±·€®™«»\u2013\u2014\u2018-\u201e…]"
    r"|[^\0-\x7f\xa0]{4}|(?<![A-Za-z\xa1-\uffff])[À-ÿ]{2,3}(?![A-Za-z\xa1-\uffff])"
)


class Decoded(NamedTuple):
    text: str
    is_guess: bool  # then whatever is used of it must go through `check_guess`


def decode(data: bytes, path: Path, stated: str | None, names: Iterable[str] = ()) -> Decoded:
    """Unicode; or the `stated` code page; or one that shows the plant's `names`; or Windows-1252.

    Unicode comes first, so that a setting does no harm once the file has been saved as UTF-8.
    """
    try:
        return Decoded(decode_text(data, path), is_guess=False)
    except InputError:
        if unicode_encoding(data) != "utf-8" and not stated:
            raise
    if stated:
        return Decoded(decode_text(data, path, stated), is_guess=False)
    telling = [name for name in names if not name.isascii()]
    readings = [data.decode(page, "replace") for page in _CODE_PAGES] if telling else []
    if fitting := [text for text in readings if any(name in text for name in telling)]:
        best = max(fitting, key=lambda text: sum(name in text for name in telling))
        if "\ufffd" not in best and (best != readings[0] or len(set(fitting)) == 1):
            return Decoded(best, is_guess=False)
    # Byte by byte, as a UTF-8 file may have had a line added by an older program.
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return Decoded(data.decode("utf-8-sig", "surrogateescape").translate(western), is_guess=True)


def looks_western(text: str) -> bool:
    return not re.search(_NOT_WESTERN, text)


def check_guess(used: Iterable[tuple[object, str]], mend: str) -> None:
    """Refuse texts, each with its place, that are hardly Western European. Warn of the others."""
    doubtful = [(place, text) for place, text in used if not text.replace("\xa0", "").isascii()]
    for place, text in doubtful:
        if not looks_western(text):
            raise InputError(
                f"{place}: this is not UTF-8 text, and its code page (encoding) is unknown. {mend}"
            )
    for place, text in doubtful[:1]:
        warn(
            f"{place}: this is not UTF-8 text, so it is read as Windows-1252: {text!r}. "
            f"Is that wrong? {mend}"
        )
