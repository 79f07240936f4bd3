"""Always the player's `action`."""

import numpy as np

from agents.choices import agreed_actions
from agents.memory import NO_MEMORY
from agents.rules.preferences import fixed_rule
from agents.settings import Learner
from market.game import Game


def describe(learner: Learner) -> str:
    return f"always {learner.action or 'its least competitive action'}"


def wanted(game: Game, number: int, learner: Learner) -> np.ndarray:
    return agreed_actions(game, number, learner)[:, None]


RULE = fixed_rule(wanted, describe, NO_MEMORY)
