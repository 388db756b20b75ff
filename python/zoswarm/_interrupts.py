"""Ctrl-C during work on the caller's thread, where it would otherwise be raised in the middle of a round."""

import signal
import threading
from collections.abc import Callable
from types import FrameType


class HeldInterrupt:
    """Holds back what the first Ctrl-C raises, and calls `stop` in its place. A second one is raised where it comes."""

    def __init__(self, stop: Callable[[], None]) -> None:
        self._stop = stop
        self._held: BaseException | None = None
        handler = signal.getsignal(signal.SIGINT)
        self._usual = handler if callable(handler) and threading.current_thread() is threading.main_thread() else None
        if self._usual is not None:
            signal.signal(signal.SIGINT, self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        try:
            if self._usual is not None:
                self._usual(number, frame)
        except BaseException as exception:
            if self._held is not None:
                raise
            self._held = exception
            self._stop()

    def release(self) -> None:
        """Puts the usual handler back, and raises what was held."""
        if self._usual is not None and signal.getsignal(signal.SIGINT) == self._handle:
            signal.signal(signal.SIGINT, self._usual)
        if self._held is not None:
            raise self._held
