"""A billion states of IEEE 118, enumerated by the command, beside warm highspy.

python -m benchmarks.scale
"""

import json
import sys
from dataclasses import replace

import numpy as np

from benchmarks import peers
from benchmarks.measuring import Cost, command, show
from market import Game
from market.game.space import space_of
from oracle.enumeration.payoffs import Payoffs
from scenarios import load


def _enumerate(firms: int, names: list[str]) -> Cost:
    passive = [word for name in names[firms:] for word in ("--set", f"gencos.{name}.markups=[0]")]
    cost = command("oracle", "ieee118", "--json", "--limit", "10", *passive)
    found = json.loads(cost.output)
    if not found["exhaustive"] or found["states"] != 10**firms:
        raise RuntimeError(f"The game of {firms} firms was not enumerated.")
    counts = ", ".join(f"{found[kind]['count']:,} {kind}" for kind in ("nash", "collusive", "weak"))
    print(f"{found['states']:,} states: {counts}")
    return cost


def _worst_gap_to_cvxpy(game: Game, count: int = 300) -> float:
    """In $: the profits that the enumeration reads, against plain cvxpy, at random states."""
    payoffs, numbers = Payoffs(game, 0), np.sort(np.random.default_rng(0).integers(game.size, size=count))
    payoffs.at(numbers)  # This draws the charts, so that they answer the second time.
    plain = Game(replace(game.market, rules=game.market.rules.model_copy(update={"engine": "cvxpy"})))
    return float(abs(payoffs.at(numbers)[0].T - plain.play(payoffs.space.states(numbers)).profits[:, 0]).max())


def main() -> bool:
    game = Game(load("ieee118").market)
    command("oracle", "large-1")  # compiles
    seven, eight, nine = (_enumerate(firms, game.names) for firms in (7, 8, 9))
    # Neighbouring states, as an enumeration meets them: the best case for a warm start.
    states = space_of(game, range(1)).states(np.arange(2000) + 555_555_000)
    highspy = peers.seconds_per_state(peers.highspy_solver(game), game, states)
    met = [
        show("IEEE 118: a warm highspy solve", highspy * 1e6, "µs"),
        show("10^7 states, start-up included", seven.seconds, "s", most=15),
        show("10^8 states, against 10^7", eight.seconds / seven.seconds, "times", most=12),
        show("10^9 states, against 10^8", nine.seconds / eight.seconds, "times", most=12),
        show("10^9 states", nine.seconds, "s", most=600),
        show("  against warm highspy", highspy * game.size / nine.seconds, "times", least=400),
        show("  the same for each second of CPU", highspy * game.size / nine.cpu_seconds, "times"),
        show("  memory", nine.megabytes, "MB", most=2048),
        show("  memory, against 10^8 states", nine.megabytes / eight.megabytes, "times", most=1.05),
        show("  greatest gap to cvxpy's profits in 300 random states", _worst_gap_to_cvxpy(game), "$", most=1e-4),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
