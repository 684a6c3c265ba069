"""Runs one job in a process of its own, watches its memory, and leaves nothing of it running."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ..core.processes import child_environment
from .cases import Case

WORKER = [sys.executable, "-P", "-m", f"{__package__}.worker"]
_POLL_SECONDS = 0.1


def run_apart(
    case: Case, options: dict[str, Any], cores: int, patience: float
) -> tuple[dict[str, Any], list[dict[str, float]]]:
    """The figures of `plan` with these options, and its progress. After `patience` seconds it is killed."""
    environment = child_environment() | {"LOKY_MAX_CPU_COUNT": str(cores)}
    with tempfile.TemporaryDirectory(prefix="pmsched-bench-") as folder:
        job, said, log = (Path(folder, name) for name in ("job", "said", "log"))
        job.write_bytes(pickle.dumps((case, options)))
        started = time.perf_counter()
        # In a session of its own, Ctrl-C does not reach it, and all that it starts is one group to kill.
        with (
            said.open("wb") as out,
            log.open("wb") as errors,
            subprocess.Popen(
                [*WORKER, job, str(os.getpid())],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                env=environment,
                start_new_session=True,
            ) as process,
        ):
            try:
                peak_bytes, hung = _watch(process, started + patience)
            finally:
                _kill(process)
        seconds = time.perf_counter() - started
        # What follows the last line's end was cut short.
        messages = [json.loads(line) for line in said.read_text().split("\n")[:-1]]
        last_words = log.read_text(errors="replace").strip().rpartition("\n")[2][:200]

    history = [message["progress"] for message in messages if "progress" in message]
    if messages and "end" in messages[-1]:
        row = {"seconds": seconds} | messages[-1]["end"]
    else:
        why = (
            f"stopped after {seconds:.0f} s"
            if hung
            else f"{_ending(process.returncode)} {last_words}".strip()
        )
        row = (history[-1] if history else {}) | {"seconds": seconds}
        row |= {"status": "hung" if hung else "crashed", "message": why}
    row["peak_mb"] = max(peak_bytes, row.pop("peak_bytes", 0)) / 1e6
    return row, history


def _watch(process: subprocess.Popen[bytes], deadline: float) -> tuple[int, bool]:
    """Wait for its end. Returns the most memory that it and its children held, and whether time ran out."""
    peak_bytes = 0
    while process.poll() is None:
        if time.perf_counter() > deadline:
            return peak_bytes, True
        with suppress(psutil.Error):
            peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in _family(process)))
        time.sleep(_POLL_SECONDS)
    return peak_bytes, False


def _family(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    with suppress(psutil.Error):
        if process.poll() is None:
            parent = psutil.Process(process.pid)
            return [parent, *parent.children(recursive=True)]
    return []


def _kill(process: subprocess.Popen[bytes]) -> None:
    for each in _family(process):
        with suppress(psutil.Error):
            each.kill()
    if os.name == "posix":  # The children of one that crashed are known only by their group.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _ending(code: int) -> str:
    return f"killed by signal {-code} ({signal.strsignal(-code)})." if code < 0 else f"exit status {code}."
