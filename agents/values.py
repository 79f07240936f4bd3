"""A player's table of values: its rows, the actions that a ramp leaves, and the best of them."""

import numpy as np

from agents.boltzmann import TIE
from agents.simd import short_loops
from agents.state import ROUND, LearnerState
from agents.streams import scramble
from market.compiling import inlined, part_of


@inlined
def row_of(state: LearnerState, player: int, hour: int, observation: int) -> tuple[int, np.ndarray]:
    """The number of a row, and its values."""
    traits = state.traits[player]
    row = hour * traits["observations"] + observation
    start = traits["first_value"] + row * traits["actions"]
    return traits["first_row"] + row, part_of(state.values, start, state.counts[hour, player])


@inlined
def reward_of(state: LearnerState, player: int, hour: int) -> float:
    """The hour's profit. With a store it is the day's mean, since by the hour charging would only ever be a loss."""
    if not state.traits[player]["stores"]:
        return state.outcome[hour, player]
    short_loops()
    profit = 0.0
    for other in range(len(state.actions)):
        profit += state.outcome[other, player]
    return profit / len(state.actions)


@inlined
def open_actions(state: LearnerState, player: int, hour: int) -> None:
    """Set `state.gaps`: 0 where the ramp allows an action after today's in the hour before, and else infinity."""
    traits, gaps = state.traits[player], state.gaps[: state.counts[hour, player]]
    for action in range(len(gaps)):
        gaps[action] = 0.0
    if traits["first_follows"] >= 0:
        previous = state.actions[hour - 1, player] if hour else 0
        start = traits["first_follows"] + (hour * traits["actions"] + previous) * traits["actions"]
        for action in range(len(gaps)):
            gaps[action] = 0.0 if state.follows[start + action] else np.inf


@inlined
def measure_gaps(values: np.ndarray, gaps: np.ndarray) -> tuple[int, int]:
    """Turn the `gaps` of `open_actions` into how far each action is behind. Counts the available and the best ones."""
    best = -np.inf
    for action in range(len(values)):
        best = max(best, values[action] - gaps[action])
    available, leaders = 0, 0
    for action in range(len(values)):
        gap = best - values[action] + gaps[action]
        available += gap < np.inf
        leads = gap <= TIE * abs(best)
        gaps[action], leaders = 0.0 if leads else gap, leaders + leads
    return available, leaders


@inlined
def greedy_action(state: LearnerState, player: int, hour: int) -> int:
    """The best action in an hour. Among tied ones, the run's own seed always picks the same."""
    row, values = row_of(state, player, hour, state.observations[hour, player])
    open_actions(state, player, hour)
    leaders = measure_gaps(values, state.gaps)[1]
    skip = np.int64(scramble(state.traits[player]["tie_seed"] + np.uint64(row)) % np.uint64(leaders))
    for action in range(len(values)):
        if state.gaps[action] == 0:
            if skip == 0:
                return action
            skip -= 1
    return 0


@inlined
def note_greedy(state: LearnerState, player: int, row: int, values: np.ndarray) -> None:
    """To be called when a row's values have changed, so that a change of its greedy action is on record."""
    short_loops()
    held = state.greedy[row]
    best, bar = held, values[held] + TIE * abs(values[held])
    highest = bar  # A pass without branches first, since the greedy action seldom changes.
    for action in range(len(values)):
        highest = values[action] if values[action] > highest else highest
    if highest > bar:
        for action in range(len(values)):
            if values[action] > bar:
                best, bar = action, values[action]
        state.greedy[row], state.traits[player]["last_change"] = (best, state.clock[ROUND] + 1)
