"""The backend for a Dask cluster."""

import contextlib
import logging
import pickle
import queue
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any
from uuid import uuid4

from hubsmooth import paths
from hubsmooth.dispatch.local import Backend, Results, Task
from hubsmooth.errors import InputError, RunError, warn
from hubsmooth.version import __version__

_TIMEOUT = 5  # seconds
_IN_FLIGHT = 10_000  # tasks: a larger grid would only weigh the scheduler down


@contextlib.contextmanager
def connect(address: str) -> Iterator[Backend]:
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install the extra hubsmooth[cluster], "
            "with `pip install '.[cluster]'` in a checkout"
        ) from None

    with _without_logs(), dask.config.set({"distributed.comm.timeouts.connect": f"{_TIMEOUT}s"}):
        try:
            client = Client(address, timeout=_TIMEOUT, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"--scheduler: expected tcp://HOST:PORT; {error}") from None
        except Exception:  # whatever else listens there can fail the handshake in any way
            raise RunError(f"cannot reach a Dask scheduler at {address}") from None
        with client:
            if not client.nthreads():
                warn(f"{address}: the scheduler has no workers yet; waiting for one")
            yield partial(_run_on_cluster, client)


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each failure that is reported here in a line."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _run_on_cluster(client: Any, data: Any, tasks: Sequence[Task]) -> Results:
    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        # As a task rather than scattered data, it outlives any loss of workers.
        with warnings.catch_warnings(action="ignore"):  # about the size of the graph
            shared = client.submit(pickle.loads, pickle.dumps(data), key=f"shared-{uuid4()}")
        while True:
            for task in islice(waiting, _IN_FLIGHT - len(running)):
                future = client.submit(partial(_run, _code(), task), shared, pure=False)
                running[future] = task
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            yield running.pop(future), future.result()
    except Exception as error:
        cause = str(error) if client.status == "running" else "the scheduler was lost"
        raise RunError(
            f"the cluster failed: {cause.strip()[:300] or type(error).__name__}. "
            "Finished starts are kept: run the command again to resume"
        ) from None


def _code() -> str:
    return f"{__version__} ({paths.source_digest()})"


def _run(code: str, task: Task, shared: Any) -> Any:
    if code != _code():
        raise RunError(f"a worker has hubsmooth {_code()}, but the client has {code}")
    return task.run(shared)
