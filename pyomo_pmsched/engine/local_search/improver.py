"""Runs the searches of neighbourhoods on the workers: beside another search, or while it waits."""

import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ..program import Program
from ..program.machine_graph import MachineGraph
from ..settings import Settings
from ..tracker import Tracker
from ..workers import POOL_FROM_SECONDS, Workers
from .neighbourhoods import Change, Neighbourhoods, Search, searched


class Improver:
    """It only ever offers plans, so a call that is lost or fails loses a try."""

    def __init__(
        self, program: Program, search: Search, settings: Settings, tracker: Tracker, workers: Workers
    ) -> None:
        self.program, self.settings, self.tracker = program, settings, tracker
        self._search, self._workers = search, workers
        self._running: list[Future[Change]] = []
        # A search that is stopped by its count of subproblems is to give the same plan on every run.
        self._in_use = (
            settings.uses("neighbourhoods")
            and Neighbourhoods.suit(program)
            and tracker.most_subproblems == np.inf
        )

    @cached_property
    def graph(self) -> MachineGraph:
        return MachineGraph(self.program)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.graph, self.settings, self.tracker)

    def improve(self, seconds: float) -> None:
        """On all the workers, for about this long."""
        tracker, end = self.tracker, self.tracker.seconds + seconds
        while self._in_use and tracker.values is not None and not tracker.done and tracker.seconds < end:
            calls = [self._call() for _ in range(2 * self._workers.count)]
            for change in self._workers.map(searched, calls).values():
                self._neighbourhoods.take(change)

    @contextmanager
    def alongside(self) -> Iterator[None]:
        """On the workers that a search in this process leaves idle, once that has proved slow."""
        with self.tracker.calling(self._keep_busy if self._in_use else None):
            yield
        self._collect()

    def _keep_busy(self) -> None:
        tracker, workers = self.tracker, self._workers
        self._collect()
        if workers.seconds > POOL_FROM_SECONDS and tracker.values is not None and not tracker.done:
            workers.use_cores(len(self.program.machines.rate) + 1)
            while len(self._running) < workers.spare and (future := workers.submit(searched, *self._call())):
                self._running.append(future)

    def _collect(self) -> None:
        for future in [each for each in self._running if each.done()]:
            self._running.remove(future)
            if not future.cancelled() and future.exception() is None:
                self._neighbourhoods.take(future.result())

    def _call(self) -> tuple[Any, ...]:
        deadline = time.time() + 0.9 * self.tracker.seconds_left
        return self._neighbourhoods.next(), self._search, self.settings, deadline
