"""The modified Roth-Erev rule (Nicolaisen, Petrov and Tesfatsion 2001), rewarding profit above the lowest."""

import numpy as np

from agents.priors import Priors
from agents.rules.rule import Rule, drawing, learning_text
from agents.settings import Learner
from agents.state import LearnerState
from agents.values import note_greedy, open_actions, reward_of, row_of
from market.compiling import inlined
from market.game import Game

STRENGTH = 9  # The propensities start with a sum of this many mean rewards.
LEAST, HUGE = 1e-200, 1e200


def describe(learner: Learner) -> str:
    return learning_text(learner, "recency", "experimentation")


def start(game: Game, number: int, learner: Learner, priors: Priors) -> np.ndarray:
    counts = game.counts[:, number]
    reward = priors.mean_profit[:, number, : counts.max()].sum(axis=1) / counts - priors.lowest_profit[:, number]
    return np.maximum(STRENGTH * reward / counts, LEAST)[:, None, None]


@inlined
def weigh(state: LearnerState, player: int, hour: int) -> float:
    values, total = row_of(state, player, hour, state.observations[hour, player])[1], 0.0
    open_actions(state, player, hour)
    for action in range(len(values)):
        state.weights[action] = values[action] if state.gaps[action] == 0 else 0.0
        total += state.weights[action]
    return total


@inlined
def learn(state: LearnerState, player: int) -> None:
    traits = state.traits[player]
    for hour in range(len(state.actions)):
        row, values = row_of(state, player, hour, state.observations[hour, player])
        reward = max(reward_of(state, player, hour) - state.lowest_profit[hour, player], 0.0)
        played, spill, largest = state.actions[hour, player], traits["experimentation"] / max(len(values) - 1, 1), 0.0
        for action in range(len(values)):
            gain = reward * (1 - traits["experimentation"]) if action == played else spill * values[action]
            values[action] = max((1 - traits["recency"]) * values[action] + gain, LEAST)
            largest = max(largest, values[action])
        if largest > HUGE:  # Much experimentation makes them grow for ever. At this size only their ratios matter.
            for action in range(len(values)):
                values[action] = max(values[action] / np.sqrt(HUGE), LEAST)
        note_greedy(state, player, row, values)


RULE = Rule(learns=True, describe=describe, start=start, weigh=weigh, choose=drawing(weigh), learn=learn)
