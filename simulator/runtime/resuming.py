"""Keeping a command's finished work until its results are stored, so that the same command can go on after a crash."""

import copy
import shutil
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

from market.errors import InputError
from market.game import Game
from oracle.keeping import Keep, Piece
from scenarios import Scenario
from simulator.output.folders import RUNS
from simulator.output.terminal import say
from simulator.output.wording import count, plural
from simulator.runtime import checkpoints, work

UNFINISHED = ".unfinished"
SECONDS_AT_RISK = 3.0  # of finished runs that may wait in memory, which spares a short experiment the disk
BYTES_A_SECOND = 5 * 2**20  # Clearings that come faster than this are done again, and not stored.
LEAST_SECONDS = 0.002  # So are batches of them that take less.
MOST_BYTES = 400 * 2**20  # of one game's clearings


class _Numbered(Protocol):
    @property
    def number(self) -> int: ...


Run = TypeVar("Run", bound=_Numbered)


class _Batches:
    """Gathers a command's runs and pieces as threads finish them, and writes them once they are worth it."""

    def __init__(self) -> None:
        self.lock, self.seconds = threading.RLock(), 0.0
        self.waiting: dict[Callable[[], Path], list[Callable[[], Any]]] = {}  # A short command never calls these.

    def add(self, folder: Callable[[], Path], item: Callable[[], Any], seconds: float) -> None:
        with self.lock:
            self.seconds += seconds
            self.waiting.setdefault(folder, []).append(item)
            if self.seconds >= SECONDS_AT_RISK:
                self.write()

    def adder(self, folder: Callable[[], Path]) -> Callable[[_Numbered], None]:
        """For an experiment that starts now."""
        start, last = time.monotonic(), dict[int, float]()

        def add(run: _Numbered) -> None:
            with self.lock:
                now, thread = time.monotonic(), threading.get_ident()
                seconds, last[thread] = now - last.get(thread, start), now
                self.add(folder, lambda: run, seconds)

        return add

    def write(self) -> None:
        with self.lock:
            for folder in list(self.waiting):
                checkpoints.write(folder() / f"{uuid.uuid4().hex}.npz", [item() for item in self.waiting[folder]])
                del self.waiting[folder]
            self.seconds = 0.0


def _stored(folder: Path) -> Iterator[Any]:
    for path in folder.glob("*.npz"):
        with suppress(checkpoints.Unusable):
            yield from checkpoints.read(path)


class _Pieces:
    """Keeps the pieces of the work on one game."""

    def __init__(self, folder: Callable[[], Path], stored: dict[str, Any], batches: _Batches) -> None:
        self.folder, self.stored, self.batches, self.room = folder, stored, batches, MOST_BYTES

    def __call__(self, key: tuple[Any, ...], work: Callable[[], Piece], size: int = 0) -> Piece:
        if self.stored and (name := checkpoints.fingerprint(key)) in self.stored:
            self.room -= size
            return copy.deepcopy(self.stored[name])
        start = time.monotonic()
        piece = work()
        seconds = time.monotonic() - start
        if not size or (seconds >= LEAST_SECONDS and size <= min(self.room, seconds * BYTES_A_SECOND)):
            self.room -= size
            key, kept = copy.deepcopy((key, piece))  # Their user may change them before they are written.
            self.batches.add(self.folder, lambda: (checkpoints.fingerprint(key), kept), seconds)
        return piece


class Journal:
    """Finished work, in a folder for each fingerprint. Work is deterministic, so two commands may share one."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.used: set[Path] = set()
        self.batches = _Batches()
        self._last: tuple[weakref.ref[Game], _Pieces] | None = None
        self._parent_was_there = root.parent.exists()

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
        runs: dict[int, Run] = {run.number: run for run in _stored(folder())} if self.root.exists() else {}
        numbers = range(scenario.learning.runs)
        if runs:
            say(f"Resuming: {count(len(runs))} of {plural(len(numbers), 'run')} stored already.", errors=True)
        if missing := [number for number in numbers if number not in runs]:
            runs |= {run.number: run for run in play(missing, finished=self.batches.adder(folder))}
        return [runs[number] for number in numbers]

    def keeper(self, game: Game) -> Keep:
        """For what the learners start from, and for the game's prediction."""
        market, names = game.market, game.names
        if self._last is None or self._last[0]() is not game:
            seen, folder = set(self.used), cache(lambda: self.folder(checkpoints.fingerprint("pieces", market, names)))
            stored = dict(_stored(folder())) if self.root.exists() else {}
            if stored and folder() not in seen:
                say(
                    f"Resuming: {plural(len(stored), 'piece')} of preparing and predicting stored already.", errors=True
                )
            self._last = weakref.ref(game), _Pieces(folder, stored, self.batches)
        return self._last[1]

    @property
    def holds_work(self) -> bool:
        return any(any(folder.glob("*.npz")) for folder in self.used)

    def discard(self) -> None:
        for folder in self.used:
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):  # It holds other commands' work, or was never made.
            self.root.rmdir()
            if not self._parent_was_there:
                self.root.parent.rmdir()  # unless it holds the results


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
