"""Keeps a worker process for the runs, watches its memory, and leaves nothing of it running."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import cloudpickle
import psutil

from ..core.processes import child_environment

WORKER = [sys.executable, "-P", "-m", f"{__package__}.worker"]
START_SECONDS = 120
"""For the worker's imports, which are not counted against a run."""
_LEFTOVER_BYTES = 50e6
"""A worker that holds this much more than when it was new is replaced, or it would inflate later peaks."""
_POLL_SECONDS = 0.02
_MEMORY_POLL_SECONDS = 0.25


class Worker:
    """Starting Python takes longer than a small run, so a process serves until it breaks down or grows."""

    def __init__(self, cores: int) -> None:
        self._environment = child_environment() | {"LOKY_MAX_CPU_COUNT": str(cores)}
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(prefix="pmsched-bench-")
        self._job, self._said, self._log = (Path(self._folder.name, name) for name in ("job", "said", "log"))
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._folder.cleanup()

    def run(self, job: dict[str, Any], patience: float) -> tuple[dict[str, Any], list[dict[str, float]]]:
        """The figures of `figures_of_run(**job)`, and its progress. After `patience` seconds it is killed."""
        self._job.write_bytes(cloudpickle.dumps(job))
        process = self._process or self._start()
        with self._said.open("rb") as said:
            said.seek(0, os.SEEK_END)
            started = time.perf_counter()
            with suppress(OSError):  # It has died, which the watch reports.
                os.write(process.stdin.fileno(), b"\n")  # type: ignore[union-attr]
            messages, peak_bytes = self._watch(process, said, "end", patience)
        seconds = time.perf_counter() - started

        history = [message["progress"] for message in messages if "progress" in message]
        if has_ended := bool(messages and "end" in messages[-1]):
            row = {"seconds": seconds} | messages[-1]["end"]
        elif process.poll() is None:
            row = {"seconds": seconds, "status": "hung", "message": f"stopped after {seconds:.0f} s"}
        else:
            last_words = self._log.read_text(errors="replace").strip().rpartition("\n")[2][:200]
            why = f"{_ending(process.returncode)} {last_words}".strip()
            row = {"seconds": seconds, "status": "crashed", "message": why}
        if history and not has_ended:
            row = history[-1] | row
        row["peak_mb"] = max(self._new_bytes, peak_bytes, row.pop("peak_bytes", 0)) / 1e6
        if not has_ended or row["status"] == "failed" or self._has_leftovers(process):
            self._stop()
        return row, history

    def _start(self) -> subprocess.Popen[bytes]:
        with self._said.open("wb") as out, self._log.open("wb") as errors, self._said.open("rb") as said:
            # In a session of its own, Ctrl-C does not reach it, and all that it starts is one group to kill.
            self._process = process = subprocess.Popen(
                [*WORKER, self._job, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=errors,
                env=self._environment,
                start_new_session=True,
            )
            self._watch(process, said, "ready", START_SECONDS)
        self._new_bytes = _bytes_held(process)
        return process

    def _has_leftovers(self, process: subprocess.Popen[bytes]) -> bool:
        return len(_family(process)) != 1 or _bytes_held(process) > self._new_bytes + _LEFTOVER_BYTES

    @staticmethod
    def _watch(
        process: subprocess.Popen[bytes], said: Any, last: str, patience: float
    ) -> tuple[list[dict[str, Any]], int]:
        """Its messages up to one of the kind `last`, and the most memory that it and its children held."""
        messages: list[dict[str, Any]] = []
        unread, peak_bytes, measured = b"", 0, time.perf_counter()
        deadline = measured + patience
        while True:
            is_over = process.poll() is not None or time.perf_counter() > deadline
            *lines, unread = (unread + said.read()).split(b"\n")
            messages += map(json.loads, lines)
            if is_over or (messages and last in messages[-1]):
                return messages, max(peak_bytes, _bytes_held(process))
            if time.perf_counter() > measured + _MEMORY_POLL_SECONDS:
                peak_bytes, measured = max(peak_bytes, _bytes_held(process)), time.perf_counter()
            time.sleep(_POLL_SECONDS)

    def _stop(self) -> None:
        if (process := self._process) is None:
            return
        for each in _family(process):
            with suppress(psutil.Error):
                each.kill()
        if os.name == "posix":  # The children of one that crashed are known only by their group.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
        self._process = None


def _family(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    with suppress(psutil.Error):
        if process.poll() is None:
            parent = psutil.Process(process.pid)
            return [parent, *parent.children(recursive=True)]
    return []


def _bytes_held(process: subprocess.Popen[bytes]) -> int:
    with suppress(psutil.Error):
        return sum(each.memory_info().rss for each in _family(process))
    return 0


def _ending(code: int) -> str:
    return f"killed by signal {-code} ({signal.strsignal(-code)})." if code < 0 else f"exit status {code}."
