"""Spreading tasks over threads, local processes or a Dask cluster, and keeping what is finished.

A mapper takes a function and its tasks, and yields each task's position and result, in any order. Every worker has
its own copy of the function, so a function object may keep what it has solved from one task to the next. A task
may be run twice, when a worker is lost. A caller that may stop early wraps the iterator in `contextlib.closing`.
"""

import copy
import itertools
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from market.errors import InputError
from simulator.runtime import checkpoints
from simulator.runtime.checkpoints import fingerprint
from simulator.runtime.cluster import on_cluster

Results = Generator[tuple[int, Any], None, None]
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Results]

ATTEMPTS = 3  # pools in a row that may die without a result
MOST_ON_WINDOWS = 61  # processes in a pool: Windows cannot wait for more
_function: Callable[[Any], Any]  # of this worker process


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def one_solver_thread() -> None:
    """Keep HiGHS to the calling thread. Left alone, every worker's would start a pool for half of the machine's cores.

    A thread's first solve sizes its pool for good, so this comes before any other.
    """
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.run()


def serial(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Results:
    """The mapper that does one task after another, right here."""
    for position, task in enumerate(tasks):
        yield position, function(task)


def _windowed(submit: Callable[[int], Future], positions: Iterable[int], width: int) -> Results:
    """Keeps `width` tasks under way, so that results never pile up in memory."""
    waiting, running = iter(positions), dict[Future, int]()
    while True:
        running |= {submit(position): position for position in itertools.islice(waiting, width - len(running))}
        if not running:
            return
        finished = wait(running, return_when=FIRST_COMPLETED).done
        for future in sorted(finished, key=lambda one: one.exception() is not None):  # Save what can be saved.
            yield running.pop(future), future.result()


def threads(jobs: int | None = None) -> Mapper:
    """For work that releases the GIL. An object or a `partial` is copied for each thread; a closure is shared."""

    def mapper(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Results:
        workers, own = min(jobs or usable_cores(), len(tasks)), threading.local()
        if workers <= 1:
            yield from serial(function, tasks)
            return

        def call(position: int) -> Any:
            if not hasattr(own, "function"):
                own.function = copy.deepcopy(function)
            return own.function(tasks[position])

        pool = ThreadPoolExecutor(workers, initializer=one_solver_thread)
        try:
            yield from _windowed(lambda position: pool.submit(call, position), range(len(tasks)), 2 * workers)
        finally:
            pool.shutdown(cancel_futures=True)

    return mapper


def _start_worker(lifeline: Connection) -> None:
    def die_with_parent() -> None:
        lifeline.poll(None)  # Returns once the parent closes its end, which even kill -9 does.
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=die_with_parent, daemon=True).start()
    one_solver_thread()


def _call_in_worker(pickled: bytes, task: Any) -> Any:
    global _function
    if "_function" not in globals():
        _function = pickle.loads(pickled)
    return _function(task)


def _pooled(pickled: bytes, tasks: Sequence[Any], positions: list[int], workers: int) -> Results:
    context = multiprocessing.get_context("spawn")  # A fork would copy the locks that other threads hold.
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline,))
    with pool, lifeline, held:
        yield from _windowed(lambda at: pool.submit(_call_in_worker, pickled, tasks[at]), positions, 2 * workers)


def processes(jobs: int | None = None) -> Mapper:
    """Local processes. If one is killed, the unfinished tasks go to a new pool."""

    def mapper(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Results:
        workers = min(jobs or usable_cores(), len(tasks))
        if sys.platform == "win32":
            workers = min(workers, MOST_ON_WINDOWS)
        if workers <= 1:
            yield from serial(function, tasks)
            return
        pickled, left, failures = pickle.dumps(function), set(range(len(tasks))), 0
        while left:
            try:
                with closing(_pooled(pickled, tasks, sorted(left), workers)) as results:
                    for position, result in results:
                        left.remove(position)
                        failures = 0
                        yield position, result
            except BrokenProcessPool:
                failures += 1
                if failures == ATTEMPTS:
                    raise ChildProcessError(
                        f"Worker processes died {ATTEMPTS} times in a row. If memory is short, lower --jobs. In a "
                        "script, put the call under `if __name__ == '__main__':`."
                    ) from None

    return mapper


def cluster(address: str) -> Mapper:
    """The workers of the Dask scheduler at this address. They need no disk in common with us."""
    return lambda function, tasks: on_cluster(address, function, tasks, one_solver_thread)


def processes_or_cluster(jobs: int | None, scheduler: str | None) -> Mapper:
    if jobs and scheduler is not None:
        raise InputError("--jobs counts local processes, and --scheduler uses all of a cluster's. Give one of them.")
    return processes(jobs) if scheduler is None else cluster(scheduler)


def checkpointed(mapper: Mapper, folder: Path, key: str) -> Mapper:
    """A mapper that stores each result in `folder` as it arrives, and serves it from there the next time.

    `key` is the `fingerprint` of all that the function depends on. A result is filed under the key and its task,
    so no other work can be mistaken for it. Results are numpy arrays and JSON values, in dicts, lists, tuples
    and our own dataclasses.
    """

    def resuming(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Results:
        missing = []
        paths = [folder / f"{fingerprint(key, task)}.npz" for task in tasks]
        for position, path in enumerate(paths):
            try:
                result = checkpoints.read(path)
            except checkpoints.Unusable:
                missing.append(position)
            else:
                yield position, result
        if not missing:
            return
        with closing(mapper(function, [tasks[position] for position in missing])) as results:
            for at, result in results:
                yield missing[at], checkpoints.write(paths[missing[at]], result)

    return resuming


def gathered(
    mapper: Mapper,
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    progress: Callable[[float], None] | None = None,
) -> list[Any]:
    """All results, in the order of the tasks."""
    found = {}
    with closing(mapper(function, tasks)) as results:
        for position, result in results:
            found[position] = result
            if progress:
                progress(len(found) / len(tasks))
    return [found[position] for position in range(len(tasks))]
