"""Runs independent calls on an executor: the user's, or this machine's cores once that pays."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any, TypeVar

import loky

from ..core.processes import ONE_THREAD, serve_parent
from ..core.stopping import seconds_to_deadline
from .tracker import Tracker

T = TypeVar("T")
TRIES = 2
"""On the executor, before a call is made in this process instead."""
POOL_FROM_SECONDS = 2
"""Worker processes take about a second to start, so a search gets them only once it proves slow."""
GRACE_SECONDS = 0.5
"""Past the time limit, for calls to hand in what they have."""


def has_spare_core() -> bool:
    """A worker process has none, since its pool has taken them."""
    return loky.cpu_count() > 1 and multiprocessing.parent_process() is None


class Workers:
    """A context manager. Calls must leave their arguments as they were, so that one can be repeated."""

    def __init__(self, executor: Executor | None, tracker: Tracker) -> None:
        self._threads = 0
        if hasattr(executor, "get_executor"):  # A Dask client.
            self._threads = sum(executor.nthreads().values())  # type: ignore[union-attr]
            executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
        self._executor, self._is_own, self._tracker = executor, False, tracker
        self._submitted: set[Future[Any]] = set()
        self._started = tracker.seconds

    @property
    def seconds(self) -> float:
        """Since these were made."""
        return self._tracker.seconds - self._started

    @property
    def count(self) -> int:
        """How many calls are worth running at once."""
        if self._executor is None:
            return 1
        return self._threads or getattr(self._executor, "_max_workers", loky.cpu_count())

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        # Idle workers are let go, as killing them leaks semaphores.
        running = [future for future in self._submitted.copy() if not future.done()]
        if self._is_own:
            self._executor.shutdown(kill_workers=bool(running))  # type: ignore[union-attr,call-arg]
        else:  # Loky cannot kill a pool that has cancelled calls.
            for future in running:
                future.cancel()

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T] | None:
        """Start a call that may be lost. None if the executor is broken or shut down."""
        assert self._executor is not None
        # A thread is under the caller's deadline only in a copy of the caller's context.
        on_threads = isinstance(self._executor, ThreadPoolExecutor)
        call: Any = (copy_context().run, function) if on_threads else (function,)
        try:
            future = self._executor.submit(*call, *arguments)
        except RuntimeError:
            return None
        self._submitted.add(future)
        future.add_done_callback(self._submitted.discard)
        return future

    def use_cores(self, most: int) -> None:
        """Start a pool, unless there is an executor already. Loky's needs no main guard in a script."""
        if self._executor is None and (workers := min(most, loky.cpu_count())) > 1:
            self._executor = loky.ProcessPoolExecutor(
                workers, initializer=serve_parent, initargs=(os.getpid(),), env=ONE_THREAD
            )
            self._is_own = True

    def map(
        self,
        function: Callable[..., T],
        calls: Sequence[tuple[Any, ...]],
        on_result: Callable[[int], object] = lambda _: None,
        results: dict[int, T] | None = None,
    ) -> dict[int, T]:
        """The result of each call by its place. Some are missing if the search was stopped first.

        `on_result` is told how many there are so far. A caller's own `results` outlast an exception.
        """
        results = {} if results is None else results
        for attempt in range(TRIES if self._executor else 0):
            if len(results) < len(calls) and self._tracker.seconds_left:
                if attempt and self._is_own:  # A pool is broken for good once a worker dies.
                    self.__exit__()
                    self._executor, self._is_own = None, False
                    self.use_cores(len(calls) + 1)
                self._gather(function, calls, results, on_result)
        for place, arguments in enumerate(calls):
            if place not in results and self._tracker.seconds_left:
                results[place] = function(*arguments)
                on_result(len(results))
        return results

    def _gather(
        self,
        function: Callable[..., T],
        calls: Sequence[tuple[Any, ...]],
        results: dict[int, T],
        on_result: Callable[[int], object],
    ) -> None:
        tracker, pending = self._tracker, dict[Future[T], int]()
        for place, arguments in enumerate(calls):
            if place not in results and (future := self.submit(function, *arguments)):
                pending[future] = place
        while (
            pending
            and not tracker.interrupted
            and tracker.seconds < tracker.time_limit + GRACE_SECONDS
            and seconds_to_deadline(tracker.started)
        ):
            for future in wait(pending, 0.1, FIRST_COMPLETED).done:
                place = pending.pop(future)
                if not future.cancelled() and future.exception() is None:
                    results[place] = future.result()
                    on_result(len(results))
            tracker.report()
