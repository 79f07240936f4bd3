"""Always the listed action that is nearest to all capacity at cost, or to a Disco's demand at its retail price."""

import numpy as np

from agents.choices import truthful_actions
from agents.memory import NO_MEMORY
from agents.rules.preferences import fixed_rule
from agents.settings import Learner
from market.game import Game


def describe(learner: Learner) -> str:
    return "always its most truthful action"


def wanted(game: Game, number: int, learner: Learner) -> np.ndarray:
    return truthful_actions(game, number)[:, None]


RULE = fixed_rule(wanted, describe, NO_MEMORY)
