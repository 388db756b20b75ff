"""One line of progress on standard error, in a terminal or a notebook."""

import contextlib
import sys
import time

_WIDTH = 30
# Work that is over in a blink needs no bar, and a notebook keeps every line that it is sent.
_SECONDS_BETWEEN = 0.5


class ProgressBar:
    def __init__(self) -> None:
        is_terminal = getattr(sys.stderr, "isatty", lambda: False)()
        self._is_watched = is_terminal or type(sys.stderr).__module__.startswith("ipykernel")
        self._began = self._last_shown = time.monotonic()
        self._length = 0

    def show(self, done: int, total: int) -> None:
        now = time.monotonic()
        if self._is_watched and done > 0 and now - self._last_shown >= _SECONDS_BETWEEN:
            self._last_shown = now
            filled = _WIDTH * done // total
            left = (now - self._began) * (total - done) / done
            self._write(f"[{'#' * filled:{_WIDTH}}] {done:,}/{total:,}, {left:,.0f} s left")

    def clear(self) -> None:
        if self._length:
            self._write("")

    def _write(self, line: str) -> None:
        # A closed stream must not end the work.
        with contextlib.suppress(OSError, ValueError):
            print(f"\r{line:{self._length}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._length = len(line)
