import gc
import signal

import pytest

# Pyomo makes many small objects, and by default each burst of them starts a walk over the whole heap.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_as_on_a_terminal():
    """A shell starts background jobs with Ctrl-C ignored, and the processes that they start inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
