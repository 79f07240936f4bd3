"""ε-greedy Q-learning, as in Calvano, Calzolari, Denicolò and Pastorello (2020).

Q(s,a) += rate × (profit + discount × max Q(s′,·) − Q(s,a)).
"""

import numpy as np

from agents.memory import observe_market
from agents.rules.rule import Rule, drawing
from agents.rules.temporal_difference import describe, explore_less, starting_q
from agents.state import LearnerState
from agents.values import measure_gaps, note_greedy, open_actions, reward_of, row_of
from market.compiling import inlined


@inlined
def weigh(state: LearnerState, player: int, hour: int) -> float:
    epsilon, gaps = state.traits[player]["exploration"], state.gaps
    values = row_of(state, player, hour, state.observations[hour, player])[1]
    open_actions(state, player, hour)
    available, leaders = measure_gaps(values, gaps)
    to_any, to_best = epsilon / available, (1 - epsilon) / leaders
    for action in range(len(values)):
        state.weights[action] = (to_any if gaps[action] < np.inf else 0.0) + (to_best if gaps[action] == 0 else 0.0)
    return 1.0


@inlined
def _best_value(state: LearnerState, player: int, hour: int, observation: int) -> float:
    values, best = row_of(state, player, hour, observation)[1], -np.inf
    open_actions(state, player, hour)
    for action in range(len(values)):
        best = max(best, values[action] - state.gaps[action])
    return best


@inlined
def learn(state: LearnerState, player: int) -> None:
    """Each hour looks to the best value of the next, as that stood before today's updates."""
    traits, following = state.traits[player], _best_value(state, player, 0, observe_market(state, player, 0))
    for hour in range(len(state.actions) - 1, -1, -1):
        row, values = row_of(state, player, hour, state.observations[hour, player])
        action, target = state.actions[hour, player], reward_of(state, player, hour) + traits["discount"] * following
        if hour:
            following = _best_value(state, player, hour, state.observations[hour, player])
        values[action] += traits["rate"] * (target - values[action])
        note_greedy(state, player, row, values)
    explore_less(state, player)


RULE = Rule(learns=True, describe=describe, start=starting_q, weigh=weigh, choose=drawing(weigh), learn=learn)
