"""The deadline of the call in hand, which Ctrl-C and SIGTERM bring forward.

Every tracker and every solve reads it, so no search that starts inside the call can outlast it.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from .errors import OutOfTimeError

SIGNALS = (signal.SIGINT, signal.SIGTERM)
SECONDS_AFTER_SIGNAL = 0.8
"""For work that starts after a signal, such as making the best plan fit to run."""


@dataclass(eq=False)
class Deadline:
    """Its times are those of `time.perf_counter`."""

    end: float = math.inf
    interrupted_at: float = math.inf
    outer: "Deadline | None" = None
    """That of a call which this one is a part of."""
    cleanup: ExitStack = field(default_factory=ExitStack)
    """Closed when the call ends."""

    def seconds_left(self, started: float = math.inf) -> float:
        """For work that `started` then. A signal leaves none to what was under way."""
        return 0 if started < self.interrupted_at < math.inf else max(0, self.end - time.perf_counter())

    def interrupt(self) -> None:
        self.interrupted_at = min(self.interrupted_at, time.perf_counter())
        self.end = min(self.end, self.interrupted_at + SECONDS_AFTER_SIGNAL)
        if self.outer:
            self.outer.interrupt()


_current: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


def current_deadline() -> Deadline | None:
    return _current.get()


def seconds_to_deadline(started: float = math.inf) -> float:
    return deadline.seconds_left(started) if (deadline := _current.get()) else math.inf


def check_deadline() -> None:
    """Raises `OutOfTimeError` once it has passed. This is for long work that has nothing to show halfway."""
    if not seconds_to_deadline():
        raise OutOfTimeError("the time ran out")


@contextmanager
def stopping(end: float = math.inf, on_signal: Callable[[], object] | None = None) -> Iterator[Deadline]:
    """Set a deadline. The first signal calls `on_signal`, or without that raises `KeyboardInterrupt`.

    A second signal meets the caller's own handlers. One for SIGTERM is also told of the first, at the end.
    """
    outer, caught = _current.get(), list[int]()
    deadline = Deadline(min(end, outer.end), outer.interrupted_at, outer) if outer else Deadline(end)

    def stop(number: int, _frame: object) -> None:
        caught.append(number)
        _set_handlers(before)
        deadline.interrupt()
        if on_signal is None:
            raise KeyboardInterrupt
        on_signal()

    token = _current.set(deadline)
    try:
        with deadline.cleanup, handling_signals(stop) as before:
            yield deadline
    finally:
        _current.reset(token)
        if signal.SIGTERM in caught and callable(before[signal.SIGTERM]) and not outer:
            before[signal.SIGTERM](signal.SIGTERM, None)


@contextmanager
def handling_signals(handler: Callable[[int, Any], object]) -> Iterator[dict[int, Any]]:
    """Yields the handlers that this one stands in for: none off the main thread, or for an ignored signal."""
    on_main = threading.current_thread() is threading.main_thread()
    found = {int(number): signal.getsignal(number) for number in SIGNALS if on_main}
    before = {number: each for number, each in found.items() if each not in (None, signal.SIG_IGN)}
    try:
        _set_handlers(dict.fromkeys(before, handler))
        yield before
    finally:
        _set_handlers(before)


def _set_handlers(handlers: dict[int, Any]) -> None:
    for number, handler in handlers.items():
        signal.signal(number, handler)
