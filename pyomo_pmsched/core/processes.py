"""What the package's own child processes share: their environment, and their end."""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.2
_PR_SET_PDEATHSIG = 1


def child_environment() -> dict[str, str]:
    """For a Python process that is to import what this one does."""
    paths = os.pathsep.join(str(path or Path.cwd()) for path in sys.path)
    return os.environ | ONE_THREAD | {"PYTHONPATH": paths}


def serve_parent(parent: int) -> None:
    """In a worker: leave signals to the parent, and end when that does, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # The kernel needs no turn from a solver that holds the interpreter's lock.
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    end_with(parent)


def end_with(parent: int) -> None:
    """End this process when the parent does, along with its group if it leads one.

    This polls, because on Windows a thread that waits on standard input hangs the import of SciPy.
    """

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        if os.name == "posix" and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
