"""Timing work and commands, and holding figures against their targets.

A shared machine's speed drifts, so we and a peer take turns, in CPU time, and each turn gives one ratio. A target is
missed only if the whole spread of those ratios is on its wrong side:

    ours, theirs = in_turns(timed(our_work), timed(their_work))
    met = show("against the peer", theirs / ours, "times", least=30)
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

Measure = Callable[[], Any]  # does some work, and gives a figure or a tuple of figures

TACITGRID = [sys.executable, "-c", "from simulator.cli import main; main()"]
# A child's peak memory starts from its parent's, so a small process stands between.
_METER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
open(sys.argv[1], "w").write(str([time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes]))
sys.exit(bool(status))
"""
_SPIN = """
import time
start, end = time.process_time(), time.perf_counter() + 1
while time.perf_counter() < end:
    pass
print(time.process_time() - start)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


@dataclass(frozen=True)
class Spread:
    """The median of some turns, and their range without the highest and the lowest tenth.

    It is no confidence interval: that would narrow with more turns, while the drift from one day to the next stays.
    """

    median: float
    low: float
    high: float

    @classmethod
    def of(cls, turns: float | np.ndarray) -> "Spread":
        ordered = np.sort(np.ravel(turns))
        cut = len(ordered) // 10
        return cls(float(np.median(ordered)), float(ordered[cut]), float(ordered[-1 - cut]))

    def verdict(self, least: float = -np.inf, most: float = np.inf) -> str:
        if least <= self.low and self.high <= most:
            return "met"
        return "within noise" if least <= self.high and self.low <= most else "MISSED"


def timed(work: Callable[[], Any], per: float = 1, clock: Callable[[], float] = time.process_time) -> Measure:
    """Measures this process's CPU seconds in `work`, over `per`. For work in other processes, see `command`."""

    def measure() -> float:
        start = clock()
        work()
        return (clock() - start) / per

    return measure


def in_turns(*measures: Measure, turns: int = 5, warm_up: bool = True) -> list[np.ndarray]:
    """Each measure's figures by turn. The order is reversed every turn, so that a drift favours nobody."""
    if warm_up:
        for measure in measures:
            measure()
    figures: list[list[Any]] = [[] for _ in measures]
    order = list(zip(measures, figures, strict=True))
    for _ in range(turns):
        for measure, own in order:
            own.append(measure())
        order.reverse()
    return [np.array(own).T for own in figures]


def command(*arguments: str, folder: str | None = None) -> Cost:
    """Run tacitgrid in a process of its own, start-up included; by default in an empty folder."""
    with tempfile.TemporaryDirectory() as scratch:
        meter = Path(scratch, "meter.json")
        words = [sys.executable, "-c", _METER, str(meter), *TACITGRID, *arguments]
        done = subprocess.run(words, cwd=folder or scratch, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"tacitgrid {' '.join(arguments)} failed:\n{done.stderr}")
        return Cost(*json.loads(meter.read_text()), done.stdout)


def command_turns(*arguments: str) -> Measure:
    """Measures a command's seconds by the clock, its CPU seconds and its megabytes."""
    return lambda: astuple(command(*arguments))[:3]


def two_cores_are_free() -> bool:
    spinning = [subprocess.Popen([sys.executable, "-c", _SPIN], stdout=subprocess.PIPE) for _ in range(2)]
    return all([float(one.communicate()[0]) > 0.9 for one in spinning])  # noqa: C419 - both are waited for


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def show(
    what: str,
    value: float | np.ndarray,
    unit: str = "",
    *,
    least: float = -np.inf,
    most: float = np.inf,
    by_clock: bool = False,
) -> bool:
    """Print a figure, or the spread of its turns, beside its target if it has one. False if that is missed.

    A figure that was timed `by_clock` is not called missed while other work holds the cores.
    """
    spread = Spread.of(value)
    verdict = spread.verdict(least, most)
    if verdict == "MISSED" and by_clock and not two_cores_are_free():
        verdict = "not judged: the machine is busy"
    line = f"{what:<66}{_number(spread.median):>10} {unit:<7}"
    line += f"{f'({_number(spread.low)} to {_number(spread.high)})' if np.size(value) > 1 else '':<22}"
    if least > -np.inf:
        line += f"{f'at least {least:,g}':<17}{verdict}"
    elif most < np.inf:
        line += f"{f'at most {most:,g}':<17}{verdict}"
    print(line.rstrip(), flush=True)
    return verdict != "MISSED"
