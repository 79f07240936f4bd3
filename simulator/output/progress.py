"""Showing that work goes on: a bar in a terminal, and elsewhere a line every few seconds."""

import sys
import threading
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from simulator.output.text import printable

QUIET_SECONDS = 4.0  # between lines of progress where there is no terminal to draw a bar in
LOOK_SECONDS = 0.25
STEADY_SECONDS = 8.0  # of work, before any estimate
# How far apart the pace of two stretches of work may be: for a first estimate, and for going on with estimates.
STEADY, STILL_STEADY = 1.35, 2.0


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


class Pace:
    """The time that a task has left, once its pace is steady."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._shares: list[float] = []
        self._steady = False

    def note(self, now: float, share: float) -> None:
        if share > (self._shares[-1] if self._shares else 0):
            self._times.append(now)
            self._shares.append(share)

    def seconds_left(self, now: float) -> float | None:
        """From the last two thirds of the work so far, if they agree. Workers start, and caches fill, in the first."""
        times, shares = self._times, self._shares
        if not times or times[-1] - times[0] < STEADY_SECONDS:
            return None
        last = len(times) - 1
        first, middle = (bisect_left(times, times[0] + (times[last] - times[0]) * part / 3) for part in (1, 2))
        if min(middle - first, last - middle) < 2:
            return None
        end = max(times[last], now - (times[last] - times[middle]) / (last - middle))  # A stall slows the pace.
        earlier = (shares[middle] - shares[first]) / (times[middle] - times[first])
        later = (shares[last] - shares[middle]) / (end - times[middle])
        self._steady = max(earlier / later, later / earlier) <= (STILL_STEADY if self._steady else STEADY)
        return (1 - shares[last]) * (end - times[first]) / (shares[last] - shares[first]) if self._steady else None


@cache
def _compiler() -> Any:
    from numba.core import event

    class Compiler(event.Listener):
        depth = 0

        def on_start(self, _: Any) -> None:
            self.depth += 1

        def on_end(self, _: Any) -> None:
            self.depth = max(self.depth - 1, 0)  # It may have begun before anyone listened.

    event.register("numba:compile", listener := Compiler())
    return listener


def compiling() -> bool:
    """Whether this process is making machine code, which loading it from the cache is not."""
    return hasattr(sys.modules.get("market.compiling"), "compiled") and _compiler().depth > 0


class Task:
    """Is told the share of its work that is done, or, by a search that cannot know that, its `news`."""

    def __init__(self, name: str, now: float) -> None:
        self.name, self.share, self.news = printable(name), 0.0, ""
        self._start, self._pace = now, Pace()

    def __call__(self, share: float) -> None:
        self.share = share

    def status(self, now: float, compiles: bool) -> str:
        spent = f"{duration(now - self._start)} so far"
        if compiles:
            self._pace = Pace()
            return f"compiling code for this first use, {spent}"
        self._pace.note(now, self.share)
        if not self.share:
            return f"{self.news}; {spent}" if self.news else spent
        left = self._pace.seconds_left(now) if self.share < 1 else None
        done = f"{min(int(100 * self.share), 99)}% done"
        return f"{done}, {spent if left is None else f'about {duration(max(left, 1))} left'}"


class Display:
    """Shows one task at a time, from a thread of its own, so that work that reports nothing is not silent either."""

    def __init__(self, console: Console) -> None:
        columns = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[status]}"))
        self._bars = Progress(
            *(next(columns), BarColumn(20), next(columns)),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
            disable=not console.is_terminal,
        )
        self._console, self._lock, self._spoke = console, threading.RLock(), time.monotonic()
        self._task: Task | None = None

    def _say(self, text: str) -> None:
        self._console.print(text, markup=False, emoji=False, soft_wrap=True)
        self._spoke = time.monotonic()

    def __call__(self, name: str, *, announced: bool = True) -> Task:
        """Start the next task. Without a terminal, one that is not `announced` is named only if it takes a while."""
        with self._lock:
            self._task = task = Task(name, time.monotonic())
            for finished in self._bars.task_ids:
                self._bars.remove_task(finished)
            if not self._bars.disable:
                self._bars.add_task(task.name, total=None, status="")
            elif announced:
                self._say(f"{task.name}...")
        return task

    def _look(self) -> None:
        compiles = compiling()
        with self._lock:
            if (task := self._task) is None:
                return
            now = time.monotonic()
            status = task.status(now, compiles)
            for bar in self._bars.task_ids:
                done = min(task.share, 0.99)
                self._bars.update(bar, total=1 if done else None, completed=done, status=status, refresh=True)
            if self._bars.disable and now - self._spoke >= QUIET_SECONDS:
                self._say(f"{task.name}: {status}")

    @contextmanager
    def shown(self) -> Iterator[None]:
        over = threading.Event()

        def watch() -> None:
            while not over.wait(LOOK_SECONDS):
                self._look()

        watcher = threading.Thread(target=watch, daemon=True)
        with self._bars:
            watcher.start()
            try:
                yield
            finally:
                over.set()
                watcher.join()


_on_show: list[Display] = []


@contextmanager
def displayed(console: Callable[[], Console]) -> Iterator[Display]:
    """The display that is on show, or else a new one: two would draw over each other."""
    if _on_show:
        yield _on_show[0]
        return
    display = Display(console())
    _on_show.append(display)
    try:
        with display.shown():
            yield display
    finally:
        _on_show.clear()
