"""A billion states of IEEE 118, enumerated by the command, beside warm highspy.

python -m benchmarks.scale
"""

import json
import sys
from dataclasses import astuple, replace

import numpy as np

from benchmarks import peers
from benchmarks.measuring import Cost, command, in_turns, show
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
    # Neighbouring states, as an enumeration meets them: the best case for a warm start.
    states = space_of(game, range(1)).states(np.arange(2000) + 555_555_000)
    highspy, (seven, _, _), (eight, _, eight_memory) = in_turns(
        peers.per_state(peers.highspy_solver(game), game, states),
        lambda: astuple(_enumerate(7, game.names))[:3],
        lambda: astuple(_enumerate(8, game.names))[:3],
        turns=3,
        warm_up=False,
    )
    nine = _enumerate(9, game.names)  # Minutes long, so once: its ratios have the spread of their other side.
    met = [
        show("IEEE 118: a warm highspy solve", highspy * 1e6, "µs"),
        show("10^7 states, start-up included", seven, "s", most=15, by_clock=True),
        show("10^8 states, against 10^7", eight / seven, "times", most=12, by_clock=True),
        show("10^9 states, against 10^8", nine.seconds / eight, "times", most=12, by_clock=True),
        show("10^9 states", nine.seconds, "s", most=600, by_clock=True),
        show("  against warm highspy", highspy * game.size / nine.seconds, "times", least=400, by_clock=True),
        show("  the same for each second of CPU", highspy * game.size / nine.cpu_seconds, "times"),
        show("  memory", nine.megabytes, "MB", most=2048),
        show("  memory, against 10^8 states", nine.megabytes / eight_memory, "times", most=1.05),
        show("  greatest gap to cvxpy's profits in 300 random states", _worst_gap_to_cvxpy(game), "$", most=1e-4),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
