"""Calls to a user's function from the engine's own threads."""

import contextvars
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from . import _native

Answer = tuple[Any, BaseException | None]


class OtherThreads:
    """Carries the caller's context to other threads, and can stop waiting for a function that hangs there."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Daemon] = []
        self._busy: set[_Daemon] = set()
        self.begin()

    def begin(self) -> None:
        self._context = contextvars.copy_context()
        self._has_given_up = False

    def in_context(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        # A context can be entered by only one thread at a time.
        return self._context.copy().run(function, *arguments)

    def on_daemon(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Calls `function` on a daemon thread, which the interpreter can leave behind when it exits."""
        with self._lock:
            if self._has_given_up:
                raise KeyboardInterrupt
            daemon = self._idle.pop() if self._idle else _Daemon()
            self._busy.add(daemon)
        daemon.questions.put((self._context.copy().run, (function, *arguments)))
        value, exception = daemon.answers.get()
        with self._lock:
            if daemon in self._busy:
                self._busy.remove(daemon)
                self._idle.append(daemon)
        if exception is not None:
            raise exception
        return value

    def give_up(self) -> None:
        with self._lock:
            self._has_given_up = True
            while self._busy:
                self._busy.pop().answers.put((None, KeyboardInterrupt()))


class _Daemon:
    """A thread that answers questions for as long as this object lives."""

    def __init__(self) -> None:
        self.questions: SimpleQueue[Any] = SimpleQueue()
        self.answers: SimpleQueue[Answer] = SimpleQueue()
        usual_size = threading.stack_size(_native.main_stack_size())
        try:
            threading.Thread(target=_answer, args=(self.questions, self.answers), name="zoswarm", daemon=True).start()
        finally:
            threading.stack_size(usual_size)

    def __del__(self) -> None:
        self.questions.put(None)


def _answer(questions: SimpleQueue[Any], answers: SimpleQueue[Answer]) -> None:
    for function, arguments in iter(questions.get, None):
        try:
            answers.put((function(*arguments), None))
        except BaseException as exception:
            answers.put((None, exception))
