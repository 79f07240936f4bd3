"""Cournot's adjustment: what would have paid most against yesterday's actions; among equals, the action that it has."""

import numpy as np

from agents.memory import REPLY_MEMORY
from agents.rules.preferences import fixed_rule
from agents.settings import Learner
from market.game import Game


def describe(learner: Learner) -> str:
    return "the best reply to the day before, which it knows from the market's true payoffs"


def wanted(game: Game, number: int, learner: Learner) -> np.ndarray:
    """What it observes is that reply."""
    counts = game.counts[:, number]
    return np.minimum(np.arange(counts.max()), counts[:, None] - 1)


RULE = fixed_rule(wanted, describe, REPLY_MEMORY, what_ifs=True)
