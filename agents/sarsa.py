"""The learning rule: how one player observes, chooses and updates. Stepping and fast-forward both call these."""

import numpy as np

from agents.boltzmann import EXPECTED, EXPLORATION, GUESS, STRIDE, TIE, TOTAL, VALUE, WEIGHT, boltzmann, empty_desk
from agents.simd import part_of, short_loops
from agents.state import BID_MEMORY, PRICE_MEMORY, ROUND, SARSA, LearnerState
from market.compiling import inlined


@inlined
def scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(state: LearnerState, player: int) -> float:
    """The next number in [0, 1) from a player's own stream, so that the order of the agents does not matter."""
    traits = state.traits[player]
    traits["random"] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(scramble(traits["random"]) >> np.uint64(11)) * 2.0**-53


@inlined
def observe(state: LearnerState, player: int, hour: int) -> int:
    """What a player will remember tomorrow of this hour today."""
    traits, seen = state.traits[player], 0
    if traits["memory"] == PRICE_MEMORY:
        above = state.outcome[hour, len(state.traits) + player] - state.lowest_price[hour, player]
        seen = int(min(max(above * state.bins_per_dollar[hour, player] + 1e-9, 0.0), traits["observations"] - 1))
    elif traits["memory"] == BID_MEMORY:
        for other in range(len(state.traits)):
            seen = seen * state.counts[hour, other] + state.actions[hour, other]
    return seen


@inlined
def row_of(state: LearnerState, player: int, hour: int, observation: int) -> tuple[int, np.ndarray]:
    """The number of a row, and its Q-values."""
    traits = state.traits[player]
    row = hour * traits["observations"] + observation
    start = traits["first_value"] + row * traits["actions"]
    return traits["first_row"] + row, part_of(state.values, start, state.counts[hour, player])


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
def weigh_asked(state: LearnerState, players: range, hour: int) -> None:
    """Work out on the desk the policy of each of up to WIDTH players, for the observation that it has `asked` about."""
    short_loops()
    desk, most = state.desk, 0
    empty_desk(desk)
    for lane, player in enumerate(players):
        traits = state.traits[player]
        if traits["asked"] >= 0:
            row, values = row_of(state, player, hour, traits["asked"])
            desk[EXPLORATION, lane], desk[GUESS, lane] = traits["exploration"], state.guesses[row]
            most = max(most, len(values))
            for action in range(len(values)):
                desk[VALUE + STRIDE * action, lane] = values[action]
            if traits["first_follows"] >= 0:
                open_actions(state, player, hour)
                for action in range(len(values)):
                    desk[VALUE + STRIDE * action, lane] -= state.gaps[action]
    boltzmann(desk, most)
    for lane, player in enumerate(players):
        if state.traits[player]["asked"] >= 0:
            state.guesses[row_of(state, player, hour, state.traits[player]["asked"])[0]] = desk[GUESS, lane]


@inlined
def _draw(state: LearnerState, player: int, hour: int, lane: int) -> int:
    short_loops()
    # The sums are those that made the total, and the mark lies below it, so an action without weight is never drawn.
    mark, passed, chosen = uniform(state, player) * state.desk[TOTAL, lane], 0.0, 0
    for action in range(state.counts[hour, player] - 1):
        passed += state.desk[WEIGHT + STRIDE * action, lane]
        chosen += passed <= mark
    return chosen


@inlined
def choose_day(state: LearnerState, players: range) -> None:
    """Let up to WIDTH players choose an action for each hour."""
    short_loops()
    for hour in range(len(state.actions)):
        for player in players:
            traits = state.traits[player]
            traits["asked"] = state.observations[hour, player] if hour or traits["committed"] < 0 else -1
        weigh_asked(state, players, hour)
        for lane, player in enumerate(players):
            traits, expected = state.traits[player], state.desk[EXPECTED, lane]
            action = _draw(state, player, hour, lane) if traits["asked"] >= 0 else traits["committed"]
            if traits["algorithm"] == SARSA:
                expected = row_of(state, player, hour, state.observations[hour, player])[1][action]
            state.actions[hour, player], state.expectations[hour, player] = action, expected


@inlined
def greedy_action(state: LearnerState, player: int, hour: int) -> int:
    """The best action in an hour. Among tied ones, the run's own taste always picks the same."""
    row, values = row_of(state, player, hour, state.observations[hour, player])
    open_actions(state, player, hour)
    leaders = measure_gaps(values, state.gaps)[1]
    skip = np.int64(scramble(state.traits[player]["taste"] + np.uint64(row)) % np.uint64(leaders))
    for action in range(len(values)):
        if state.gaps[action] == 0:
            if skip == 0:
                return action
            skip -= 1
    return 0


@inlined
def _value_of_tomorrow(state: LearnerState, player: int, lane: int) -> float:
    """The value of tomorrow's first hour, before today's updates."""
    traits = state.traits[player]
    if traits["algorithm"] != SARSA:
        return state.desk[EXPECTED, lane] if traits["asked"] >= 0 else state.expectations[0, player]
    traits["committed"] = _draw(state, player, 0, lane)
    return row_of(state, player, 0, traits["asked"])[1][traits["committed"]]


@inlined
def note_favourite(state: LearnerState, player: int, row: int, values: np.ndarray) -> None:
    short_loops()
    held = state.favourites[row]
    best, bar = held, values[held] + TIE * abs(values[held])
    highest = bar  # A pass without branches first, since the favourite seldom changes.
    for action in range(len(values)):
        highest = values[action] if values[action] > highest else highest
    if highest > bar:
        for action in range(len(values)):
            if values[action] > bar:
                best, bar = action, values[action]
        state.favourites[row], state.traits[player]["last_change"] = (best, state.clock[ROUND] + 1)


@inlined
def explore_less(state: LearnerState, player: int) -> None:
    traits, last = state.traits[player], state.clock[ROUND] + 2 >= state.rounds
    traits["exploration"] = traits["final_exploration"] if last else traits["exploration"] * traits["decay"]


@inlined
def learn_day(state: LearnerState, players: range) -> None:
    """Let up to WIDTH players move each hour's value towards its profit plus the next hour's discounted value."""
    short_loops()
    anyone = False
    for player in players:
        traits, observation = state.traits[player], observe(state, player, 0)
        known = traits["algorithm"] != SARSA and observation == state.observations[0, player]
        traits["asked"], anyone = -1 if known else observation, anyone or not known
    if anyone:
        weigh_asked(state, players, 0)
    for lane, player in enumerate(players):
        traits, following = state.traits[player], _value_of_tomorrow(state, player, lane)
        for hour in range(len(state.actions) - 1, -1, -1):
            row, values = row_of(state, player, hour, state.observations[hour, player])
            action, target = (state.actions[hour, player], state.outcome[hour, player] + traits["discount"] * following)
            values[action] += traits["rate"] * (target - values[action])
            note_favourite(state, player, row, values)
            following = state.expectations[hour, player]
            state.observations[hour, player] = observe(state, player, hour)
        explore_less(state, player)
