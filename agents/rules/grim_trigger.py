"""The player's `action` until anyone undercuts its own, and then its `punishment` for ever (Friedman 1971)."""

import numpy as np

from agents.choices import agreed_actions, punishing_actions
from agents.memory import TRIGGER_MEMORY
from agents.rules.preferences import fixed_rule
from agents.settings import Learner
from market.game import Game


def describe(learner: Learner) -> str:
    action, punishment = (
        learner.action or "its least competitive action",
        learner.punishment or "its most truthful action",
    )
    return f"{action} until anyone undercuts, and then {punishment} for ever"


def wanted(game: Game, number: int, learner: Learner) -> np.ndarray:
    return np.column_stack([agreed_actions(game, number, learner), punishing_actions(game, number, learner)])


RULE = fixed_rule(wanted, describe, TRIGGER_MEMORY)
