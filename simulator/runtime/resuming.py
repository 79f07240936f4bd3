"""Keeping a command's finished work until its results are stored, so that the same command can go on after a crash."""

import shutil
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Protocol, TypeVar

from market.errors import InputError
from scenarios import Scenario
from simulator.output.folders import RUNS
from simulator.output.terminal import say
from simulator.output.wording import count, plural
from simulator.runtime import checkpoints, work

UNFINISHED = ".unfinished"
SECONDS_AT_RISK = 3.0  # of finished runs that may wait in memory, which spares a short experiment the disk


class _Numbered(Protocol):
    @property
    def number(self) -> int: ...


Run = TypeVar("Run", bound=_Numbered)


class _Batches:
    """Gathers the runs of a command's experiments as threads finish them, and writes them once they are worth it."""

    def __init__(self) -> None:
        self.lock, self.seconds = threading.RLock(), 0.0
        self.waiting: dict[Callable[[], Path], list[_Numbered]] = {}

    def adder(self, folder: Callable[[], Path]) -> Callable[[_Numbered], None]:
        """For an experiment that starts now."""
        start, last = time.monotonic(), dict[int, float]()

        def add(run: _Numbered) -> None:
            with self.lock:
                now, thread = time.monotonic(), threading.get_ident()
                self.seconds += now - last.get(thread, start)
                last[thread] = now
                self.waiting.setdefault(folder, []).append(run)
                if self.seconds >= SECONDS_AT_RISK:
                    self.write()

        return add

    def write(self) -> None:
        with self.lock:
            for folder in list(self.waiting):
                checkpoints.write(folder() / f"{uuid.uuid4().hex}.npz", self.waiting[folder])
                del self.waiting[folder]
            self.seconds = 0.0


class Journal:
    """Finished work, in a folder for each fingerprint. Work is deterministic, so two commands may share one."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.used: set[Path] = set()
        self.batches = _Batches()

    def folder(self, key: str) -> Path:
        self.used.add(self.root / key)
        return self.root / key

    def mapper(self, mapper: work.Mapper, key: str) -> work.Mapper:
        """`work.checkpointed`, in a folder that goes once the command's results are stored."""
        if self.root / key not in self.used and (stored := len(list(self.folder(key).glob("*.npz")))):
            say(f"Resuming: {plural(stored, 'task')} stored already.", errors=True)
        return work.checkpointed(mapper, self.folder(key), key)

    def runs(self, scenario: Scenario, play: Callable[..., list[Run]]) -> list[Run]:
        """The scenario's runs. Those not stored yet come from `play(numbers, finished=...)`, which tells of each."""
        folder = cache(lambda: self.folder(checkpoints.fingerprint(scenario)))
        runs: dict[int, Run] = {}
        for path in folder().glob("*.npz") if self.root.exists() else ():
            with suppress(checkpoints.Unusable):
                runs |= {run.number: run for run in checkpoints.read(path)}
        numbers = range(scenario.learning.runs)
        if runs:
            say(f"Resuming: {count(len(runs))} of {plural(len(numbers), 'run')} stored already.", errors=True)
        if missing := [number for number in numbers if number not in runs]:
            runs |= {run.number: run for run in play(missing, finished=self.batches.adder(folder))}
        return [runs[number] for number in numbers]

    @property
    def holds_work(self) -> bool:
        return any(any(folder.glob("*.npz")) for folder in self.used)

    def discard(self) -> None:
        for folder in self.used:
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):  # It holds other commands' work, or was never made.
            self.root.rmdir()


@contextmanager
def resumable(out: Path | None) -> Iterator[Journal]:
    """A journal in the folder of the results, or in `runs`. It is discarded if the block ends without an error."""
    journal = Journal((out or RUNS) / UNFINISHED)
    try:
        yield journal
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt | OSError | MemoryError):
            with suppress(OSError, MemoryError):  # The same may fail again.
                journal.batches.write()
        if journal.holds_work and "same command" not in str(error):
            command = "a command with the same --out" if isinstance(error, InputError) else "the same command"
            say(f"The finished work is kept in {journal.root}; {command} goes on from there.", errors=True)
        raise
    journal.discard()
