"""Learning and enumeration beside their peers, and the cost of the everyday commands.

python -m benchmarks.speed
"""

import itertools
import os
import sys
import tempfile
import time
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from benchmarks import peers
from benchmarks.measuring import Measure, command, command_turns, in_turns, show, timed
from market import Game
from market.game.space import space_of
from oracle import predict
from oracle.enumeration.table import tabulate
from scenarios import load
from simulator.study.experiment import play_runs
from simulator.study.model import MarketModel, set_up


def _whole_runs(runs: int, rounds: int, jobs: int = 1, clock: Callable[[], float] = time.process_time) -> Measure:
    setup = set_up(load("five-bus", {"learning.runs": runs, "learning.rounds": rounds}))

    def play() -> None:
        setup.greedy_plays.clear()  # No turn may gain from the one before.
        setup.probes.clear()
        play_runs(setup, jobs=jobs)

    return timed(play, runs * rounds, clock)


def rounds_of(name: str, rounds: int, changes: dict[str, str] | None = None) -> Measure:
    """Seconds a round, in a new run each time."""
    setup, runs = set_up(load(name, {"learning.rounds": rounds, **(changes or {})})), itertools.count()
    return lambda: timed(MarketModel(setup, next(runs)).fast_forward, rounds)()


def _cvxpy(game: Game, states: int = 20) -> Measure:
    return peers.per_state(peers.cvxpy_solver(game), game, game.random_states(states, np.random.default_rng(0)))


def learning() -> list[bool]:
    five_bus, eighteen_bus = (Game(load(name).market) for name in ("five-bus", "eighteen-bus"))
    small, peer, whole = in_turns(rounds_of("five-bus", 100_000), _cvxpy(five_bus), _whole_runs(100, 5000), turns=31)
    large, its_peer = in_turns(rounds_of("eighteen-bus", 5000), _cvxpy(eighteen_bus), turns=21)
    one, two = in_turns(*(_whole_runs(16, 200_000, jobs, time.perf_counter) for jobs in (1, 2)))
    return [
        show("five-bus: a cvxpy solve", peer * 1e6, "µs"),
        show("five-bus: a round of learning", small * 1e6, "µs"),
        show("  against a cvxpy solve a round", peer / small, "times", least=5000),
        show("  the same for whole default runs, with set-up and evidence", peer / whole, "times", least=3000),
        show("  two cores against one, by the clock", one / two, "times", least=1.7, by_clock=True),
        show("eighteen-bus: a round of learning", large * 1e6, "µs"),
        show("  against a cvxpy solve a round", its_peer / large, "times", least=30),
    ]


def enumeration() -> list[bool]:
    game = Game(load("large-1").market)
    states, table = space_of(game, range(1)).states(np.arange(30_000, 32_000)), tabulate(game, range(1))
    their_count = peers.quantecon_nash(table.profits.reshape(*table.space.shape, -1))
    nash, found = predict(game, try_tie_rules=False, ladder=False).nash.count, their_count()
    if found != nash:
        raise RuntimeError(f"QuantEcon finds {found} Nash states, and we find {nash}.")
    ours, highspy, pypsa, cvxpy, quantecon = in_turns(
        timed(lambda: predict(game.fork(), try_tie_rules=False, ladder=False), game.size),
        peers.per_state(peers.highspy_solver(game), game, states),
        peers.pypsa_per_state(game, states),
        _cvxpy(game, 200),
        timed(their_count, game.size),
    )
    return [
        show("large-1: a state cleared and judged, on one core", ours * 1e6, "µs"),
        show("  against warm highspy", highspy / ours, "times", least=50),
        show("  against PyPSA with states as snapshots", pypsa / ours, "times"),
        show("  against a cvxpy solve a state", cvxpy / ours, "times"),
        show("  against QuantEcon's pure_nash_brute on a ready table", quantecon / ours, "times"),
    ]


def _first_run() -> float:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        return command("run", "five-bus").cpu_seconds


def commands() -> list[bool]:
    (_, help_cpu, _), (_, cpu, memory) = in_turns(command_turns("--help"), command_turns("run", "five-bus"), turns=3)
    first = _first_run()
    large, long = command("run", "eighteen-bus"), command("run", "five-bus", "--rounds", "500000")
    return [
        show("tacitgrid --help", help_cpu, "CPU s", most=0.3),
        show("tacitgrid run five-bus", cpu, "CPU s", most=15),
        show("  with nothing compiled yet, against that", first / cpu, "times", most=4),
        show("  memory", memory, "MB", most=500),
        show("  memory with 100 times the rounds, against that", long.megabytes / memory, "times", most=1.1),
        show("tacitgrid run eighteen-bus", large.cpu_seconds, "CPU s", most=120),
        show("  memory", large.megabytes, "MB", most=1024),
    ]


def main() -> bool:
    return all([*learning(), *enumeration(), *commands()])


if __name__ == "__main__":
    sys.exit(not main())
