"""Learning and enumeration beside their peers, and the cost of the everyday commands.

python -m benchmarks.speed
"""

import sys

import numpy as np

from benchmarks import peers
from benchmarks.measuring import command, seconds, show
from market import Game
from market.game.space import space_of
from oracle import predict
from oracle.enumeration.table import tabulate
from scenarios import load
from simulator.study.experiment import play_runs
from simulator.study.model import MarketModel, set_up


def _seconds_a_round(name: str, runs: int, rounds: int, jobs: int) -> float:
    setup = set_up(load(name, {"learning.runs": runs, "learning.rounds": rounds}))
    play_runs(setup, [0])
    return seconds(lambda: play_runs(setup, jobs=jobs)) / (runs * rounds)


def _cvxpy_seconds(game: Game) -> float:
    return peers.seconds_per_state(peers.cvxpy_solver(game), game, game.random_states(200, np.random.default_rng(0)))


def _in_turns(name: str, rounds: int, turns: int) -> np.ndarray:
    """Median seconds of a round of learning and of a cvxpy solve. They take turns, as a machine's speed drifts."""
    setup, rng = set_up(load(name, {"learning.rounds": rounds})), np.random.default_rng(0)
    solve, times = peers.cvxpy_solver(setup.game), []
    for run in range(turns):
        ours = seconds(MarketModel(setup, run).fast_forward, 1) / rounds
        times.append([ours, peers.seconds_per_state(solve, setup.game, setup.game.random_states(20, rng), 1)])
    return np.median(times, axis=0)


def learning() -> list[bool]:
    (small, peer), (large, its_peer) = _in_turns("five-bus", 100_000, 101), _in_turns("eighteen-bus", 5000, 21)
    one, two = (_seconds_a_round("five-bus", 16, 200_000, jobs) for jobs in (1, 2))
    whole = _seconds_a_round("five-bus", 100, 5000, 1)
    return [
        show("five-bus: a cvxpy solve", peer * 1e6, "µs"),
        show("five-bus: a round of learning", small * 1e6, "µs"),
        show("  against a cvxpy solve a round", peer / small, "times", least=5000),
        show("  the same for whole default runs, with set-up and evidence", peer / whole, "times", least=2000),
        show("  two cores against one", one / two, "times", least=1.7),
        show("eighteen-bus: a round of learning", large * 1e6, "µs"),
        show("  against a cvxpy solve a round", its_peer / large, "times", least=30),
    ]


def enumeration() -> list[bool]:
    game = Game(load("large-1").market)
    nash, states = (
        predict(game, try_tie_rules=False).nash.count,
        space_of(game, range(1)).states(np.arange(30_000, 32_000)),
    )
    ours = seconds(lambda: predict(game.fork(), try_tie_rules=False)) / game.size
    table = tabulate(game, range(1))
    found, took = peers.quantecon_nash(table.profits.reshape(*table.space.shape, -1))
    if found != nash:
        raise RuntimeError(f"QuantEcon finds {found} Nash states, and we find {nash}.")
    return [
        show("large-1: a state cleared and judged, on one core", ours * 1e6, "µs"),
        show(
            "  against warm highspy",
            peers.seconds_per_state(peers.highspy_solver(game), game, states) / ours,
            "times",
            least=50,
        ),
        show("  against PyPSA with states as snapshots", peers.pypsa_seconds_per_state(game, states) / ours, "times"),
        show("  against a cvxpy solve a state", _cvxpy_seconds(game) / ours, "times"),
        show("  against QuantEcon's pure_nash_brute on a ready table", took / game.size / ours, "times"),
    ]


def commands() -> list[bool]:
    command("run", "five-bus")  # compiles
    run, large = command("run", "five-bus"), command("run", "eighteen-bus")
    long = command("run", "five-bus", "--rounds", "500000")
    return [
        show("tacitgrid --help", min(command("--help").seconds for _ in range(5)), "s", most=0.3),
        show("tacitgrid run five-bus", run.seconds, "s", most=15),
        show("  memory", run.megabytes, "MB", most=500),
        show("  memory with 100 times the rounds, against that", long.megabytes / run.megabytes, "times", most=1.1),
        show("tacitgrid run eighteen-bus", large.seconds, "s", most=120),
        show("  memory", large.megabytes, "MB", most=1024),
    ]


def main() -> bool:
    return all([*learning(), *enumeration(), *commands()])


if __name__ == "__main__":
    sys.exit(not main())
