"""What a player recalls of an hour on the next day, as one number: its observation."""

import math

import numpy as np

from agents.settings import Learner
from agents.state import LearnerState
from market.compiling import inlined
from market.game import Game

# Nothing; the bin of its price; everyone's actions; whether anyone ever undercut; its best reply; its very price.
NO_MEMORY, PRICE_MEMORY, BID_MEMORY, TRIGGER_MEMORY, REPLY_MEMORY, EXACT_PRICE_MEMORY = range(6)
MEMORIES = {"none": NO_MEMORY, "price": PRICE_MEMORY, "bids": BID_MEMORY}  # by the setting
GAIN = 1e-5  # above the rounding of outcomes; for less, a best reply stays what it is


def observation_count(game: Game, number: int, learner: Learner, memory: int) -> int:
    """How many situations a player can tell apart in one hour."""
    if memory == BID_MEMORY:
        return max(math.prod(map(int, hour)) for hour in game.counts)
    if memory == REPLY_MEMORY:
        return int(game.counts[:, number].max())
    bins = learner.price_bins
    return {NO_MEMORY: 1, TRIGGER_MEMORY: 2, PRICE_MEMORY: bins, EXACT_PRICE_MEMORY: bins}[memory]


@inlined
def observe_market(state: LearnerState, player: int, hour: int) -> int:
    """As `observe`, for the memories that the setting offers."""
    traits, seen = state.traits[player], 0
    if traits["memory"] == PRICE_MEMORY:
        above = state.outcome[hour, len(state.traits) + player] - state.lowest_price[hour, player]
        seen = int(min(max(above * state.bins_per_dollar[hour, player] + 1e-9, 0.0), traits["observations"] - 1))
    elif traits["memory"] == BID_MEMORY:
        for other in range(len(state.traits)):
            seen = seen * state.counts[hour, other] + state.actions[hour, other]
    return seen


@inlined
def observe(state: LearnerState, player: int, hour: int) -> int:
    """What a player will remember tomorrow of this hour today."""
    memory, seen = state.traits[player]["memory"], state.observations[hour, player]
    if memory == TRIGGER_MEMORY:
        for other in range(len(state.traits)):
            if state.undercuts[hour, other, state.actions[hour, other]]:
                seen = 1
    elif memory == REPLY_MEMORY:
        seen = state.actions[hour, player]
        for action in range(state.counts[hour, player]):
            if state.what_ifs[hour, player, action] > state.what_ifs[hour, player, seen] + GAIN:
                seen = action
    elif memory == EXACT_PRICE_MEMORY:  # in millionths, to which outcomes are rounded
        seen = int(np.floor(state.outcome[hour, len(state.traits) + player] * 1e6 + 0.5))
    else:
        seen = observe_market(state, player, hour)
    return seen
