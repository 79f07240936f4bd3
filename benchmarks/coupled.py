"""Days that ramps and stores couple: a round of learning beside warm highspy, and whole default runs.

python -m benchmarks.coupled [rounds | runs]
"""

import itertools
import sys
import tempfile
import time

import numpy as np

from benchmarks import peers, systems
from benchmarks.measuring import command, in_turns, show, timed
from scenarios import load
from simulator.study.model import MarketModel, set_up

PARTS, DAYS = 20, 3  # The peer solves some days in a row from the middle of each part of a run.


def _rounds(name: str, stores: int, least: int) -> bool:
    setup, numbers = set_up(load(systems.scenario(stores=stores))), itertools.count()
    game, rounds = setup.game, setup.scenario.learning.rounds
    solve = peers.highspy_day_solver(game.book, game.offers(np.zeros_like(game.counts)))

    def one_run() -> tuple[float, float]:
        """Our seconds a round, learning included, and the peer's on the same days."""
        model = MarketModel(setup, next(numbers), history=rounds)
        ours, theirs = timed(model.fast_forward, rounds)(), 0.0
        for part in np.array_split(model.recent_states, PARTS):
            before, *days = (game.book.sign * game.offers(one).price for one in part[len(part) // 2 :][: DAYS + 1])
            solve(before)
            start = time.process_time()
            for costs in days:
                solve(costs)
            theirs += time.process_time() - start
        return ours, theirs / (PARTS * DAYS)

    ((ours, theirs),) = in_turns(one_run, turns=3)
    states = game.random_states(100, np.random.default_rng(0))
    unlike, its_peer = in_turns(timed(lambda: game.play(states), len(states)), peers.per_day(game, states[:8]), turns=3)
    show(f"{name}: a round of a default run", ours * 1e6, "µs")
    met = show("  against warm highspy", theirs / ours, "times", least=least)
    show("  the same for random days, which share nothing", its_peer / unlike, "times")
    return met


def rounds() -> list[bool]:
    return [_rounds("73 buses with ramps", 0, 30), _rounds("With two stores", 2, 10)]


def runs() -> list[bool]:
    day = command("run", "eighteen-bus-day", "--jobs=1")
    with tempfile.TemporaryDirectory() as folder:
        large = command("run", str(systems.write(folder)), "--jobs=1")
    return [
        show("tacitgrid run eighteen-bus-day", day.cpu_seconds, "CPU s"),
        show("The default run of 73 buses with ramps", large.cpu_seconds, "CPU s", most=600),
        show("  memory", large.megabytes, "MB", most=2048),
    ]


def main(part: str | None = None) -> bool:
    return all([*(rounds() if part != "runs" else ()), *(runs() if part != "rounds" else ())])


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:2]))
