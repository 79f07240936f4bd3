"""Tasks on an existing Dask cluster. Everything travels with the task, so no disk is shared."""

import logging
import pickle
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from market.errors import InputError
from simulator.output.terminal import warn
from simulator.runtime.checkpoints import code_digest

CONNECT_SECONDS = 10
LOOK_SECONDS = 5  # between looks at how many workers there are
RESUME = "Work already stored is intact, and the same command goes on from there."
_own = threading.local()


def call(job: str, digest: str, pickled: bytes, task: bytes) -> Any:
    """Runs on a worker, whose threads each keep their own copy of the job's function."""
    if digest != code_digest():
        raise InputError(
            "A worker has a different tacitgrid from this one, so its results could differ. "
            "Install the same release on every worker, and restart them."
        )
    if getattr(_own, "job", None) != job:
        prepare, _own.function = pickle.loads(pickled)
        prepare()
        _own.job = job
    return _own.function(pickle.loads(task))


def _entry() -> Callable[..., Any]:
    # A nested function travels by value, so the scheduler needs no tacitgrid, and a worker without it can say so.
    def tacitgrid(*arguments: Any) -> Any:
        import importlib

        return importlib.import_module("simulator.runtime.cluster").call(*arguments)

    tacitgrid.__annotations__ = {}
    return tacitgrid


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'tacitgrid[dask]'") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # Its tracebacks would bury our message.
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        yield client


def _check_python(client: Any) -> None:
    """Dask sends compiled Python code, which another minor version misreads or crashes on."""
    found, ours = client.get_versions(check=False), ".".join(map(str, sys.version_info[:2]))
    parts = {"The scheduler": found["scheduler"]} | {f"The worker at {at}": one for at, one in found["workers"].items()}
    for name, versions in parts.items():
        theirs = ".".join(versions["packages"]["python"].split(".")[:2]) if isinstance(versions, dict) else ours
        if theirs != ours:
            raise InputError(
                f"{name} runs Python {theirs}, and this is Python {ours}. Use the same minor version throughout."
            )


def _results(client: Any, submit: Callable[[int], Any], count: int) -> Generator[tuple[int, Any], None, None]:
    """Keeps a few tasks a worker thread under way, however workers come and go."""
    running: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()  # Dask's own `wait` works only for the default client.
    sent, slots, next_look = 0, None, 0.0
    checked: set[str] = set()
    while sent < count or running:
        if time.monotonic() >= next_look:
            before, workers, next_look = slots, client.nthreads(), time.monotonic() + LOOK_SECONDS
            slots = sum(workers.values())
            if workers.keys() - checked:
                _check_python(client)
                checked |= workers.keys()
            if slots == 0 and before != 0:
                warn("The cluster has no workers. Waiting for one to join; Ctrl-C stops.")
        while sent < count and len(running) < 2 * (slots or 0) + 2:
            future = submit(sent)
            running[future], sent = sent, sent + 1
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=LOOK_SECONDS)
        except queue.Empty:
            continue
        yield running.pop(future), future.result()
        future.release()


def on_cluster(
    address: str, function: Callable[[Any], Any], tasks: Sequence[Any], prepare: Callable[[], None]
) -> Generator[tuple[int, Any], None, None]:
    """The scheduler hands a lost worker's tasks to another. Each worker thread first calls `prepare`."""
    job, entry = uuid.uuid4().hex, _entry()
    with _connected(address) as client:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        _check_python(client)
        # Unlike scattered data, a task's result can be made again when the worker that held it is lost.
        pickled = client.submit(bytes, pickle.dumps((prepare, function)), key=f"tacitgrid-function-{job}")

        def submit(position: int) -> Any:
            task = pickle.dumps(tasks[position])
            return client.submit(entry, job, code_digest(), pickled, task, key=f"tacitgrid-{job}-{position}")

        try:
            yield from _results(client, submit, len(tasks))
        except ModuleNotFoundError as error:
            raise InputError(
                f"A worker of {address} lacks a package ({error}). Install tacitgrid on every worker, as it is here."
            ) from None
        except KilledWorker:
            raise ChildProcessError(
                f"Every worker that took one of the tasks died. Give the workers more memory. {RESUME}"
            ) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise ConnectionError(f"The scheduler at {address} was lost, or cancelled the work. {RESUME}") from None
