"""A zonal round of learning, beside the two cvxpy solves that it stands for.

python -m benchmarks.zonal
"""

import sys
from typing import Any

import cvxpy as cp
import numpy as np

from benchmarks import peers
from benchmarks.measuring import in_turns, show, timed
from benchmarks.speed import rounds_of
from market import Game
from market.game.space import space_of
from scenarios import load


def _two_solves(game: Game) -> peers.Solver:
    """One zone's auction, and then the least offered cost of a change that the grid can carry."""
    book, nodal = game.book, peers.cvxpy_solver(game)
    cost, upper, accepted = cp.Parameter(len(book)), cp.Parameter(len(book)), cp.Variable(len(book))
    balance = cp.sum(book.injection @ accepted) == 0
    spot = cp.Problem(cp.Minimize(cost @ accepted), [balance, accepted >= book.minimum[0], accepted <= upper])

    def solve(costs: np.ndarray, quantities: np.ndarray) -> tuple[Any, Any]:
        cost.value, upper.value = costs, quantities
        spot.solve(cp.HIGHS)
        return nodal(costs, quantities)[0], -balance.dual_value

    return solve


def main() -> bool:
    met = []
    for rule in ("cost", "offer"):
        changes = {"market.pricing": "zonal", "market.redispatch": rule}
        game = Game(load("five-bus", changes).market)
        every = np.random.default_rng(0).permutation(space_of(game, range(1)).states(np.arange(game.size)))
        states = np.tile(every, (40, 1, 1))
        ours, peer, fresh = in_turns(
            rounds_of("five-bus", 100_000, changes),
            peers.per_state(_two_solves(game), game, every[:20]),
            timed(lambda game=game, states=states: game.play(states), len(states)),
            turns=11,
        )
        met += [
            show(f"five-bus in one zone, redispatch at {rule}: a round of learning", ours * 1e6, "µs"),
            show("  against two cvxpy solves a round", peer / ours, "times", least=1000),
            show("  the same for a state that is cleared anew, not looked up", peer / fresh, "times"),
        ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
