"""Any player's day, whatever its rule: SARSA, ε-greedy Q-learning, Roth-Erev, or a fixed rule."""

import numpy as np

from agents.boltzmann import STRIDE, TOTAL, WEIGHT
from agents.sarsa import (
    choose_day,
    explore_less,
    greedy_action,
    learn_day,
    measure_gaps,
    note_favourite,
    observe,
    open_actions,
    row_of,
    uniform,
    weigh_asked,
)
from agents.state import (
    EXACT_PRICE_MEMORY,
    LEAST_PROPENSITY,
    Q_LEARNING,
    REPLY_MEMORY,
    ROTH_EREV,
    SARSA,
    TRIGGER_MEMORY,
    LearnerState,
)
from market.compiling import inlined

HUGE = 1e200


@inlined
def observe_any(state: LearnerState, player: int, hour: int) -> int:
    memory, seen = state.traits[player]["memory"], state.observations[hour, player]
    if memory == TRIGGER_MEMORY:
        for other in range(len(state.traits)):
            if state.cheats[hour, other, state.actions[hour, other]]:
                seen = 1
    elif memory == EXACT_PRICE_MEMORY:  # in millionths, to which outcomes are rounded
        seen = int(np.floor(state.outcome[hour, len(state.traits) + player] * 1e6 + 0.5))
    elif memory != REPLY_MEMORY:  # A best reply was noted when the hour cleared.
        seen = observe(state, player, hour)
    return seen


@inlined
def _best_value(state: LearnerState, player: int, hour: int, observation: int) -> float:
    values, best = row_of(state, player, hour, observation)[1], -np.inf
    open_actions(state, player, hour)
    for action in range(len(values)):
        best = max(best, values[action] - state.gaps[action])
    return best


@inlined
def _weigh_otherwise(state: LearnerState, player: int, hour: int) -> float:
    """Put the weights of a rule other than SARSA into `state.weights`, and return their sum."""
    traits, weights, gaps = state.traits[player], state.weights, state.gaps
    values, total = row_of(state, player, hour, state.observations[hour, player])[1], 1.0
    open_actions(state, player, hour)
    if traits["algorithm"] == Q_LEARNING:
        available, leaders = measure_gaps(values, gaps)
        to_any, to_best = traits["exploration"] / available, (1 - traits["exploration"]) / leaders
        for action in range(len(values)):
            weights[action] = to_any * (gaps[action] < np.inf) + to_best * (gaps[action] == 0)
    elif traits["algorithm"] == ROTH_EREV:
        total = 0.0
        for action in range(len(values)):
            weights[action] = values[action] if gaps[action] == 0 else 0.0
            total += weights[action]
    else:
        wanted = greedy_action(state, player, hour)
        for action in range(len(values)):
            weights[action] = action == wanted
    return total


@inlined
def weigh_any(state: LearnerState, player: int, hour: int) -> float:
    if state.traits[player]["algorithm"] <= SARSA:
        state.traits[player]["asked"] = state.observations[hour, player]
        weigh_asked(state, range(player, player + 1), hour)
        for action in range(state.counts[hour, player]):
            state.weights[action] = state.desk[WEIGHT + STRIDE * action, 0]
        return state.desk[TOTAL, 0]
    return _weigh_otherwise(state, player, hour)


@inlined
def _draw(state: LearnerState, player: int, hour: int, total: float) -> int:
    left, chosen = uniform(state, player) * total, 0
    for action in range(state.counts[hour, player]):
        if state.weights[action] > 0:
            chosen, left = action, left - state.weights[action]
            if left < 0:
                break
    return chosen


@inlined
def choose_any(state: LearnerState, player: int) -> None:
    if state.traits[player]["algorithm"] <= SARSA:
        choose_day(state, range(player, player + 1))
    else:
        for hour in range(len(state.actions)):
            state.actions[hour, player] = _draw(state, player, hour, _weigh_otherwise(state, player, hour))


@inlined
def _learn_q(state: LearnerState, player: int) -> None:
    """As SARSA, but towards the best value of the next hour, as that stood before today's updates."""
    traits, following = (state.traits[player], _best_value(state, player, 0, observe(state, player, 0)))
    for hour in range(len(state.actions) - 1, -1, -1):
        row, values = row_of(state, player, hour, state.observations[hour, player])
        action, target = (state.actions[hour, player], state.outcome[hour, player] + traits["discount"] * following)
        if hour:
            following = _best_value(state, player, hour, state.observations[hour, player])
        values[action] += traits["rate"] * (target - values[action])
        note_favourite(state, player, row, values)
    explore_less(state, player)


@inlined
def _reinforce(state: LearnerState, player: int, hour: int) -> None:
    """The modified Roth-Erev rule (Nicolaisen, Petrov and Tesfatsion 2001), rewarding profit above the lowest."""
    traits, played = state.traits[player], state.actions[hour, player]
    row, values = row_of(state, player, hour, state.observations[hour, player])
    reward = max(state.outcome[hour, player] - state.lowest_profit[hour, player], 0.0)
    spill, largest = traits["experimentation"] / max(len(values) - 1, 1), 0.0
    for action in range(len(values)):
        gain = reward * (1 - traits["experimentation"]) if action == played else spill * values[action]
        values[action] = max((1 - traits["recency"]) * values[action] + gain, LEAST_PROPENSITY)
        largest = max(largest, values[action])
    if largest > HUGE:  # Much experimentation makes them grow for ever. At this size only their ratios matter.
        for action in range(len(values)):
            values[action] = max(values[action] / np.sqrt(HUGE), LEAST_PROPENSITY)
    note_favourite(state, player, row, values)


@inlined
def learn_any(state: LearnerState, player: int) -> None:
    algorithm = state.traits[player]["algorithm"]
    if algorithm <= SARSA:
        learn_day(state, range(player, player + 1))
    else:
        if algorithm == Q_LEARNING:
            _learn_q(state, player)
        for hour in range(len(state.actions)):
            if algorithm == ROTH_EREV:
                _reinforce(state, player, hour)
            state.observations[hour, player] = observe_any(state, player, hour)
