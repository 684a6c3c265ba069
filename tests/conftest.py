import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_as_on_a_terminal():
    """A shell starts background jobs with Ctrl-C ignored, and the processes that they start inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
