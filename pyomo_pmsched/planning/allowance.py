"""The time that an explanation may take."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..core.errors import OutOfTimeError
from ..core.stopping import Deadline

SPARE_SECONDS = 3
"""By how much the clock may run ahead of the work, on a busy machine or with a solver in another process."""


class Allowance:
    """Seconds of this thread's work, so that a busy machine says as much as an idle one.

    It moves the `deadline`, which stops the solvers, but never past the end that this had at first.
    """

    def __init__(self, deadline: Deadline, seconds: float) -> None:
        self._deadline, self._last_end = deadline, deadline.end
        self.renew(seconds)

    def renew(self, seconds: float) -> None:
        """Allow this much from now on, in place of what is left."""
        self.seconds, self._end_of_work = seconds, time.thread_time() + seconds
        self._deadline.end = min(self._last_end, time.perf_counter() + seconds + SPARE_SECONDS)

    @property
    def seconds_left(self) -> float:
        """None are left after a signal."""
        return max(0, min(self._end_of_work - time.thread_time(), self._deadline.seconds_left(0)))

    def require(self, seconds: float = 0) -> None:
        """Raise `OutOfTimeError` unless more than this is left."""
        if self.seconds_left <= seconds:
            raise OutOfTimeError("the time for the explanation ran out")

    @contextmanager
    def only(self, share: float) -> Iterator[None]:
        """For work that may take a share of what is left, and then stops with what it has."""
        ends = self._end_of_work, self._deadline.end
        self._end_of_work -= (1 - share) * max(0, self._end_of_work - time.thread_time())
        self._deadline.end -= (1 - share) * self._deadline.seconds_left()
        try:
            with suppress(OutOfTimeError):
                yield
        finally:
            self._end_of_work, self._deadline.end = ends
