"""Solves a large problem in a process of its own, which can be ended at any moment.

No solver can be stopped everywhere. PIQP has no clock, and the others do not look at theirs while they load,
presolve or factorise. A thread would not do, as some keep the interpreter's lock throughout.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any
from weakref import WeakKeyDictionary

import numpy as np

from ..core.processes import child_environment, serve_parent
from ..core.stopping import Deadline
from .problem import Answer, Limits, Problem, Solve

PATIENCE_SECONDS = 0.4
"""For a solver that is told to stop, before its process is ended."""
_LOOK_SECONDS = 0.02

_idle: WeakKeyDictionary[Deadline, list["_SolverProcess"]] = WeakKeyDictionary()


def solve_apart(solve: Solve, problem: Problem, limits: Limits, deadline: Deadline) -> Answer:
    """`solve` must be fit to pickle. A process is used again until the deadline's call ends."""
    if not limits.seconds:
        return Answer("stopped")
    idle, process = _idle.setdefault(deadline, []), None
    with suppress(IndexError):
        while not (process := idle.pop()).is_alive:
            process = None
    try:
        if process is None:
            deadline.cleanup.callback((process := _SolverProcess()).end)
    except OSError:
        return solve(problem, limits)
    try:
        answer = process.solve(solve, problem, limits, deadline)
    except BaseException:
        process.end()
        raise
    idle.append(process)
    return answer or solve(problem, limits)


class _SolverProcess:
    def __init__(self) -> None:
        code = f"from {__name__} import serve; serve({os.getpid()})"
        # In a session of its own, the terminal's Ctrl-C does not reach it while it starts.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(),
            start_new_session=True,
        )
        self._heard, self._has_started = _messages(self._process.stdout), False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def solve(self, solve: Solve, problem: Problem, limits: Limits, deadline: Deadline) -> Answer | None:
        """None if no process can start here. One that is ended leaves the plan and bound it had told of."""
        end, is_stopping = time.perf_counter() + limits.seconds + PATIENCE_SECONDS, False
        objective, so_far = np.inf, Answer("stopped")
        job = solve, problem, replace(limits, watch=None, on_plan=None), time.time() + limits.seconds
        if self._has_started:
            self._send(job)
        while time.perf_counter() < min(end, deadline.end):
            with suppress(queue.Empty):
                match self._heard.get(timeout=_LOOK_SECONDS):
                    case np.ndarray() as values:
                        so_far = replace(so_far, values=values)
                    case "ready":
                        self._has_started = True
                        self._send(job)
                    case Answer() as answer:
                        return answer
                    case (objective, bound) if bound < np.inf:
                        so_far = replace(so_far, bound=max(so_far.bound, bound))
                    case None:
                        self.end()
                        why = f"its process ended with status {self._process.returncode}"
                        return Answer("failed", message=why) if self._has_started else None
            if not is_stopping and limits.watch and limits.watch(objective, so_far.bound):
                end, is_stopping = min(end, time.perf_counter() + PATIENCE_SECONDS), True
                if not self._has_started:
                    return so_far
                self._send("stop")
        self.end()
        return so_far

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]

    def _send(self, message: object) -> None:
        with suppress(OSError):  # That it has died is heard from its other pipe.
            _write(self._process.stdin, message)


def serve(parent: int) -> None:
    """The process's own side. Whatever a solver prints goes to standard error."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    serve_parent(parent)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Sent to a whole service, it must not cost the plan.
    heard, next_word = _messages(os.fdopen(os.dup(0), "rb")), 0.0

    def watch(objective: float, bound: float) -> bool:
        nonlocal next_word
        if time.perf_counter() > next_word:
            next_word = time.perf_counter() + _LOOK_SECONDS
            _write(channel, (objective, bound))
        return not heard.empty()

    _write(channel, "ready")
    while job := heard.get():
        if job != "stop":
            solve, problem, limits, end = job
            seconds = max(0, end - time.time())
            limits = replace(limits, seconds=seconds, watch=watch, on_plan=lambda plan: _write(channel, plan))
            _write(channel, solve(problem, limits))
            del job, problem


def _write(pipe: Any, message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _messages(pipe: IO[bytes] | None) -> queue.SimpleQueue[Any]:
    """What comes through a pipe, and None when that closes."""
    assert pipe is not None
    heard: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def read() -> None:
        with pipe, suppress(Exception):
            while True:
                heard.put(pickle.load(pipe))
        heard.put(None)

    threading.Thread(target=read, daemon=True).start()
    return heard
