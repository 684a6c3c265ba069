"""One run of a benchmark. It reads its job from a file, and writes lines of JSON on standard output."""

import json
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from ..core.processes import end_with


def main() -> None:
    channel = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Whatever a solver prints must not be taken for a message.

    def send(kind: str, **fields: object) -> None:
        print(json.dumps({kind: fields}, default=float), file=channel)

    case, options = pickle.loads(Path(sys.argv[1]).read_bytes())
    end_with(int(sys.argv[2]))
    from .running import figures_of_run

    try:
        figures = figures_of_run(case, lambda progress: send("progress", **progress._asdict()), **options)
    except Exception as error:
        figures = {"status": "failed", "message": str(error) or type(error).__name__}
    send("end", **figures, peak_bytes=_peak_bytes())


def _peak_bytes() -> int:
    """The system's own record, which misses no spike. `getrusage` would count the parent's memory too."""
    with suppress(OSError, IndexError):
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return getattr(psutil.Process().memory_info(), "peak_wset", 0)


if __name__ == "__main__":
    main()
