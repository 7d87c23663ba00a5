"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import glob
import os
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from plantc.errors import InputError, warn
from plantc.system import process_exists

PathLike = str | os.PathLike[str]

_PIECE = 2**20
_IS_IT_OPEN = "Is it open in another program?"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, most: int | None = None) -> bytes:
    """The file, unless it has more than `most` bytes."""
    try:
        if most is None:
            return path.read_bytes()
        pieces: list[bytes] = []
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe or a device does not tell its size, so it is counted as it comes.
            while size <= most and (piece := file.read(_PIECE)):
                pieces.append(piece)
                size = max(size, (len(pieces) - 1) * _PIECE + len(piece))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if size > most:
        raise InputError(f"{path}: it is larger than the limit of {most // 10**6:,} MB.")
    return b"".join(pieces)


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), path)


def unicode_encoding(data: bytes) -> str:
    """What a byte-order mark says, or the zeros of UTF-16 without one, or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    for encoding, high_bytes in [("utf-16-le", data[1:4096:2]), ("utf-16-be", data[:4096:2])]:
        if high_bytes.count(0) > max(len(high_bytes) / 4, 0.9 * data.count(0, 0, 4096)):
            return encoding
    return "utf-8"


def decode_text(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Unicode, unless an `encoding` is given. A code page is never guessed here."""
    encoding = encoding or unicode_encoding(data)
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}:{line}: this is not {encoding.upper()} text. Save the file as UTF-8."
        ) from None


@contextmanager
def writing_together(
    folder: Path, may_be_open: Collection[str] = ()
) -> Iterator[Callable[[str], BinaryIO]]:
    """Give a function that opens files in `folder`. They appear only once all are complete.

    They take their places in the order in which they were opened. A spreadsheet program locks the
    file that it shows, so those in `may_be_open` get another name if they cannot take their place.
    """
    drafts: dict[Path, Path] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as opened:

            def create(name: str) -> BinaryIO:
                if (folder / name).is_dir() and name not in may_be_open:
                    raise InputError(f"{folder / name}: cannot be written: it is a folder.")
                _remove_abandoned_drafts(folder, name)
                draft = folder / f".{name}.{os.urandom(4).hex()}.{os.getpid()}.part"
                drafts[draft] = folder / name
                return opened.enter_context(draft.open("xb"))

            yield create
        for draft, final in drafts.items():
            try:
                draft.replace(final)
            except OSError as error:
                locked = f"{final} cannot be replaced: {error.strerror}. {_IS_IT_OPEN}"
                if final.name not in may_be_open:
                    raise InputError(locked) from None
                draft.replace(spare := _spare_name(final))
                warn(f"{locked} It is out of date now. The new one is {spare}.")
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot write in this folder: {cause}.") from None
    finally:
        for draft in drafts:
            if draft.exists():
                draft.unlink()


def _spare_name(path: Path) -> Path:
    """A name beside `path` that no file has, and that tells which of several is the newest."""
    stem, number = f"{path.stem}-{time.strftime('%Y%m%d-%H%M%S')}", 1
    spare = path.with_stem(stem)
    while spare.exists():
        spare = path.with_stem(f"{stem}-{(number := number + 1)}")
    return spare


def remove_outdated(path: Path) -> None:
    """Remove a file that would pass for part of a new result. The result stands if that fails."""
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        warn(f"{path} is out of date, but cannot be removed: {error.strerror}. {_IS_IT_OPEN}")


def _remove_abandoned_drafts(folder: Path, name: str) -> None:
    """Those that a killed process left. A live one may be writing its own just now."""
    for draft in folder.glob(f".{glob.escape(name)}.*.part"):
        with suppress(ValueError, OverflowError, PermissionError):
            if not process_exists(int(draft.suffixes[-2][1:])):
                draft.unlink(missing_ok=True)


def refuse_others_table(path: Path, column: str) -> None:
    """Every table that plantc writes under this name has that column. Another may be an input."""
    with suppress(OSError):
        with path.open("rb") as file:
            opening = file.read(4096).replace(b"\0", b"").lower()
        if opening and column.encode() not in opening:
            raise InputError(
                f"{path}: this file is not plantc's and would be lost. Choose another -o."
            )
