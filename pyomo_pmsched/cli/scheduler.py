"""`--scheduler`: a Dask cluster as the executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ..core.errors import InputError

CONNECT_SECONDS = 10.0


@contextmanager
def executor_at(address: str | None) -> Iterator[Executor | None]:
    """The executor of the Dask scheduler at `address`. With no address None, for this machine's cores."""
    if address is None:
        yield None
        return
    if not address.strip():
        # Dask would start a cluster of its own, or take an address from its settings.
        raise InputError("--scheduler is empty; give an address such as tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "pyomo-pmsched[dask]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            raise InputError(f"the Dask scheduler at {address} has no workers; start some with `dask worker`")
        yield client.get_executor(pure=False)
