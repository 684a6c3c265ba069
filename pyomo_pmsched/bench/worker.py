"""Does a benchmark's runs. At each line of input it reads a job from a file, and answers in lines of JSON."""

import gc
import json
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path

from ..core.processes import end_with


def main() -> None:
    calls, channel = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", buffering=1)
    # Whatever a solver prints must not be taken for a message, nor may it read the calls.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def send(kind: str, **fields: object) -> None:
        print(json.dumps({kind: fields}, default=float), file=channel)

    end_with(int(sys.argv[2]))
    from .running import figures_of_run, warm_up

    warm_up()
    gc.freeze()
    send("ready")
    for _ in calls:
        _forget_peak()
        try:
            job = pickle.loads(Path(sys.argv[1]).read_bytes())
            figures = figures_of_run(tell=lambda progress: send("progress", **progress._asdict()), **job)
        except Exception as error:  # It is shown in the run's row, and the other runs go on.
            figures = {"status": "failed", "message": f"{type(error).__name__}: {error}"}
        gc.collect()  # Or the next run would pay for this one's garbage.
        send("end", **figures, peak_bytes=_peak_bytes())


def _forget_peak() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_bytes() -> int:
    """Linux's own record, which misses no spike. Elsewhere the parent's samples must do."""
    with suppress(OSError, IndexError):
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return 0


if __name__ == "__main__":
    main()
