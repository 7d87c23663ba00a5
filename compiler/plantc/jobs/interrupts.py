"""The first Ctrl-C ends the solving, and a hasty second must not cost the result."""

import signal
import threading
from time import monotonic
from typing import Self

_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, n)]
_TO_INSIST = 2.0  # seconds from the first signal that is put off until another one counts


class Interrupts:
    """Stands in for Python's own handler. One that the caller has set is left alone."""

    def __init__(self) -> None:
        self._taken: list[signal.Signals] = []
        self._is_holding = False
        self._put_off_at: float | None = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._taken = [s for s in _SIGNALS if signal.getsignal(s) is signal.default_int_handler]
        for sign in self._taken:
            signal.signal(sign, self._answer)
        return self

    def __exit__(self, *_: object) -> None:
        for sign in self._taken:
            signal.signal(sign, signal.default_int_handler)

    def hold(self) -> None:
        """From here on, only the result is still to be written."""
        self._is_holding = True

    @property
    def were_put_off(self) -> bool:
        return self._put_off_at is not None

    def _answer(self, *_: object) -> None:
        if not self._is_holding:
            self.hold()
            raise KeyboardInterrupt
        if self._put_off_at is None:
            self._put_off_at = monotonic()
        elif monotonic() > self._put_off_at + _TO_INSIST:
            raise KeyboardInterrupt
