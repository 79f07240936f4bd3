"""Random numbers for compiled code. Each player has a stream of its own, so the order of the agents does not matter."""

import numpy as np

from agents.state import DRAW, LUCK, ROUND, LearnerState
from market.compiling import inlined


@inlined
def scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(state: LearnerState, player: int) -> float:
    """A player's next number in [0, 1)."""
    traits = state.traits[player]
    traits["random"] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(scramble(traits["random"]) >> np.uint64(11)) * 2.0**-53


@inlined
def draw_demand(state: LearnerState) -> None:
    """Today's draw follows from the round, and so takes nothing from the players' streams."""
    bits = scramble(np.uint64(state.clock[LUCK]) + np.uint64(state.clock[ROUND]) * np.uint64(0x9E3779B97F4A7C15))
    luck, draw = np.int64(bits >> np.uint64(11)) * 2.0**-53, 0
    for odds in state.odds:
        draw += luck >= odds
    state.clock[DRAW] = draw
