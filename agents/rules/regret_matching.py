"""Regret matching, in its unconditional form (Hart and Mas-Colell 2000).

An action's regret is what it would have earned over all days so far, less what the player did earn. The player draws
in proportion to the positive regrets. It looks to no future, and so neither threatens nor fears punishment. If all
play so, their average play nears the coarse correlated equilibria; their play from day to day need not settle.
"""

import numpy as np

from agents.priors import Priors
from agents.rules.rule import Rule, drawing, learning_text
from agents.settings import Learner
from agents.state import LearnerState
from agents.values import note_greedy, open_actions, row_of
from market.compiling import inlined
from market.game import Game


def describe(learner: Learner) -> str:
    return learning_text(learner, source="what each of its actions would have earned")


def start(game: Game, number: int, learner: Learner, priors: Priors) -> np.ndarray:
    return np.zeros((1, 1, 1))


@inlined
def weigh(state: LearnerState, player: int, hour: int) -> float:
    regrets, total = row_of(state, player, hour, state.observations[hour, player])[1], 0.0
    open_actions(state, player, hour)
    for action in range(len(regrets)):
        state.weights[action] = max(regrets[action] - state.gaps[action], 0.0)
        total += state.weights[action]
    if total == 0:  # With nothing to regret, any action will do.
        for action in range(len(regrets)):
            state.weights[action] = 1.0 if state.gaps[action] == 0 else 0.0
            total += state.weights[action]
    return total


@inlined
def learn(state: LearnerState, player: int) -> None:
    for hour in range(len(state.actions)):
        row, regrets = row_of(state, player, hour, state.observations[hour, player])
        earned = state.what_ifs[hour, player, state.actions[hour, player]]
        for action in range(len(regrets)):
            if state.what_ifs[hour, player, action] > -np.inf:
                regrets[action] += state.what_ifs[hour, player, action] - earned
        note_greedy(state, player, row, regrets)


RULE = Rule(
    learns=True,
    describe=describe,
    start=start,
    weigh=weigh,
    choose=drawing(weigh),
    learn=learn,
    what_ifs=True,
    averaged=True,
)
