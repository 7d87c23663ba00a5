"""All that differs between Windows and other systems: processes, command lines and folder names."""

import errno
import re
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

IS_WINDOWS = sys.platform == "win32"

# Windows's own numbers, which Python names only there.
_NEW_PROCESS_GROUP = 0x200
_CTRL_BREAK = 1

_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³])(?=\.|$)", re.IGNORECASE)


def start_apart(words: Sequence[str], **settings: Any) -> subprocess.Popen[bytes]:
    """Start a program that the terminal's Ctrl-C does not reach. That is for plantc to answer."""
    if IS_WINDOWS:
        return subprocess.Popen(words, creationflags=_NEW_PROCESS_GROUP, **settings)
    return subprocess.Popen(words, start_new_session=True, **settings)


def stop(process: subprocess.Popen[bytes], grace: float) -> None:
    """Interrupt a program and all that it started. After `grace` seconds, kill what is left."""
    if process.poll() is not None:
        return
    import psutil  # here, as few commands need it

    family = []
    try:
        # They are listed first: once a wrapper script has ended, its solver is nobody's child.
        with suppress(psutil.Error):
            family.append(psutil.Process(process.pid))
            family += family[0].children(recursive=True)
        # Ctrl-Break reaches the whole group. Without a console it cannot be sent.
        for member in [process] if IS_WINDOWS else family:
            with suppress(psutil.Error, OSError):
                member.send_signal(_CTRL_BREAK if IS_WINDOWS else signal.SIGINT)
        until = time.monotonic() + grace
        while time.monotonic() < until and any(map(_is_alive, family)):
            time.sleep(0.02)
    finally:
        for member in filter(_is_alive, family):
            with suppress(psutil.Error):
                for late in [*member.children(recursive=True), member]:
                    with suppress(psutil.Error):
                        late.kill()
        process.kill()
        process.wait()


def _is_alive(process: Any) -> bool:
    import psutil

    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def process_exists(pid: int) -> bool:
    import psutil

    return psutil.pid_exists(pid)


def answer_stops_as_ctrl_c() -> None:
    """`timeout` and batch systems stop a program with SIGTERM, and Windows with Ctrl-Break."""
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)


def is_dead_pipe(error: OSError) -> bool:
    """Whether the reader of our output has gone. Windows calls that an invalid argument."""
    return isinstance(error, BrokenPipeError) or (
        IS_WINDOWS and error.errno == errno.EINVAL and error.filename is None
    )


def split_command(line: str) -> list[str]:
    """The words of a command line. On Windows a backslash is part of a path, not an escape."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if IS_WINDOWS:
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def quote(word: object) -> str:
    """For the user's own shell: sh, or on Windows cmd."""
    text = str(word)
    if not IS_WINDOWS:
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\+-]+", text):
        return text
    # A program takes backslashes before a quote for escapes, so those are doubled.
    return '"' + re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", text) + '"'


def command_line(words: Iterable[object]) -> str:
    return " ".join(map(quote, words))


def in_folder(folder: object, line: str) -> str:
    """A command line that runs `line` in `folder`, and leaves the shell where it was."""
    if IS_WINDOWS:
        return f"pushd {quote(folder)} && ({line} & popd)"
    return f"(cd {quote(folder)} && {line})"


def folder_name(name: str) -> str:
    """Windows keeps names like `con` and `aux.1` for devices."""
    device = _DEVICE.match(name) if IS_WINDOWS else None
    return f"{device[0]}_{name[device.end() :]}" if device else name
